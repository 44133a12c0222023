"""The tests on what egs/cochannel leaves."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from measures import RESAMPLES, Figure, Test, compared, paired

from spkr import io, metrics
from spkr.metrics._bootstrap import draws, resampled_eers, resampled_ratios


def detected(files: Sequence[Path]) -> list[Figure]:
    """As `spkr eval detection --whole`, resampling the segments' first speakers."""
    errors, resampled, readers = [], [], None
    for file in files:
        data = file.with_name(file.stem.rpartition("-")[0])
        owners = dict(line.split() for line in (data / "utt2spk").read_text().splitlines())
        readers = readers or sorted(set(owners.values()))
        mixed = io.read_rttm(data / "overlap.rttm")
        table = io.read_table(f"ark:{file}", kind="matrix")
        means = {key: frames.mean(dtype=float) for key, frames in table if len(frames)}
        scores, targets = np.array(list(means.values())), np.array([key in mixed for key in means])
        # A segment has one speaker to draw; its second is the unit that is always drawn once.
        speakers = np.array([(readers.index(owners[key]), len(readers)) for key in means])
        errors.append(metrics.eer(scores, targets).eer)
        resampled.append(
            resampled_eers(scores, targets, speakers, draws(len(readers), RESAMPLES, 0))
        )
    return paired(errors, resampled)


def counted(files: Sequence[Path]) -> list[Figure]:
    """The mean of the word counts' relative errors, resampling recordings."""
    each = [np.loadtxt(file) for file in files]
    drawn = draws(len(each[0]), RESAMPLES, 0)
    resampled = [resampled_ratios(own, np.ones(len(own)), drawn) for own in each]
    return paired([100 * own.mean() for own in each], resampled)


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    yield "detection", Test(exp, ".ark", detected)
    on_eval = partial(compared, corpus / "eval")
    yield "cochannel", Test(exp, ".scores", on_eval)
    yield "q-stack", Test(exp, ".scores", partial(on_eval, trials=exp / "trials-1"))
    yield "gmm", Test(exp / "gmm", ".scores", partial(on_eval, trials=exp / "trials-chapters"))
    for name in "talks", "real":
        yield f"ilp-{name}", Test(exp / f"ilp-{name}", ".rttm", partial(compared, corpus / name))
    yield "words", Test(exp / "words", ".errors", counted)
