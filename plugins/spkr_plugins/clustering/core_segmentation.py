from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from spkr import Option, Segments, SpeakerCount, SpkrError
from spkr._arrays import Ints
from spkr.hookspecs import Scoring
from spkr.stats.ahc import single_linkage
from spkr.stats.bic import extended, moments_in
from spkr.stats.gaussians import core_segmentation
from spkr.stats.hmm import Chains
from spkr_plugins.clustering._stopping import score_matrix
from spkr_plugins.clustering.bic_ahc import MergeByBic


@dataclass(frozen=True)
class _Core:
    min_turn: Annotated[float, Option("Seconds in a chain of states", above=0)] = 0.1
    advance: Annotated[float, Option("Chance to leave a state, each frame", min=1e-9, max=0.5)] = (
        0.1
    )
    iterations: Annotated[int, Option("Rounds of EM before each decoding", min=0)] = 8
    max_rounds: Annotated[int, Option("Most decodings; 0 keeps the first labels", min=0)] = 20
    prior: Annotated[
        float, Option("Seconds' worth of the pooled covariance in each speaker's", above=0)
    ] = 1.0

    def _settle(
        self, segments: Segments, count: SpeakerCount, start: Ints | None
    ) -> tuple[Ints, int]:
        if start is None:
            raise SpkrError("core segmentation refines first labels. Add an initialisation step.")
        speech, bounds = segments.speech, segments.bounds
        stride, states = float(np.median(np.diff(bounds))), max(speech.count(self.min_turn), 1)
        # With a vector every few frames the chain is shorter, and a change costs what it did.
        length = max(round(states / stride), 1)
        odds = (self.advance / (1 - self.advance)) ** (states / length)
        return core_segmentation(
            segments.vectors,
            start,
            speech.after_pause[bounds[:, 0]],
            Chains(length, max(odds / (1 + odds), 1e-300)),
            weight=stride,
            prior=max(speech.count(self.prior) / stride, 1e-3),
            iterations=self.iterations,
            most_rounds=self.max_rounds,
            fewest=count.min,
        )


@dataclass(frozen=True)
class CoreSegmentation(_Core):
    """Full-covariance Gaussians on a stream of factors, and Viterbi (Vaquero, 2011, 4.1.3).

    It refines the first labels, and never adds a speaker to them.
    """

    uses_scoring = False

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        return self.settle(segments, count, start)[0]

    def settle(
        self, segments: Segments, count: SpeakerCount, start: Ints | None
    ) -> tuple[Ints, int]:
        return self._settle(segments, count, start)


@dataclass(frozen=True)
class SegmentThenMerge(MergeByBic, _Core):
    """Core segmentation into many clusters, and then merging (Vaquero, 2011, section 6.5.1).

    Clusters are compared by BIC on their frames, or by the recipe's scoring step on one factor
    each, with single linkage.
    """

    metric: Annotated[Literal["bic", "scoring"], Option("How two clusters are compared")] = "bic"

    @property
    def uses_scoring(self) -> bool:  # type: ignore[override]
        return self.metric == "scoring"

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        labels = self._settle(segments, count, start)[0]
        if self.metric == "scoring":
            scores = score_matrix(scoring, segments.cluster_vectors(labels))
            merges = single_linkage(scores.__getitem__, len(scores))
            return self._stop(merges, lambda: scores, count)[labels]
        rows = extended(segments.speech.values[:, : self.dimensions])
        moments = np.zeros((labels.max() + 1, rows.shape[1], rows.shape[1]))
        np.add.at(moments, labels, moments_in(rows, segments.bounds))
        return self._merge(moments, count)[labels]
