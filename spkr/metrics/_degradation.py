"""What diarization errors cost a verifier (Vaquero, 2011, section 3.4 and appendix A)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spkr._arrays import Floats, Mask
from spkr.metrics._eer import eer


@dataclass(frozen=True)
class Degradation:
    """The trials whose DER lies from `low` up to `high`, with their EERs in percent.

    An EER is None where the trials are not of both kinds.
    """

    low: float
    high: float
    trials: int
    eer: float | None
    ideal_eer: float | None

    @property
    def percent(self) -> float | None:
        """How much higher the EER is than with ideal diarization."""
        if self.eer is None or not self.ideal_eer:
            return None
        return 100 * (self.eer - self.ideal_eer) / self.ideal_eer


def degradation(
    scores: Floats, ideal: Floats, targets: Mask, ders: Floats, edges: Sequence[float] = (2, 5, 10)
) -> list[Degradation]:
    """By bins of DER. Each array has one value a trial; `ideal` are the scores without errors."""

    def within(low: float, high: float) -> Degradation:
        own = (ders >= low) & (ders < high)
        if len(np.unique(targets[own])) < 2:
            return Degradation(low, high, int(own.sum()), None, None)
        rates = (eer(each[own], targets[own]).eer for each in (scores, ideal))
        return Degradation(low, high, int(own.sum()), *rates)

    return [within(low, high) for low, high in pairwise([0, *edges, np.inf])]


def degraded_share(
    scores: Floats, ideal: Floats, targets: Mask, ders: Floats, percent: float
) -> float:
    """The largest share of the trials, worst DER first, whose EER is this much above the ideal."""
    for edge in np.unique(np.quantile(ders, np.linspace(0, 1, 101), method="lower")):
        worst = degradation(scores, ideal, targets, ders, [edge])[1]
        # Any error is an endless rise over none.
        if (worst.percent or 0) >= percent or (worst.eer and not worst.ideal_eer):
            return 100 * worst.trials / len(ders)
    return 0.0
