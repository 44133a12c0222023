"""Measures for choosing one partition among those that a clustering passed through."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from spkr._arrays import Floats, Ints
from spkr.stats.ahc import Merge

Rule: TypeAlias = Literal["threshold", "t-test", "rho"]


def elbow(sizes: Ints, costs: Floats) -> Floats:
    """Each point's distance from the chord between the curve's ends, up to a common factor."""
    rise, run = costs - costs[0], sizes - sizes[0]
    return np.asarray(np.abs(rise * run[-1] - run * rise[-1]))


def welch_statistic(within: Floats, between: Floats) -> float:
    """Welch's t for two sets of scores; minus infinity if either is too small to tell."""
    sets = (scores.astype(np.float64) for scores in (within, between))
    return _welch(*(np.array([len(s), s.sum(), s @ s]) for s in sets))


def clusters_at_threshold(merges: Sequence[Merge], size: int, threshold: float) -> int:
    """The first merge below the threshold is not made, nor any after it."""
    return size - next((n for n, merge in enumerate(merges) if merge[2] < threshold), len(merges))


def clusters_by_test(merges: Sequence[Merge], scores: Floats, rule: Rule) -> int:
    """The level at which scores within clusters best stand out (Vaquero, 2011, section 6.2).

    Both tests need scores within and between clusters, so they answer neither 1 nor all. Ties go
    to fewer clusters.
    """
    from scipy.stats import rankdata

    size, upper = len(scores), np.triu_indices(len(scores), 1)
    values = np.zeros(scores.shape)
    values[upper] = (
        rankdata(scores[upper]) if rule == "rho" else scores[upper] - scores[upper].mean()
    )
    values += values.T
    everything = np.array([len(upper[0]), values.sum() / 2, np.square(values).sum() / 2])
    labels, within, best, chosen = np.arange(size), np.zeros(3), -np.inf, size
    for done, (kept, merged, _) in enumerate(merges[: size - 2], 1):
        joined = labels == labels[merged]
        block = values[np.ix_(labels == labels[kept], joined)]
        within += block.size, block.sum(), np.square(block).sum()
        labels[joined] = labels[kept]
        merit = (_rho if rule == "rho" else _welch)(within, everything - within)
        if merit >= best - 1e-12:
            best, chosen = merit, size - done
    return chosen


def _rho(within: Floats, between: Floats) -> float:
    """From the count and the sum of ranks: twice the area under the curve, less 1."""
    wins = within[1] - within[0] * (within[0] + 1) / 2
    return float(abs(2 * wins / (within[0] * between[0]) - 1))


def _welch(within: Floats, between: Floats) -> float:
    """From the count, the sum and the sum of squares of each set."""
    counts, sums, squares = np.transpose([within, between])
    if counts.min() < 2:
        return -np.inf
    variances = np.maximum(squares - sums**2 / counts, 0) / (counts - 1)
    return float(-np.diff(sums / counts)[0] / (np.sqrt((variances / counts).sum()) + 1e-30))
