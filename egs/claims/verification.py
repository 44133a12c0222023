"""The tests on what egs/verification/claims.sh leaves."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measures import Test, compared


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    data = exp / "test" if (exp / "test").exists() else corpus / "eval"
    yield "verification", Test(exp, ".scores", partial(compared, data))
