"""Agglomerative clustering: a tree of merges, and the clusters at one of its levels."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from spkr._arrays import Floats, Ints
from spkr.stats.vectors import renumbered

Linkage: TypeAlias = Literal["average", "single", "complete"]
Merge: TypeAlias = tuple[int, int, float]
"""The cluster kept, the one merged into it, each by one of its items, and how alike they were."""


def link_scores(scores: Floats, method: Linkage) -> tuple[Floats, Floats]:
    """The tree of a symmetric matrix in which high means alike, and the score of each merge."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    # These linkages commute with a shift, so scores can be made into distances and back.
    distances = squareform(scores, checks=False).astype(np.float64, copy=False)
    best = distances.max()
    tree = linkage(np.subtract(best, distances, out=distances), method)
    return tree, best - tree[:, 2]


def link_points(points: Floats) -> Floats:
    """The tree of Ward's method."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import pdist

    tree: Floats = linkage(pdist(points), "ward")
    return tree


def partition(merges: Sequence[Merge], clusters: int) -> Ints:
    """Labels from 0, by first use, once so many clusters are left; at most one for each item."""
    parents = list(range(len(merges) + 1))

    def root(item: int) -> int:
        while parents[item] != item:
            parents[item] = parents[parents[item]]
            item = parents[item]
        return item

    for kept, merged, _ in merges[: max(len(parents) - clusters, 0)]:
        first, second = sorted((root(kept), root(merged)))
        parents[second] = first
    return renumbered([root(item) for item in range(len(parents))])


def cut(tree: Floats, count: int) -> Ints:
    """The partition of one of scipy's trees."""
    return partition(as_merges(tree, -tree[:, 2]), count)


def as_merges(tree: Floats, scores: Floats) -> list[Merge]:
    members = list(range(len(tree) + 1))
    for left in tree[:, 0].astype(np.intp):
        members.append(members[left])
    return [
        (members[int(a)], members[int(b)], float(s))
        for (a, b), s in zip(tree[:, :2], scores, strict=True)
    ]


def single_linkage(row: Callable[[int], Floats], size: int) -> list[Merge]:
    """From a maximum spanning tree, so that each row of scores is needed only once."""
    best, nearest = np.full(size, -np.inf, np.float32), np.zeros(size, np.intp)
    outside, merges, current = np.ones(size, bool), [], 0
    for _ in range(size - 1):
        outside[current], best[current] = False, -np.inf
        scores = row(current)
        closer = np.flatnonzero((scores > best) & outside)
        best[closer], nearest[closer] = scores[closer], current
        current = int(best.argmax())
        current = current if outside[current] else int(outside.argmax())
        merges.append((int(nearest[current]), current, float(best[current])))
    return sorted(merges, key=lambda merge: -merge[2])
