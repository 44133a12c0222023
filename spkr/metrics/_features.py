"""Diagnostics of a `(frames, dimensions)` matrix (Ahmed, 2019, chapter 3).

A figure that is undefined, such as the skewness of a column that never varies, is NaN.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spkr._arrays import Floats
from spkr._errors import SpkrError
from spkr.dsp.mel import dct_basis

_FENCE = 1.5


@dataclass(frozen=True, eq=False)
class FeatureDescription:
    """The correlations are the thesis's if the columns are log filterbank energies."""

    frames: int
    residual_correlation: float
    """The mean absolute correlation between different columns."""
    subset_correlation: Floats
    """The same among the odd columns, counting from 1, and among the even ones."""
    peer_correlation: Floats
    """From c1 on, between the cepstrum of the odd columns and that of the even ones."""
    outlier_share: float
    """The percentage of frames whose distance to the mean lies outside the 1.5 IQR fences."""
    skewness: Floats
    kurtosis: Floats
    """Of each column; 3 for a Gaussian."""


def describe_features(features: ArrayLike) -> FeatureDescription:
    """How correlated the columns are, and how far they are from Gaussian."""
    from scipy.stats import kurtosis, skew

    rows = _matrix(features, "features")
    # Taking away a frame first leaves exact zeros in a column that never varies.
    rows = rows - rows[0]
    rows -= rows.mean(axis=0)
    covariance = rows.T @ rows / len(rows)
    with np.errstate(invalid="ignore"):
        return FeatureDescription(
            len(rows),
            _mean_correlation(covariance),
            np.array([_mean_correlation(covariance[first::2, first::2]) for first in (0, 1)]),
            _peer_correlation(covariance),
            _outlier_share(np.linalg.norm(rows, axis=1)),
            skew(rows),
            kurtosis(rows, fisher=False),
        )


def residual_correlation(covariance: ArrayLike) -> float:
    """The mean absolute correlation off the diagonal, among the dimensions that vary.

    For filters `H` on a Markov-1 spectrum, give `H @ A @ H.T`, with `A[i, j] = rho**|i - j|`.
    """
    matrix = _matrix(covariance, "covariance")
    if len(matrix) != matrix.shape[1]:
        raise SpkrError(f"a covariance is square, not {matrix.shape}. Give numpy.cov(features.T).")
    return _mean_correlation(matrix)


def _mean_correlation(covariance: Floats) -> float:
    varying = np.flatnonzero(covariance.diagonal() > 0)
    if len(varying) < 2:
        return np.nan
    correlation = _correlation(covariance[np.ix_(varying, varying)])
    return float(np.abs(correlation[~np.eye(len(varying), dtype=bool)]).mean())


def _peer_correlation(covariance: Floats) -> Floats:
    width = len(covariance)
    count = width // 2 - 1
    if count < 1:
        return np.empty(0)
    basis = np.zeros((width, 2, count))
    for first in (0, 1):
        basis[first::2, first] = dct_basis(len(basis[first::2]), range(1, count + 1))
    both = basis.reshape(width, -1)
    return _correlation(both.T @ covariance @ both).diagonal(count).copy()


def _correlation(covariance: Floats) -> Floats:
    variances = covariance.diagonal()
    deviations = np.sqrt(np.where(variances > 0, variances, np.nan))
    return np.asarray(covariance / np.outer(deviations, deviations))


def _outlier_share(distances: Floats) -> float:
    low, high = np.percentile(distances, [25, 75])
    reach = _FENCE * (high - low)
    return 100 * float(np.mean((distances < low - reach) | (distances > high + reach)))


def _matrix(values: ArrayLike, what: str) -> Floats:
    try:
        matrix = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise SpkrError(f"the {what} must be a matrix of numbers. Give a 2-D array.") from None
    if matrix.ndim != 2 or not matrix.size:
        raise SpkrError(
            f"the {what} must have rows and columns, not the shape {matrix.shape}. "
            "Give a matrix that is not empty."
        )
    if not np.isfinite(matrix).all():
        raise SpkrError(f"there are NaN or infinite values in the {what}. Check what made them.")
    return matrix
