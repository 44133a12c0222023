"""What the experiments' tests share: a figure with its intervals, and the usual ways to get one."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import spkr
from spkr._arrays import Floats
from spkr.metrics._bootstrap import draws, interval

RESAMPLES = 1000
Span = tuple[float, float] | None


class Figure(NamedTuple):
    error: float
    interval: Span
    difference_interval: Span


class Test(NamedTuple):
    """Where the systems' files lie, and how to measure some; the first is the baseline."""

    folder: Path
    suffix: str
    measure: Callable[[Sequence[Path]], list[Figure]]


def compared(data: Path, files: Sequence[Path], trials: Path | None = None) -> list[Figure]:
    if files[0].suffix == ".rttm":
        report = spkr.compare(data, files, collar=0.25, skip_overlap=True)
    else:
        report = spkr.compare(data, files, trials=trials)
    return [Figure(own.error, own.interval, own.difference_interval) for own in report.systems]


def averaged(files: Sequence[Path]) -> list[Figure]:
    """The mean of each file's lines of `UNIT VALUE`, resampling those recordings or speakers."""
    tables = [dict(map(str.split, file.read_text().splitlines())) for file in files]
    values = np.array([[float(table[unit]) for unit in tables[0]] for table in tables])
    units = len(tables[0])
    return paired(values.mean(axis=1), list(values @ draws(units, RESAMPLES, 0).T / units))


def paired(figures: Sequence[float], resampled: Sequence[Floats]) -> list[Figure]:
    """From each system's figure on the same draws. The first is the baseline."""
    return [
        Figure(figure, interval(own), interval(own - resampled[0]))
        for figure, own in zip(figures, resampled, strict=True)
    ]
