"""Clustering by the likelihood of whole sets of vectors (Vaquero, 2011, section 6.3).

The likelihoods are exact with a PLDA whose `normalize_length` is false.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Segments, SpeakerCount, SpkrError
from spkr._arrays import Floats, Ints
from spkr.hookspecs import Scoring, SetScoring
from spkr.stats.ahc import Merge
from spkr_plugins.clustering._stopping import Stopping, score_matrix


@dataclass(frozen=True)
class Exhaustive:
    """The likeliest of all partitions (Vaquero, 2011, section 6.3.1)."""

    max_vectors: Annotated[int, Option("Refuse more than this many", min=1, max=14)] = 12

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        size = len(segments)
        if size > self.max_vectors:
            raise SpkrError(
                f"{size} vectors have too many partitions to try; the limit is {self.max_vectors}. "
                "Use the clustering method plda-ahc or ahc."
            )
        subsets = np.arange(1 << size)
        members = (subsets[:, None] >> np.arange(size) & 1).astype(bool)
        worth = _subset_worth(_of_sets(scoring), segments.vectors, members)
        # best[s, k]: of subset s in k clusters. The cluster of its lowest member is tried each way.
        best, first = (
            np.full((len(subsets), size + 1), -np.inf),
            np.zeros((len(subsets), size + 1), int),
        )
        best[0, 0] = 0
        for subset in subsets[1:]:
            parts = np.flatnonzero((subsets & ~subset == 0) & (subsets & subset & -subset > 0))
            totals = worth[parts, None] + best[subset ^ parts, :-1]
            best[subset, 1:], first[subset, 1:] = totals.max(axis=0), parts[totals.argmax(axis=0)]
        allowed = [k for k in range(1, size + 1) if min(count.clamp(k), size) == k]
        labels, rest = np.zeros(size, np.intp), len(subsets) - 1
        for clusters in range(max(allowed, key=best[-1].__getitem__), 0, -1):
            labels[members[first[rest, clusters]]] = clusters - 1
            rest ^= first[rest, clusters]
        return labels


@dataclass(frozen=True)
class RescoringAhc(Stopping):
    """Merge the likeliest pair of sets, and score the new set afresh (Vaquero, 2011, 6.3.2)."""

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        merges = rescoring_merges(_of_sets(scoring), segments.vectors)
        return self._stop(merges, lambda: score_matrix(scoring, segments.vectors), count)


def rescoring_merges(scorer: SetScoring, vectors: Floats) -> list[Merge]:
    sums, counts, rows = vectors.copy(), np.ones(len(vectors), np.intp), scorer.prepare(vectors)
    scores, merges = scorer.compare(rows, rows), []
    np.fill_diagonal(scores, -np.inf)
    partners, places = scores.argmax(axis=1), np.arange(len(vectors))
    for _ in range(len(vectors) - 1):
        # Scores only change in a merged cluster's row, and that row is always searched again.
        kept = int(np.where(counts > 0, scores[places, partners], -np.inf).argmax())
        merged = int(partners[kept])
        merges.append((kept, merged, float(scores[kept, merged])))
        sums[kept] += sums[merged]
        counts[kept], counts[merged] = counts[kept] + counts[merged], 0
        rows[kept] = scorer.prepare_sets(sums[[kept]] / counts[kept], counts[[kept]])[0]
        others = np.flatnonzero((counts > 0) & (places != kept))
        scores[merged] = scores[:, merged] = -np.inf
        if len(others):
            scores[kept, others] = scores[others, kept] = scorer.compare(
                rows[[kept]], rows[others]
            )[0]
        stale = np.flatnonzero((counts > 0) & np.isin(partners, (kept, merged)))
        partners[stale] = scores[stale].argmax(axis=1)
    return merges


def _subset_worth(scorer: SetScoring, vectors: Floats, members: np.ndarray) -> Floats:
    """Each subset's log-likelihood as one speaker, less that of its members apart."""
    counts = members[1:].sum(axis=1)
    sets = scorer.prepare_sets(
        (members[1:] @ vectors / counts[:, None]).astype(vectors.dtype), counts
    )
    joining, worth = scorer.compare(sets, scorer.prepare(vectors)), np.zeros(len(members))
    for last in range(len(vectors)):
        earlier = np.arange(1, 1 << last)
        worth[earlier + (1 << last)] = worth[earlier] + joining[earlier - 1, last]
    return worth


def _of_sets(scoring: Scoring | None) -> SetScoring:
    if not isinstance(scoring, SetScoring):
        raise SpkrError("this clustering compares sets of vectors. Give it a PLDA scoring step.")
    return scoring
