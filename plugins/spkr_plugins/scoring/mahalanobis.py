"""Euclidean distances after whitening, negated (Shokouhi, 2017, section 5.5)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Trainable
from spkr._arrays import Floats, Ints
from spkr._trainable import State, require_width
from spkr.stats.scatter import balanced_scatter, whitener
from spkr_plugins.scoring.euclidean import Euclidean


@dataclass(frozen=True)
class Mahalanobis:
    """Minus the distance under the covariance of the vectors compared (Shokouhi, 2017, 5.5)."""

    shrinkage: Annotated[
        float,
        Option("Draw it to a sphere; without, few vectors are all equally far", above=0, max=1),
    ] = 0.5

    def __call__(self, left: Floats, right: Floats) -> Floats:
        both = np.vstack([left, right]).astype(np.float64)
        both -= both.mean(axis=0)
        covariance = both.T @ both / len(both)
        sphere = (np.trace(covariance) / len(covariance) or 1) * np.eye(len(covariance))
        matrix = whitener((1 - self.shrinkage) * covariance + self.shrinkage * sphere).T
        return Euclidean()(left @ matrix, right @ matrix)


@dataclass(frozen=True)
class ConditionalBayes(Trainable):
    """Minus the distance under the covariance within training speakers (Shokouhi, 2017, 5.5).

    That is the mean of their own covariances, so one with many vectors counts no more than another.
    """

    learns = ("matrix",)

    def fit(self, vectors: Floats, speakers: Ints) -> State:
        return {"matrix": whitener(balanced_scatter(vectors, speakers).within)}

    def __call__(self, left: Floats, right: Floats) -> Floats:
        matrix = self.learnt("matrix").T
        for side in left, right:
            require_width(side, len(matrix))
        return Euclidean()(left @ matrix, right @ matrix)
