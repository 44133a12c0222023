"""Whitening, principal axes and second moments of row vectors."""

import numpy as np

from spkr._arrays import Floats, Ints
from spkr.stats import scatter

_BLOCK_ROWS = 1 << 14
_BLOCK_CELLS = 1 << 19


def whiten(rows: Floats, ridge: float = 1e-5) -> Floats:
    """Rows with zero mean and unit covariance. A column that never varies becomes zero."""
    result: Floats = np.subtract(rows, rows.mean(axis=0, dtype=np.float64), dtype=np.float32)
    blocks = [result[start : start + _BLOCK_ROWS] for start in range(0, len(rows), _BLOCK_ROWS)]
    covariance = np.zeros((rows.shape[1], rows.shape[1]))
    for block in blocks:
        precise = block.astype(np.float64)
        covariance += precise.T @ precise / len(rows)
    matrix = scatter.whitener(covariance + np.diag(ridge * covariance.diagonal() + 1e-8), "f4").T
    for block in blocks:
        block[:] = block @ matrix
    return result


def principal_axes(rows: Floats, count: int, *, seed: int = 0) -> Floats:
    """Up to `count` orthonormal columns along which the rows, not centred, have most energy.

    Found by subspace iteration, at a cost linear in both sides of the matrix.
    """
    noise = np.random.default_rng(seed).standard_normal((len(rows), count + 8), np.float32)
    basis = rows.T @ noise
    for _ in range(3):
        basis = np.linalg.qr(rows.T @ (rows @ basis))[0]
    projected = rows @ basis
    axes: Floats = basis @ np.linalg.eigh(projected.T @ projected)[1][:, ::-1][:, :count]
    return axes


def products_in_windows(left: Floats, right: Floats, bounds: Ints) -> Floats:
    """`left[start:stop].T @ right[start:stop]` for each row of `bounds`."""
    result = np.empty((len(bounds), left.shape[1], right.shape[1]), np.float32)
    offsets = np.arange(np.diff(bounds).max(initial=1))
    step = max(_BLOCK_CELLS // (len(offsets) * max(left.shape[1], right.shape[1])), 1)
    for first in range(0, len(bounds), step):
        starts, stops = bounds[first : first + step].T
        indices = starts[:, None] + offsets
        padded = left.take(indices, axis=0, mode="clip")
        padded[indices >= stops[:, None]] = 0
        others = right.take(indices, axis=0, mode="clip")
        np.matmul(padded.transpose(0, 2, 1), others, out=result[first : first + step])
    return result
