"""What the experiments' tests share: a figure with its intervals, and the usual way to get one."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import spkr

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
