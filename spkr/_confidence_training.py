"""Trains a confidence step, by diarizing conversations whose turns are known."""

from functools import partial
from pathlib import Path

import numpy as np

from spkr._batch import BatchError, run_batch
from spkr._data import SpeakerCount
from spkr._diarizer import Diarizer
from spkr._errors import located
from spkr._progress import report
from spkr._recipe import Recipe
from spkr._timeline import Diarization
from spkr.io._audio import AudioSource
from spkr.io._datadir import DataDir
from spkr.io._rttm import read_rttm
from spkr.metrics import der

_COLLAR = 0.25


def train_confidence(
    recipe: Recipe, data: Path, rttm: Path, nj: int, failures: list[str]
) -> Recipe:
    """Errors are counted as the theses count them: with the speech given, and overlap unscored."""
    truths, diarizer = read_rttm(rttm), Diarizer(recipe.without("search"), judge=False)
    items = [
        (k, (source, truths[k])) for k, source in DataDir(data).recordings.items() if k in truths
    ]
    results = []
    try:
        for _, result in run_batch(partial(_attempt, diarizer), items, "Diarizing", nj):
            results.append(result)
    except BatchError as error:
        failures += str(error).splitlines()[:-1]
    errors = np.array([error for _, error in results])
    report(f"confidence: {len(errors)} recordings, with a median DER of {np.median(errors):.1f}%")
    with located("training the confidence step"):
        state = recipe.build("confidence").fit([answer.measures for answer, _ in results], errors)
    return recipe.with_state("confidence", 0, state)


def _attempt(
    diarizer: Diarizer, item: tuple[AudioSource, Diarization]
) -> tuple[Diarization, float]:
    source, truth = item
    answer = diarizer(diarizer.front.read(source), truth.regions(), SpeakerCount(), truth.recording)
    return answer, der(truth, answer, collar=_COLLAR, skip_overlap=True).der
