"""What the user has said about diarizing the sides of a trial."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import get_args

from spkr._audio import Audio
from spkr._counts import SpeakerCounts
from spkr._defaults import DIARIZATION_RECIPE
from spkr._diarizer import Diarizer
from spkr._errors import SpkrError, unknown
from spkr._model import open_either
from spkr._paths import AnyPath
from spkr._timeline import Diarization
from spkr._verification.conversations import Side, Splitting
from spkr.io._datadir import read_speech
from spkr.io._rttm import read_rttm


def choose_splitting(
    side: Side | None,
    diarizer: AnyPath | None,
    num_speakers: int | None,
    hints: AnyPath | None = None,
    nj: int = 1,
) -> Splitting | None:
    if side is None:
        if (diarizer, num_speakers, hints) != (None, None, None):
            raise SpkrError("nothing is to be diarized. Add --diarize enroll, test or both.")
        return None
    if side not in get_args(Side):
        raise unknown("side", side, get_args(Side))
    known = {} if hints is None else read_speech(Path(hints))
    path = Path(diarizer or DIARIZATION_RECIPE)
    if path.suffix.lower() == ".rttm":
        return Splitting(side, partial(_looked_up, read_rttm(path), path), known, nj)
    chosen = open_either(path)
    counts = SpeakerCounts(num_speakers, None, None)
    return Splitting(side, partial(_diarized, Diarizer(chosen.recipe), counts), known, nj)


def _diarized(diarizer: Diarizer, counts: SpeakerCounts, key: str, audio: Audio) -> Diarization:
    return diarizer(diarizer.front.read(audio), None, counts.of(key), key)


def _looked_up(given: Mapping[str, Diarization], path: Path, key: str, _: Audio) -> Diarization:
    for name in (key, Path(key).stem):
        if name in given:
            return given[name]
    raise SpkrError(f"{path} has no turns for it. Diarize it too.")
