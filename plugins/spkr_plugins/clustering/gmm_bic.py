from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, TypeAlias

import numpy as np

from spkr import Option, Segments, SpeakerCount, registry
from spkr._arrays import Ints
from spkr.hookspecs import Scoring
from spkr.stats.gmm import DiagonalGmm
from spkr.stats.hmm import viterbi
from spkr.stats.vectors import renumbered
from spkr_plugins.clustering._mixtures import Cluster, Mixtures

_Merges: TypeAlias = dict[tuple[Cluster, Cluster], tuple[float, list[DiagonalGmm]]]


@dataclass(frozen=True)
class GmmBic:
    """Realign GMMs by Viterbi decoding, and merge them while the BIC gains (Ahmed, 2019).

    A merged model has the components of both its parts, so the BIC needs no penalty. The method
    needs the segments' frames, and uses neither vectors nor a scoring step.
    """

    uses_scoring = False

    components: Annotated[int, Option("Gaussians in each first cluster", min=1)] = 5
    group: Annotated[
        int, Option("Neighbouring segments that move as one until the last decoding", min=1)
    ] = 1
    realignments: Annotated[int, Option("Decodings and retrainings before a merge", min=0)] = 3
    first_iterations: Annotated[int, Option("Rounds of EM for a first cluster", min=1)] = 10
    iterations: Annotated[int, Option("Rounds of EM in retraining", min=1)] = 2
    merge_iterations: Annotated[int, Option("Rounds of EM for a joint model", min=1)] = 4
    seed: Annotated[int, Option("Seed for the first means", min=0)] = 0

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        mixtures = Mixtures(segments)
        if start is None or len(np.unique(start)) < count.min:
            start = registry.create("initialisation", "uniform")(segments, count)
        group = self.group if len(np.unique(start[:: self.group])) >= count.min else 1
        labels = np.repeat(start[::group], group)[: len(segments)]
        clusters = [
            mixtures.fitted(labels == label, self.components, self.first_iterations, self.seed)
            for label in np.unique(labels)
        ]
        merges: _Merges = {}
        while True:
            for _ in range(self.realignments):
                labels = _decoded(clusters, group, count)
                clusters = [
                    mixtures.retrained(clusters[label], labels == label, self.iterations)
                    for label in np.unique(labels)
                ]
            if len(clusters) <= count.min:
                break
            merges = {
                pair: merges.get(pair) or mixtures.merged(*pair, self.merge_iterations)
                for pair in combinations(clusters, 2)
            }
            (a, b), (gain, models) = max(merges.items(), key=lambda merge: merge[1][0])
            if gain < 0 and count.clamp(len(clusters)) == len(clusters):
                break
            both = mixtures.scored(a.members | b.members, models)
            clusters = [both if each is a else each for each in clusters if each is not b]
        return renumbered(_decoded(clusters, 1, count))


def _decoded(clusters: list[Cluster], group: int, count: SpeakerCount) -> Ints:
    """Each segment's cluster on the best path, or its present one if that path has too few."""
    scores = np.column_stack([cluster.scores for cluster in clusters])
    grouped = np.add.reduceat(scores, np.arange(0, len(scores), group))
    # The decoder works in float32, where differences keep more digits than sums.
    path = viterbi(grouped - grouped.max(axis=1, keepdims=True), np.log(max(len(clusters) - 1, 1)))
    if len(np.unique(path)) < count.min:
        return np.asarray(np.argmax([cluster.members for cluster in clusters], axis=0))
    return np.repeat(path, group)[: len(scores)]
