"""A verification recipe's steps, run on a list of trials."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

import numpy as np

from spkr._arrays import Floats, Ints, Mask
from spkr._batch import run_batch
from spkr._errors import SpkrError
from spkr._model import Profile
from spkr._recipe import Recipe
from spkr._verification.back_end import BackEnd, pool
from spkr._verification.embedder import Embedder, raise_failures
from spkr._verification.utterances import Chunk, Utterances
from spkr.hookspecs import FrameScoring
from spkr.io._trial_keys import resolve_keys
from spkr.io._trials import Trials, write_scores


@dataclass(frozen=True, eq=False)
class ScoredTrials:
    """A score for each of `trials`: all those asked for, less any with one of the `failures`.

    `failures` says what is wrong with each utterance that could not be used.
    """

    trials: Trials
    scores: Floats
    failures: Mapping[str, str]


class Verifier:
    def __init__(self, recipe: Recipe, profile: Profile | None = None, nj: int = 1) -> None:
        recipe.require_trained()
        check_scorable(recipe)
        self.back, self._nj = BackEnd(recipe, nj), nj
        self._on_frames = self.back.scoring is None
        self.embed = Embedder(recipe, profile, nj, statistics=self._on_frames)

    def score(self, trials: Trials, enrolment: Utterances, tests: Utterances) -> ScoredTrials:
        return self.score_groups(trials, *resolve(trials, enrolment, tests), enrolment, tests)

    def score_groups(
        self,
        trials: Trials,
        groups: Sequence[Sequence[str]],
        tested: Sequence[str],
        enrolment: Utterances,
        tests: Utterances,
    ) -> ScoredTrials:
        """`groups` and `tested` are the utterances behind the trials' distinct keys."""
        shared = enrolment is tests and not self._on_frames
        left = self.embed(enrolment, {*(k for g in groups for k in g), *(tested if shared else ())})
        members = [[left.places[key] for key in group if key in left.places] for group in groups]
        enroll = _renumbered([bool(group) for group in members])[trials.enroll]
        scores = np.full(len(trials), np.nan, np.float32)
        if not left.places or not any(members):
            return ScoredTrials(trials.subset(np.isfinite(scores)), scores[:0], left.failures)
        sums, counts = pool(left.rows, [group for group in members if group])
        if self._on_frames:
            failures = self._score_frames(sums, enroll, trials.test, tested, tests, scores)
        else:
            right = left if shared else self.embed(tests, tested)
            test = np.array([right.places.get(key, -1) for key in tested])[trials.test]
            failures, usable = right.failures, (enroll >= 0) & (test >= 0)
            if usable.any():
                means = np.divide(sums, counts[:, None], dtype=np.float32)
                scores[usable] = self.back.score(
                    means, counts, right.rows, enroll[usable], test[usable]
                )
        scored = ~np.isnan(scores)
        failures = left.failures | failures
        if not scored.all() and not failures:
            raise SpkrError("the scoring method gave NaN. Check the vectors and the model.")
        return ScoredTrials(
            trials if scored.all() else trials.subset(scored), scores[scored], failures
        )

    def _score_frames(
        self,
        statistics: Floats,
        enroll: Ints,
        test: Ints,
        tested: Sequence[str],
        tests: Utterances,
        scores: Floats,
    ) -> dict[str, str]:
        """Fill `scores`, reading each test utterance once for all its trials."""
        speakers = self.embed.embedding.enroll(statistics)
        failures: dict[str, str] = {}
        order = test.argsort(kind="stable")
        trials: dict[str, Ints] = {}
        for key, own in zip(tested, np.split(order, np.bincount(test).cumsum()[:-1]), strict=False):
            trials[key] = np.concatenate([trials.get(key, own[:0]), own[enroll[own] >= 0]])
        work = partial(self._score_chunk, speakers, {k: enroll[own] for k, own in trials.items()})
        chunks = tests.chunks([key for key, own in trials.items() if len(own)])
        results = run_batch(work, chunks, "Scoring", self._nj, strict=True, flawed=itemgetter(1))
        for _, (done, failed) in results:
            failures |= failed
            for key, own_scores in done.items():
                scores[trials[key]] = self.back.calibrate(own_scores)
        return failures

    def _score_chunk(
        self, speakers: Floats, claimed: Mapping[str, Ints], chunk: Chunk
    ) -> tuple[dict[str, Floats], dict[str, str]]:
        speech, failures = self.embed.read(chunk)
        score = self.embed.embedding.score_frames
        return {k: score(speakers[claimed[k]], frames) for k, frames in speech.items()}, failures


def resolve(
    trials: Trials, enrolment: Utterances, tests: Utterances
) -> tuple[list[list[str]], list[str]]:
    """The utterances behind each key. One that enrols may be a speaker, with all of theirs."""
    known = dict.fromkeys(enrolment.keys)
    names = resolve_keys(trials.enroll_keys, ChainMap(known, dict.fromkeys(enrolment.by_speaker)))
    groups = [[name] if name in known else enrolment.by_speaker[name] for name in names]
    return groups, resolve_keys(trials.test_keys, tests.keys)


def scored_among(trials: Trials, scored: ScoredTrials) -> Mask:
    """Which trials were scored: those whose two sides both were."""
    enroll, test = set(scored.trials.enroll_keys), set(scored.trials.test_keys)
    left = np.array([key in enroll for key in trials.enroll_keys])
    kept: Mask = left[trials.enroll] & np.array([k in test for k in trials.test_keys])[trials.test]
    return kept


def check_scorable(recipe: Recipe) -> None:
    if not recipe.steps.get("scoring"):
        on_vectors = recipe.steps.get("projection") or recipe.steps.get("normalisation")
        if on_vectors or not isinstance(recipe.build("embedding"), FrameScoring):
            recipe.require("scoring")


def _renumbered(kept: Sequence[bool]) -> Ints:
    """Each one's place among those kept, or -1."""
    return np.where(kept, np.cumsum(kept) - 1, -1)


def write_scored(scored: ScoredTrials, path: str) -> None:
    """Write what was scored, and then raise an error that names what was not."""
    if len(scored.scores):
        write_scores(path, scored.trials, scored.scores)
    raise_failures(scored.failures, f"{len(scored.scores)} trials were scored without them")
