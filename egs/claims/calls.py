"""The tests on what egs/calls leaves."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measures import Test, compared


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    for data in (corpus / "calls", corpus / "real-calls", exp / "hard-calls"):
        yield data.name, Test(exp, ".rttm", partial(compared, data))
    sides = partial(compared, exp / "verify/data", trials=exp / "verify/trials")
    yield "sides", Test(exp / "verify", ".scores", sides)
