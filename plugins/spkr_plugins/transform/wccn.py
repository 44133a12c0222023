from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option
from spkr._arrays import Floats, Ints
from spkr._trainable import State
from spkr.stats.scatter import Scatter
from spkr_plugins.transform.linear import Linear, linear_state


@dataclass(frozen=True)
class Wccn(Linear):
    """Give each speaker's vectors unit covariance (Vaquero, 2011, section 5.2)."""

    shrinkage: Annotated[
        float, Option("Draw the covariance within speakers to a sphere", min=0, max=1)
    ] = 0.0

    def fit(self, rows: Floats, speakers: Ints) -> State:
        return linear_state(normaliser(Scatter.of(rows, speakers, self.shrinkage).within))


def normaliser(within: Floats) -> Floats:
    """The upper triangular `W` for which `W @ within @ W.T` is the identity."""
    return np.linalg.cholesky(np.linalg.inv(within)).T
