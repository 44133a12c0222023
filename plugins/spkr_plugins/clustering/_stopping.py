"""What the agglomerative methods share: scores between all pairs, and when to stop merging."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, SpeakerCount, registry
from spkr._arrays import Floats, Ints
from spkr._scoring import prepared
from spkr.hookspecs import Scoring
from spkr.stats.ahc import Merge, partition
from spkr.stats.stopping import Rule, clusters_at_threshold, clusters_by_test


@dataclass(frozen=True, kw_only=True)
class Stopping:
    stopping: Annotated[
        Rule, Option("Stop at the threshold, or where a test best parts the scores of pairs")
    ] = "threshold"
    threshold: Annotated[float, Option("Lowest score that merges; higher gives more speakers")] = (
        0.0
    )

    def _stop(
        self, merges: Sequence[Merge], scores: Callable[[], Floats], count: SpeakerCount
    ) -> Ints:
        """`scores` gives those of all pairs, which only the tests need."""
        size = len(merges) + 1
        if self.stopping == "threshold":
            found = clusters_at_threshold(merges, size, self.threshold)
        else:
            found = clusters_by_test(merges, scores(), self.stopping) if size > 2 else size
        return partition(merges, count.clamp(found))


def score_matrix(scoring: Scoring | None, vectors: Floats) -> Floats:
    """By the cosine if there is no scoring step."""
    scorer = prepared(scoring or registry.create("scoring", "cosine"))
    rows = scorer.prepare(vectors)
    return np.asarray(scorer.compare(rows, rows))
