"""Who talked how much, and how lively it was (Shokouhi, 2017, section 6.2)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spkr._arrays import Floats
from spkr._errors import SpkrError
from spkr._timeline import Diarization, Regions


class TalkTime(NamedTuple):
    """`share` is in percent of all speakers' time. Touching turns of one speaker count as one."""

    speaker: str
    seconds: float
    share: float
    turns: int
    mean_turn: float
    overlap_seconds: float


class Rates(NamedTuple):
    """Within a window: starts of speech a second, and the share of its time that is overlap."""

    start: float
    end: float
    turn_rate: float
    overlap_rate: float


def talk_times(turns: Diarization) -> list[TalkTime]:
    """How much each speaker talks, in how many turns, and how much of it over another."""
    regions = {speaker: own for speaker in turns.speakers if len(own := turns.regions(speaker))}
    total = sum(map(_length, regions.values()))
    return [
        TalkTime(
            name,
            _length(own),
            100 * _length(own) / total,
            len(own),
            _length(own) / len(own),
            _length(own) - _length(turns.alone(name)),
        )
        for name, own in regions.items()
    ]


def conversation_rates(
    speech: Regions, overlap: Regions, window: float = 30.0, hop: float | None = None
) -> list[Rates]:
    """Each start of speech counts as a turn, whoever speaks."""
    _require_positive(window, window if hop is None else hop)
    starts = np.arange(0, speech.max(initial=0), hop or window)
    return [_rates(speech, overlap, start, start + window) for start in starts.tolist()]


def driver_warnings(
    speech: Regions, overlap: Regions, risky: Iterable[float], window: float = 30.0
) -> list[float]:
    """The times of those risky manoeuvres that follow a rise in both rates.

    The window just before one is set against the window before that.
    """
    _require_positive(window)

    def rising(time: float) -> bool:
        old, new = (
            _rates(speech, overlap, time - back * window, time - (back - 1) * window)
            for back in (2, 1)
        )
        return new.turn_rate > old.turn_rate and new.overlap_rate > old.overlap_rate + 1e-9

    return [time for time in risky if time >= 2 * window and rising(time)]


def _rates(speech: Regions, overlap: Regions, start: float, end: float) -> Rates:
    onsets = int(((speech[:, 0] >= start) & (speech[:, 0] < end)).sum())
    return Rates(
        start, end, onsets / (end - start), _length(overlap.clip(start, end)) / (end - start)
    )


def _length(regions: Floats) -> float:
    return float(np.diff(regions).sum())


def _require_positive(*seconds: float) -> None:
    for length in seconds:
        if not 0.01 <= length < np.inf:
            raise SpkrError(f"a window or its hop is {length:g} s. Give a length of 0.01 or more.")
