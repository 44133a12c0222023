"""The tests on what egs/verification/claims.sh leaves."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from measures import Figure, Test, compared

from spkr._arrays import Floats
from spkr._comparing.evaluations import OnTrials
from spkr._comparing.systems import System
from spkr.metrics._bootstrap import draws, interval

RESAMPLES = 1000


def over_mfcc(data: Path, files: Sequence[Path]) -> list[Figure]:
    """The EER less that of plain MFCC from the same bank: 20 filters if so named, else 28."""
    trials = OnTrials(data, data / "trials")
    drawn = draws(trials.units, RESAMPLES, 0)
    changes, resampled = [], []
    for file in files:
        pair = file, file.with_stem("mfcc-20" if file.stem.endswith("-20") else "mfcc-28")
        systems = [System(path.stem, str(path)) for path in pair]
        own, plain = trials.measure(systems, drawn, file.parent, 1)
        changes.append(own.error - plain.error)
        resampled.append(own.resampled - plain.resampled)
    return paired(changes, resampled)


def averaged(files: Sequence[Path]) -> list[Figure]:
    """The mean of a measure that has one value a reader, resampling those."""
    values = np.array([np.loadtxt(file, usecols=1, ndmin=1, comments=None) for file in files])
    readers = values.shape[1]
    return paired(values.mean(axis=1), list(values @ draws(readers, RESAMPLES, 0).T / readers))


def paired(figures: Sequence[float], resampled: Sequence[Floats]) -> list[Figure]:
    return [
        Figure(figure, interval(own), interval(own - resampled[0]))
        for figure, own in zip(figures, resampled, strict=True)
    ]


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    data = exp / "test" if (exp / "test").exists() else corpus / "eval"
    yield "verification", Test(exp, ".scores", partial(compared, data))
    yield "over-mfcc", Test(exp, ".scores", partial(over_mfcc, data))
    yield "frames", Test(exp / "frames", ".values", averaged)
