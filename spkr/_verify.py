"""`spkr.verify` and `spkr.verify_trials`: whether recordings share a speaker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from spkr._audio import Audio
from spkr._errors import SpkrError
from spkr._given_audio import AnyAudio, as_source, one_or_more
from spkr._model import Input, Model, builtin_verifier, choose_model
from spkr._parallel.workers import shared_workers
from spkr._paths import AnyPath
from spkr._recipe import needs_training
from spkr._splitting import choose_splitting
from spkr._verification.committee import Committee
from spkr._verification.conversations import Side, Splitting
from spkr._verification.utterances import Sound, Utterances
from spkr._verification.verifier import ScoredTrials, Verifier, resolve
from spkr.io._trials import Trials, read_trials

_CURES: dict[Input, str] = {
    "audio": "Give it audio",
    "features": "Give it features, with --feats",
    "vectors": "Give it vectors, with --vectors",
}


@dataclass(frozen=True)
class Verification:
    """If `calibrated`, `score` is the natural log of how much likelier one speaker is than two."""

    score: float
    calibrated: bool

    @property
    def same_speaker(self) -> bool | None:
        """The better guess at even odds; None if the score is not calibrated."""
        return self.score > 0 if self.calibrated else None


def verify(
    enroll: AnyAudio | Sequence[AnyAudio],
    test: AnyAudio,
    *,
    model: AnyPath | None = None,
    recipe: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    diarize: Side | None = None,
    diarizer: AnyPath | None = None,
    num_speakers: int | None = None,
) -> Verification:
    """Tell whether recordings share a speaker.

    Args:
        enroll: An audio file or `spkr.Audio`, or several of one speaker.
        test: Another.
        model: A folder that `spkr.train` wrote. The default is the built-in model.
        recipe: In place of a model, a recipe that loads all the arrays that it needs.
        settings: Changes to the steps after the front end.
        diarize: `enroll`, `test` or `both`: the side that may hold several speakers. The score is
            then that of the most alike.
        diarizer: The recipe, model folder or RTTM to tell them apart with.
        num_speakers: How many each of those recordings has, if that is known.
    """
    chosen = _choose(model, recipe, settings)
    known = one_or_more(enroll)
    sounds: dict[str, Sound] = {}
    names = []
    for place, source in enumerate(map(as_source, [*known, test]), 1):
        names.append(f"recording {place}" if isinstance(source, Audio) else str(source))
        sounds[names[-1]] = Sound(source)
    if not known:
        raise SpkrError("there is nothing to enrol. Give one recording or more.")
    utterances = Utterances("audio", sounds=sounds)
    _check_input(chosen, utterances, vouched=False)
    trial = Trials(["enrolment"], ["test"], np.zeros(1, np.intp), np.zeros(1, np.intp))
    verifier = Committee(chosen) if chosen.members else Verifier(chosen.recipe)
    score = _scorer(verifier, choose_splitting(diarize, diarizer, num_speakers))
    scored = score(trial, [names[:-1]], names[-1:], utterances, utterances)
    if scored.failures:
        raise SpkrError("\n".join(f"{name}: {cause}" for name, cause in scored.failures.items()))
    return Verification(float(scored.scores[0]), verifier.back.calibration is not None)


def verify_trials(
    trials: AnyPath | Trials,
    data: AnyPath | None = None,
    *,
    enroll_data: AnyPath | None = None,
    model: AnyPath | None = None,
    recipe: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    feats: str | None = None,
    vad: str | None = None,
    vectors: str | None = None,
    same_front_end: bool = False,
    diarize: Side | None = None,
    diarizer: AnyPath | None = None,
    num_speakers: int | None = None,
    enroll_hints: AnyPath | None = None,
    nj: int = 1,
) -> ScoredTrials:
    """Score a list of trials. One with an unusable utterance is left out: see `failures`.

    The arguments are those of `verify` and `train`, and:

    Args:
        trials: A Kaldi or VoxCeleb trial list.
        data: The data directory of the utterances.
        enroll_data: That of the first column, if it is another. A key there may also be a speaker,
            who is enrolled with all their utterances.
        same_front_end: Vouch that the features or vectors were made as the model's own were.
        enroll_hints: An RTTM or `segments` file of where the wanted speaker talks in a diarized
            enrolment. The cluster that holds most of that time is enrolled.
    """
    chosen = _choose(model, recipe, settings)
    listed = trials if isinstance(trials, Trials) else read_trials(Path(trials))
    if not len(listed):
        raise SpkrError("there are no trials. Write a line 'ENROLL TEST' for each.")
    splitting = choose_splitting(diarize, diarizer, num_speakers, enroll_hints, nj)
    tables = {"feats": feats, "vad": vad, "vectors": vectors}
    return score_with(chosen, listed, data, enroll_data, tables, same_front_end, splitting, nj)


def score_with(
    chosen: Model,
    listed: Trials,
    data: AnyPath | None,
    enroll_data: AnyPath | None = None,
    tables: Mapping[str, str | None] | None = None,
    same_front_end: bool = False,
    splitting: Splitting | None = None,
    nj: int = 1,
) -> ScoredTrials:
    def find(folder: AnyPath | None) -> Utterances:
        path = None if folder is None else Path(folder)
        found = Utterances.find(path, chosen.input, **tables or {})
        _check_input(chosen, found, vouched=same_front_end)
        return found

    tests = find(data)
    enrolment = tests if enroll_data is None else find(enroll_data)
    verifier = (
        Committee(chosen, nj)
        if chosen.members and tests.input == enrolment.input == "audio"
        else Verifier(chosen.recipe, None if same_front_end else chosen.profile, nj)
    )
    score = _scorer(verifier, splitting)
    with shared_workers(nj):
        return score(listed, *resolve(listed, enrolment, tests), enrolment, tests)


def _scorer(verifier: Verifier, splitting: Splitting | None) -> Callable[..., ScoredTrials]:
    return partial(splitting.score_groups, verifier) if splitting else verifier.score_groups


def _choose(
    model: AnyPath | None, recipe: str | Path | None, settings: Mapping[str, object] | None
) -> Model:
    if model is None and recipe is None:
        model = builtin_verifier()
    chosen = choose_model(model, recipe, settings, "verification")
    chosen.recipe.require_task("verification")
    for step in chosen.recipe.steps if model is not None else ():
        if any(map(needs_training, chosen.recipe.build_all(step))):
            raise SpkrError(
                f"the model has not learnt this {step} method. Train again with the same "
                f"settings, or set {step}.load to a file that holds its arrays."
            )
    return chosen


def _check_input(model: Model, utterances: Utterances, *, vouched: bool) -> None:
    order = list(_CURES)
    if model.input in (None, utterances.input):
        if utterances.input == "audio":
            model.recipe.require("feature")
        return
    assert model.input is not None
    later = order.index(utterances.input) > order.index(model.input)
    if not (later and vouched):
        otherwise = ", or say --same-front-end if its own steps made them" if later else ""
        raise SpkrError(
            f"the model was trained from {model.input}, so it cannot tell where these "
            f"{utterances.input} came from. {_CURES[model.input]}{otherwise}."
            if later
            else f"the model was trained from {model.input}, and has no steps to make them from "
            f"{utterances.input}. {_CURES[model.input]}."
        )
