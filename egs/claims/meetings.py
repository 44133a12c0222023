"""The tests on what egs/meetings leaves."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measures import Test, averaged, compared


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    yield "meetings", Test(exp, ".rttm", partial(compared, corpus / "meetings"))
    yield "mean", Test(exp, ".values", averaged)
