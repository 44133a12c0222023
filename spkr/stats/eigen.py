"""Three ways to the leading eigenvectors of a covariance (Ahmed, 2019, section 4.2)."""

from typing import Literal

import numpy as np

from spkr._arrays import Floats

Solver = Literal["svd", "power", "rnn"]

_ROUNDING = 1e-14


def by_svd(matrix: Floats) -> Floats:
    """All the eigenvectors as columns, largest eigenvalue first."""
    return _signed(np.linalg.svd(matrix)[0])


def by_iteration(
    matrix: Floats,
    starts: Floats,
    solver: Solver,
    iterations: int,
    tolerance: float = 0.0,
    refinements: int = 0,
) -> Floats:
    """An orthonormal column for each column of `starts`, found in turn and then deflated."""
    remainder = matrix.astype(np.float64)
    found = np.empty(starts.shape)
    for index, start in enumerate(starts.T):
        vector = iterate(remainder, start, solver, iterations, tolerance)
        found[:, index] = vector = _refined(remainder, vector / np.linalg.norm(vector), refinements)
        remainder -= (vector @ remainder @ vector) * np.outer(vector, vector)
    # Where eigenvalues lie close, a fixed number of steps leaves them skewed and out of order.
    axes = np.linalg.qr(found)[0]
    return _signed(axes[:, np.argsort(-variances_along(axes, matrix), kind="stable")])


def iterate(
    matrix: Floats, vector: Floats, solver: Solver, iterations: int, tolerance: float = 0.0
) -> Floats:
    """Multiply, and divide by the length (power) or by the entry of largest magnitude (rnn).

    The `tolerance` is on the residual of equation 4.11, as a share of the eigenvalue.
    """
    for _ in range(iterations):
        product = matrix @ vector
        scale = product[np.abs(product).argmax()] if solver == "rnn" else np.linalg.norm(product)
        if not scale:
            break
        vector, before = product / scale, vector
        if np.abs(vector - before).sum() <= tolerance:
            break
    return vector


def variances_along(axes: Floats, matrix: Floats) -> Floats:
    variances: Floats = (axes * (matrix @ axes)).sum(axis=0)
    return variances


def _refined(matrix: Floats, vector: Floats, steps: int) -> Floats:
    """Rayleigh quotient iteration, which takes a unit vector to an eigenvector near it."""
    for _ in range(steps):
        shifted = matrix - (vector @ matrix @ vector) * np.eye(len(matrix))
        if np.abs(shifted @ vector).max() <= _ROUNDING * np.abs(matrix).max():
            break
        try:
            vector = np.linalg.solve(shifted, vector)
        except np.linalg.LinAlgError:  # The quotient is an eigenvalue to the last digit.
            break
        vector /= np.linalg.norm(vector)
    return vector


def _signed(axes: Floats) -> Floats:
    """Each column's largest entry is made positive, so that all solvers agree."""
    signed: Floats = axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
    return signed
