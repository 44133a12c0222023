"""The tests on what egs/calls leaves."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from measures import RESAMPLES, Figure, Test, paired

from spkr import SpkrWarning, io, metrics
from spkr._arrays import Floats, Ints, Mask
from spkr.metrics._bootstrap import draws, resampled_eers, resampled_ratios
from spkr.metrics._impurity import true_speakers

Measure = Callable[[Path], Floats]
"""A file's figure on the data as they are, and then on each draw."""


def measured(measure: Measure, files: Sequence[Path]) -> list[Figure]:
    found = [measure(file) for file in files]
    return paired([own[0] for own in found], [own[1:] for own in found])


def drawn(units: Iterable[str], seed: int = 0) -> tuple[dict[str, int], Ints]:
    """Each unit's column, and how often it is drawn. The first row has every unit once."""
    columns = {unit: column for column, unit in enumerate(sorted(set(units)))}
    return columns, np.vstack([np.ones(len(columns), int), draws(len(columns), RESAMPLES, seed)])


def call_of(recording: str) -> str:
    """Two excerpts of one call share their voices, and so are drawn together."""
    return re.sub(r"-[01]$", "", recording)


def by_call(recordings: Sequence[str]) -> Ints:
    columns, counts = drawn(map(call_of, recordings))
    return counts[:, [columns[call_of(name)] for name in recordings]]


def scored(data: Path, file: Path) -> dict[str, metrics.DerScore]:
    uem = io.read_uem(data / "all.uem") if (data / "all.uem").exists() else None
    turns = io.read_rttm(data / "ref.rttm"), io.read_rttm(file)
    found = metrics.der(*turns, uem=uem, collar=0.25, skip_overlap=True).recordings
    return dict(sorted(found.items()))


def der(data: Path, file: Path) -> Floats:
    scores = scored(data, file)
    ders, seconds = np.transpose([(own.der, own.scored_seconds) for own in scores.values()])
    return resampled_ratios(ders * seconds / 100, seconds, by_call(list(scores)))


def usefulness(data: Path, file: Path) -> Floats:
    """A call that the file lacks was rejected."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpkrWarning)
        scores, kept = scored(data, file), io.read_rttm(file)
    each = [metrics.usefulness({name: own.der}, kept) / 100 for name, own in scores.items()]
    return resampled_ratios(np.array(each), np.ones(len(each)), by_call(list(scores)))


def readers(data: Path) -> tuple[dict[str, int], Ints]:
    return drawn(who for own in io.read_rttm(data / "ref.rttm").values() for who in own.speakers)


def equal_impurity(data: Path, file: Path) -> Floats:
    """The tree stays as it is, and a side counts as often as its speaker is drawn."""
    (columns, counts), table = readers(data), np.loadtxt(file, str)
    speakers = np.array([columns[who] for who in table[:, 0]])
    weights, curves = counts[:, speakers], []
    for clusters in table[:, 1:].astype(int).T:
        cells = np.zeros((clusters.max() + 1, len(columns)))
        np.add.at(cells, (clusters, speakers), 1)
        strays = (
            cells.argmax(axis=1)[clusters] != speakers,
            cells.argmax(axis=0)[speakers] != clusters,
        )
        curves.append([resampled_ratios(own, np.ones(len(own)), weights) for own in strays])
    by_draw = np.transpose(curves, (2, 1, 0))
    return np.array([_crossing(of_clusters, of_speakers) for of_clusters, of_speakers in by_draw])


def _crossing(falling: Floats, rising: Floats) -> float:
    after = max(int((falling <= rising).argmax()), 1)
    around = slice(after - 1, after + 1)
    return float(np.interp(0, (rising - falling)[around], falling[around]))


def clusters(data: Path, turns: Path, file: Path) -> Floats:
    """How many: a side counts as its share of its cluster."""
    (columns, counts), sides = readers(data), io.read_rttm(turns).values()
    truth, given = (true_speakers(io.read_rttm(own), sides) for own in (data / "ref.rttm", file))
    _, labels, sizes = np.unique([given[s] for s in truth], return_inverse=True, return_counts=True)
    return np.asarray(counts[:, [columns[who] for who in truth.values()]] @ (1 / sizes[labels]))


def miscount(data: Path, turns: Path, file: Path) -> Floats:
    return np.abs(clusters(data, turns, file) - len(readers(data)[0]))


def eer(listing: Path, file: Path, tested: Callable[[str], bool] = bool) -> Floats:
    """Enrolled speakers and test calls are drawn apart, since a trial shares errors with both."""
    trials, sides = io.read_trials(listing), np.loadtxt(file.with_name("sides"), str)
    (people, of_people), (calls, of_calls) = drawn(sides[:, 2]), drawn(map(call_of, sides[:, 1]), 1)
    owners = {side: people[who] for side, _, who in sides}
    left = np.array([owners[key] for key in trials.enroll_keys])[trials.enroll]
    right = np.array([calls[call_of(key)] for key in trials.test_keys])[trials.test]
    kept: Mask = np.array([tested(key) for key in trials.test_keys])[trials.test]
    scores, targets = io.match_scores(trials, *io.read_scores(file)), np.asarray(trials.targets)
    units = np.column_stack([left, len(people) + right])
    return resampled_eers(
        scores[kept], targets[kept], units[kept], np.hstack([of_people, of_calls])
    )


def eer_by_der(data: Path, turns: Path, low: float, high: float, file: Path) -> Floats:
    scores = scored(data, turns)
    return eer(file.with_name("trials"), file, lambda call: low <= scores[call].der < high)


def eer_of_calls(scores: Path, file: Path) -> Floats:
    """On the test calls that an RTTM has."""
    return eer(scores.with_name("trials"), scores, io.read_rttm(file).__contains__)


def tests(corpus: Path, exp: Path) -> Iterator[tuple[str, Test]]:
    def test(folder: str, suffix: str, measure: Callable[..., Floats], *given: object) -> Test:
        return Test(exp / folder, suffix, partial(measured, partial(measure, *given)))

    calls, hard = corpus / "calls", exp / "hard-calls"
    for data in (calls, hard, corpus / "real-calls", corpus / "talks"):
        yield data.name, test("", ".rttm", der, data)
    yield "clusters", test("", ".rttm", clusters, calls, exp / "two-speaker.rttm")
    yield "miscount", test("", ".rttm", miscount, calls, exp / "two-speaker.rttm")
    yield "enrolled", test("verify", ".scores", eer, exp / "verify/twice/trials")
    yield (
        "hard-tested",
        test("", ".rttm", eer_of_calls, exp / "hard-verify/hard-two-speaker.scores"),
    )
    for prefix, data in {"": calls, "hard-": hard}.items():
        folder, bic = f"{prefix}verify", exp / f"{prefix}bic-ahc.rttm"
        yield f"{prefix}usefulness", test("", ".rttm", usefulness, data)
        yield f"{prefix}linking", test(f"{prefix}trees", ".txt", equal_impurity, data)
        yield f"{prefix}sides", test(folder, ".scores", eer, exp / folder / "trials")
        yield f"{prefix}low-der", test(folder, ".scores", eer_by_der, data, bic, 0, 5)
        yield f"{prefix}high-der", test(folder, ".scores", eer_by_der, data, bic, 10, np.inf)
