from dataclasses import dataclass
from typing import Annotated

from spkr import Option
from spkr._arrays import Floats, Ints
from spkr._trainable import State
from spkr.stats.scatter import Scatter, diagonalise
from spkr_plugins.transform.linear import Linear, linear_state


@dataclass(frozen=True)
class Lda(Linear):
    """Centre, and keep the directions that best part speakers (Kaldi's ivector-compute-lda).

    A speaker's vectors come out with unit covariance.
    """

    dim: Annotated[int | None, Option("Dimensions kept; none for all the data allow", min=1)] = None
    shrinkage: Annotated[
        float, Option("Draw the covariance within speakers to a sphere", min=0, max=1)
    ] = 0.0

    def fit(self, rows: Floats, speakers: Ints) -> State:
        scatter = Scatter.of(rows, speakers, self.shrinkage)
        dim = scatter.speaker_rank(self.dim, "LDA")
        directions, _ = diagonalise(scatter.between, scatter.within)
        return linear_state(directions[:dim], scatter.mean)
