"""Stages that write scores for trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from spkr._arrays import Floats
from spkr._errors import SpkrError, located
from spkr._lookup import checked
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._verification.utterances import Utterances, stack_vectors
from spkr._verification.verifier import Verifier, write_scored
from spkr.io import Trials, match_scores, read_scores, read_table, read_trials, write_scores
from spkr.io._trial_keys import resolve_keys
from spkr.stages._base import BatchStage, Stage


@dataclass(frozen=True)
class ScoreTrials(BatchStage):
    """Score a trial list on vectors that are ready to compare.

    With --model, its normalisation and calibration are applied too, but not its projections.
    """

    arguments = "TRIALS ENROLL_RSPECIFIER TEST_RSPECIFIER SCORES"
    example = "--method plda --load exp/plda trials scp:enroll.scp scp:test.scp exp/scores"
    step = "scoring"

    utt2spk: Annotated[str | None, Option("Lets trials enrol a speaker with all their vectors")] = (
        None
    )
    cohort: Annotated[
        str | None, Option("Vectors to normalise against, with --set normalisation.method=NAME")
    ] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        listed, enroll, test, target = files
        recipe = recipe.only("scoring", "normalisation", "calibration")
        if self.cohort:
            if not recipe.steps.get("normalisation"):
                raise SpkrError("--cohort needs a method. Add --set normalisation.method=NAME.")
            cohort = Utterances("vectors", None, self.cohort)
            rows = stack_vectors(cohort.vectors(cohort.keys))[1]
            state = recipe.build("normalisation").fit(rows, np.arange(len(rows)))
            recipe = recipe.with_state("normalisation", 0, state)
        enrolment = Utterances("vectors", None, enroll, utt2spk=self.utt2spk)
        tests = enrolment if test == enroll else Utterances("vectors", None, test)
        write_scored(
            Verifier(recipe, nj=self.nj).score(read_trials(listed), enrolment, tests), target
        )


@dataclass(frozen=True)
class FusingStage(Stage):
    side_info: Annotated[
        str | None,
        Option("A table of matrices by test utterance; each column's mean joins the scores"),
    ] = None

    def streams(
        self, paths: Sequence[str], listed: str | None = None
    ) -> tuple[Trials, list[Floats]]:
        trials, columns = aligned_scores(paths, listed)
        if self.side_info is None:
            return trials, columns
        table = read_table(self.side_info, kind="matrix")
        means = {key: checked(frames).mean(axis=0) for key, frames in table if len(frames)}
        with located(self.side_info):
            keys = resolve_keys(trials.test_keys, means)
            rows = stack_vectors({key: means[key] for key in keys})
        places = {key: place for place, key in enumerate(rows[0])}
        return trials, [*columns, rows[1][[places[key] for key in keys]][trials.test]]


@dataclass(frozen=True)
class FuseScores(FusingStage):
    """Fuse the score files of several systems, or calibrate one. Trials are matched by key."""

    arguments = "SCORES... FUSED_SCORES"
    example = "--method mean exp/a/scores exp/b/scores exp/scores"
    step = "calibration"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        trials, streams = self.streams(files[:-1])
        write_scores(files[-1], trials, recipe.build("calibration")(streams))


def aligned_scores(paths: Sequence[str], listed: str | None = None) -> tuple[Trials, list[Floats]]:
    """A column of each file's scores, for the trials listed or else for those of the first file."""
    trials = None if listed is None else read_trials(Path(listed))
    columns = []
    for path in paths:
        scored, scores = read_scores(path)
        trials = scored if trials is None else trials
        with located(path):
            columns.append(match_scores(trials, scored, scores)[:, None])
    assert trials is not None
    return trials, columns
