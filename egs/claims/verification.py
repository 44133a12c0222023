"""The tests on what egs/verification/claims.sh leaves."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from measures import RESAMPLES, Figure, Test, averaged, compared, paired

from spkr._comparing.evaluations import OnTrials
from spkr._comparing.systems import System
from spkr.metrics._bootstrap import draws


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


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    data = exp / "test" if (exp / "test").exists() else corpus / "eval"
    yield "verification", Test(exp, ".scores", partial(compared, data))
    yield "over-mfcc", Test(exp, ".scores", partial(over_mfcc, data))
    yield "frames", Test(exp / "frames", ".values", averaged)
