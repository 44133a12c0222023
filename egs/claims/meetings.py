"""The tests on what egs/meetings leaves."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from measures import Figure, Test, compared

from spkr.metrics._bootstrap import draws, interval


def averaged(files: Sequence[Path]) -> list[Figure]:
    """The mean of each file's lines of `UNIT VALUE`, resampling those recordings or speakers."""
    tables = [dict(map(str.split, file.read_text().splitlines())) for file in files]
    values = np.array([[float(table[unit]) for unit in tables[0]] for table in tables])
    resampled = values @ draws(len(tables[0]), 1000, 0).T / len(tables[0])
    return [
        Figure(mean, interval(own), interval(own - resampled[0]))
        for mean, own in zip(values.mean(axis=1), resampled, strict=True)
    ]


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    yield "meetings", Test(exp, ".rttm", partial(compared, corpus / "meetings"))
    yield "mean", Test(exp, ".values", averaged)
