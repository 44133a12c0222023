"""What the user has said about where the speech is."""

from collections.abc import Collection, Mapping
from pathlib import Path

from spkr._errors import located, unknown
from spkr._paths import AnyPath
from spkr._timeline import Regions
from spkr.io._datadir import read_speech
from spkr.io._rttm import read_rttm


def read_given_speech(path: AnyPath, recordings: Collection[str]) -> Mapping[str, Regions]:
    """Read an RTTM or segments file, refusing one that is about other recordings altogether."""
    speech = read_speech(Path(path))
    if speech and recordings and speech.keys().isdisjoint(recordings):
        with located(str(path)):
            raise unknown("recording", next(iter(recordings)), speech)
    return speech


def read_marked(path: AnyPath, overlaps: bool) -> Mapping[str, Regions]:
    """What a file covers or, with `overlaps`, where an RTTM has two speakers at once."""
    if not overlaps:
        return read_speech(Path(path))
    return {name: turns.overlaps() for name, turns in read_rttm(Path(path)).items()}
