"""Principal components, plain or with weighted frames (Ahmed, 2019, sections 4.1 to 4.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np

from spkr._arrays import Floats, Ints
from spkr._errors import SpkrError
from spkr._options import Option
from spkr._timeline import runs
from spkr._trainable import State, Trainable, require_width
from spkr.stats.eigen import Solver, by_iteration, by_svd, variances_along
from spkr.stats.gmm import fit_gmm

_BLOCK_ROWS = 4096
_GMM_ROUNDS = 10


def finite_rows(rows: Floats) -> Floats:
    if not np.isfinite([rows.min(), rows.max()]).all():
        raise SpkrError("the rows for the PCA hold NaN or infinite values. Make them again.")
    return rows


def mean_and_deviation(rows: Floats) -> tuple[Floats, Floats]:
    """Of each column. One that never varies is given a deviation of 1."""
    mean = rows.mean(axis=0, dtype=np.float64)
    squares = sum(np.einsum("fd,fd->d", block, block) for _, block in _centred(rows, mean))
    varies = rows.min(axis=0) < rows.max(axis=0)
    return np.where(varies, mean, rows[0]), np.where(varies, np.sqrt(squares / len(rows)), 1)


def likelihood_weights(
    rows: Floats, mean: Floats, deviation: Floats, gaussians: int = 1, seed: int = 0
) -> Floats:
    """How far each row's log-likelihood under a diagonal GMM of the rows lies above the lowest."""
    blocks = (block for _, block in _centred(rows, mean))
    if gaussians == 1:
        likelihoods = np.concatenate([block**2 @ deviation**-2.0 for block in blocks]) / -2
    else:
        standard = np.concatenate([(block / deviation).astype(np.float32) for block in blocks])
        gmm = fit_gmm(standard, gaussians, iterations=_GMM_ROUNDS, seed=seed)
        likelihoods = gmm.log_likelihood(standard).astype(np.float64)
    weights: Floats = likelihoods - likelihoods.min()
    return weights if weights.any() else np.ones(len(rows))


def covariance(rows: Floats, mean: Floats, weights: Floats | None = None) -> Floats:
    """About the given mean. The rows' weights enter squared, as in equation 4.4."""
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for where, block in _centred(rows, mean):
        if weights is not None:
            block *= weights[where, None]
        total += block.T @ block
    return total / (len(rows) if weights is None else float(weights @ weights))


def _centred(rows: Floats, mean: Floats) -> Iterator[tuple[slice, Floats]]:
    for start in range(0, len(rows), _BLOCK_ROWS):
        where = slice(start, start + _BLOCK_ROWS)
        yield where, np.subtract(rows[where], mean, dtype=np.float64)


@dataclass(frozen=True)
class PrincipalComponents(Trainable):
    """The options, training and projection of any method that is a PCA."""

    learns: ClassVar[tuple[str, ...]] = ("mean", "scale", "basis")

    variant: Annotated[
        Literal["cv", "cr", "wcv", "wcr"],
        Option("Analyse the covariance (cv) or correlation (cr); w weights frames by likelihood"),
    ] = "wcr"
    dimension: Annotated[int | None, Option("Components; if none, see variance", min=1)] = None
    variance: Annotated[float, Option("Share of the variance to keep", above=0, max=1)] = 0.95
    gaussians: Annotated[
        int, Option("Gaussians whose likelihood weights the frames", min=1, max=4096)
    ] = 1
    solver: Annotated[Solver, Option("How the eigenvectors are found")] = "svd"
    iterations: Annotated[int, Option("Most steps a component, for power and rnn", min=1)] = 50
    tolerance: Annotated[float, Option("Stop once a step moves no more than this", min=0)] = 0.0
    refinements: Annotated[
        int, Option("Most steps of Rayleigh quotient iteration after those", min=0, max=100)
    ] = 0
    start: Annotated[
        Literal["svd", "random"], Option("Iterate from the unweighted components, or at random")
    ] = "svd"
    seed: Annotated[int, Option("Seed of a random start, and of several Gaussians", min=0)] = 0
    per_utterance: Annotated[
        bool, Option("Standardise by each utterance's statistics, not those of training")
    ] = False

    def learn(self, rows: Floats, speakers: Ints) -> State:
        """With `per_utterance`, each run of rows of one speaker stands for an utterance."""
        self._check(rows)
        if self.per_utterance:
            rows = np.concatenate([self._standardised(rows[a:b]) for a, b in runs(speakers)])
        mean, deviation = mean_and_deviation(rows)
        scale = self._scale(deviation)
        plain = matrix = covariance(rows, mean) / np.outer(scale, scale)
        if self.variant.startswith("w"):
            weights = likelihood_weights(rows, mean, deviation, self.gaussians, self.seed)
            matrix = covariance(rows, mean, weights) / np.outer(scale, scale)
        return {"mean": mean, "scale": scale, "basis": self._basis(matrix, plain)}

    def project(self, rows: Floats) -> Floats:
        mean, scale, basis = (self.learnt(name) for name in self.learns)
        require_width(rows, len(basis), "rows")
        if self.per_utterance and len(rows):
            rows = self._standardised(rows)
        centred: Floats = np.subtract(rows, mean.astype(np.float32), dtype=np.float32)
        projected: Floats = centred @ (basis / scale[:, None]).astype(np.float32)
        return projected

    def _check(self, rows: Floats) -> None:
        count, width = rows.shape
        if self.dimension is not None and self.dimension > width:
            raise SpkrError(
                f"rows of {width} dimensions have no {self.dimension} principal components. "
                f"Set dimension to at most {width}."
            )
        if count <= (self.dimension or 1):
            raise SpkrError(
                f"the PCA needs at least {(self.dimension or 1) + 1} rows, and has {count}. "
                "Train on more speech, or lower dimension."
            )
        finite_rows(rows)

    def _scale(self, deviation: Floats) -> Floats:
        return deviation if self.variant.endswith("cr") else np.ones_like(deviation)

    def _standardised(self, rows: Floats) -> Floats:
        mean, deviation = mean_and_deviation(rows)
        return ((rows - mean) / self._scale(deviation)).astype(np.float32)

    def _basis(self, matrix: Floats, unweighted: Floats) -> Floats:
        if self.solver == "svd":
            axes = by_svd(matrix)
        else:
            noise = np.random.default_rng(self.seed).standard_normal(matrix.shape)
            starts = (by_svd(unweighted) if self.start == "svd" else noise)[:, : self.dimension]
            axes = by_iteration(
                matrix, starts, self.solver, self.iterations, self.tolerance, self.refinements
            )
        kept = variances_along(axes, matrix).cumsum()
        enough = int((kept >= self.variance * kept[-1]).argmax()) + 1
        return np.ascontiguousarray(axes[:, : self.dimension or enough])
