from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option
from spkr._arrays import Floats, Ints
from spkr._trainable import State
from spkr.stats.scatter import balanced_scatter, diagonalise
from spkr.stats.vectors import unit_length
from spkr_plugins.transform.linear import Linear, linear_state
from spkr_plugins.transform.wccn import normaliser


@dataclass(frozen=True)
class IntraSession(Linear):
    """LDA and WCCN in which every class counts once (Vaquero, 2011, section 5.2).

    In `lda` and `wccn` a class counts by its vectors, so long recordings would decide.
    """

    dim: Annotated[int | None, Option("Dimensions that LDA keeps; none skips LDA", min=1)] = None
    wccn: Annotated[bool, Option("Then give the classes unit covariance")] = True

    def fit(self, rows: Floats, speakers: Ints) -> State:
        scatter = balanced_scatter(rows, speakers)
        matrix: Floats = np.eye(rows.shape[1])
        if self.dim is not None:
            directions, _ = diagonalise(scatter.between, scatter.within)
            matrix = unit_length(directions[: scatter.speaker_rank(self.dim, "LDA")])
        if self.wccn:
            matrix = normaliser(matrix @ scatter.within @ matrix.T) @ matrix
        return linear_state(matrix)
