from dataclasses import dataclass
from typing import Annotated

from spkr import Option, Segments, SpeakerCount
from spkr._arrays import Floats, Ints
from spkr.hookspecs import Scoring
from spkr.stats.bic import extended, merge_by_bic, moments_in, pairwise_bic
from spkr_plugins.clustering._stopping import Stopping


@dataclass(frozen=True)
class MergeByBic(Stopping):
    """Merge the pair of full-covariance Gaussians with the least BIC (Vaquero, 2011, 3.4.1).

    A pair's score is minus its difference in BIC, so a threshold of 0 is the criterion's own.
    """

    uses_scoring = False

    weight: Annotated[float, Option("Weight of the penalty", min=0)] = 1.0
    dimensions: Annotated[int | None, Option("Leading feature dimensions to use", min=1)] = None

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        rows = extended(segments.speech.values[:, : self.dimensions])
        return self._merge(moments_in(rows, segments.bounds), count)

    def _merge(self, moments: Floats, count: SpeakerCount) -> Ints:
        merges = [(a, b, -delta) for a, b, delta in merge_by_bic(moments, self.weight)]
        return self._stop(merges, lambda: -pairwise_bic(moments, self.weight), count)
