"""How vectors spread within and between speakers, and the linear algebra that rests on it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from spkr._arrays import Floats, Ints
from spkr._errors import SpkrError, warn
from spkr.stats.vectors import renumbered, sum_by_label

_BLOCK = 1 << 14
# A variance this far below the largest is rounding error of float32 vectors.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Scatter:
    """All that a linear Gaussian model needs to know of labelled vectors, in float64."""

    counts: Ints
    means: Floats
    within: Floats
    """The unbiased covariance of vectors about their speaker's mean. It can be inverted."""

    @classmethod
    def of(cls, vectors: Floats, speakers: Ints, shrinkage: float = 0.0) -> "Scatter":
        if len(speakers) != len(vectors):
            raise SpkrError(
                f"there are {len(vectors)} vectors but {len(speakers)} speaker labels. "
                "Give each vector one."
            )
        counts, means, squares = _about_means(vectors, speakers)
        if len(counts) == len(vectors):
            raise SpkrError(
                "no speaker has two vectors, so nothing shows how a voice varies. "
                "Check utt2spk, add utterances, or cut them into pieces."
            )
        covariance = squares / (len(vectors) - len(counts))
        return cls(counts, means, _invertible(covariance, means, shrinkage, "of each speaker"))

    @property
    def mean(self) -> Floats:
        mean: Floats = self.counts @ self.means / self.counts.sum()
        return mean

    @property
    def between(self) -> Floats:
        """The covariance of the speakers' means, each weighted by its count."""
        offsets = (self.means - self.mean) * np.sqrt(self.counts / self.counts.sum())[:, None]
        between: Floats = offsets.T @ offsets
        return between

    def speaker_rank(self, wanted: int | None, what: str) -> int:
        """As many of the `wanted` directions between speakers as these data can show."""
        speakers, width = self.means.shape
        if speakers < 2:
            raise SpkrError(f"{what} needs at least 2 speakers, not 1. Check utt2spk, or add more.")
        most = min(speakers - 1, width)
        if wanted is not None and wanted > most:
            warn(
                f"{what} keeps {most} dimensions, not {wanted}: {speakers} speakers with vectors "
                f"of {width} dimensions allow no more."
            )
        return most if wanted is None else min(wanted, most)


def mean_of(vectors: Floats) -> Floats:
    """The float64 mean of training vectors, which must exist and be finite."""
    if not vectors.size:
        raise SpkrError("there are no vectors to train on. Check the training data.")
    with np.errstate(invalid="ignore"):
        mean: Floats = vectors.mean(axis=0, dtype=np.float64)
    if not np.isfinite(mean).all():
        row = np.isfinite(vectors).all(axis=1).argmin() + 1
        raise SpkrError(f"training vector {row} holds NaN or infinity. Remove it or make it again.")
    return mean


def mean_and_covariance(vectors: Floats, shrinkage: float = 0.0) -> tuple[Floats, Floats]:
    """Of all the vectors together. The covariance can be inverted."""
    _, means, squares = _about_means(vectors, np.zeros(len(vectors), np.intp))
    return means[0], _invertible(squares / len(vectors), means, shrinkage, "to train on")


def principal(covariance: Floats) -> tuple[Floats, Floats]:
    """The variances, largest first and never negative, and their axes as columns."""
    variances, axes = np.linalg.eigh(covariance)
    return np.maximum(variances[::-1], 0), axes[:, ::-1]


def balanced_scatter(rows: Floats, classes: Ints) -> Scatter:
    """Every class counts once. One with a single vector has no covariance to give."""
    classes = renumbered(classes)
    pooled = Scatter.of(rows, classes)
    freedoms = pooled.counts - 1
    scales = np.sqrt(freedoms[freedoms > 0].mean() / freedoms.clip(1)).astype(rows.dtype)
    offsets = (rows - pooled.means.astype(rows.dtype)[classes]) * scales[classes, None]
    return Scatter(np.ones_like(freedoms), pooled.means, Scatter.of(offsets, classes).within)


def whitener(covariance: Floats, dtype: DTypeLike = np.float64) -> Floats:
    """The lower triangular `W` for which `W @ covariance @ W.T` is the identity.

    Column `k` of `rows @ W.T` therefore depends on the first `k` columns of the rows alone.
    """
    return np.linalg.inv(np.linalg.cholesky(covariance.astype(np.float64))).astype(dtype)


def diagonalise(between: Floats, within: Floats) -> tuple[Floats, Floats]:
    """Rows that turn `within` into the identity and `between` into a falling diagonal; and that."""
    white = whitener(within)
    variances, axes = principal(white @ between @ white.T)
    return axes.T @ white, variances


def _about_means(vectors: Floats, speakers: Ints) -> tuple[Ints, Floats, Floats]:
    origin = mean_of(vectors)
    _, labels, counts = np.unique(speakers, return_inverse=True, return_counts=True)
    means = np.zeros((len(counts), len(origin)))
    for block in _blocks(len(vectors)):
        present, local = np.unique(labels[block], return_inverse=True)
        means[present] += sum_by_label(vectors[block] - origin, local)
    means = means / counts[:, None] + origin
    # A second pass, since the difference of two large sums would hide a singular covariance.
    squares = np.zeros((len(origin), len(origin)))
    for block in _blocks(len(vectors)):
        residuals = means[labels[block]]
        residuals -= vectors[block]
        squares += residuals.T @ residuals
    return counts, means, squares


def _blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))


def _invertible(covariance: Floats, means: Floats, shrinkage: float, whose: str) -> Floats:
    """Drawn towards a sphere, and given the average variance wherever it still has none."""
    width = len(covariance)
    rounding = _NEGLIGIBLE**2 * (means**2).mean(axis=0)
    if not (np.diag(covariance) > rounding).any():
        raise SpkrError(f"the vectors {whose} are all the same. Train on different utterances.")
    sphere = np.trace(covariance) / width * np.eye(width)
    shrunk: Floats = (1 - shrinkage) * covariance + shrinkage * sphere
    # Judged on correlations, so that a dimension in small units does not pass for an empty one.
    spread = np.diag(shrunk)
    scales = np.sqrt(np.where(spread > rounding, spread, spread.mean()))
    variances, axes = principal(shrunk / np.outer(scales, scales))
    empty = variances < _NEGLIGIBLE * variances[0]
    if not empty.any():
        return shrunk
    warn(
        f"the vectors {whose} vary in only {width - empty.sum()} of {width} dimensions, so the "
        "others get the average variance. Add utterances, lower the dimension or set 'shrinkage'."
    )
    missing = axes[:, empty] * scales[:, None]
    filled: Floats = shrunk + variances[~empty].mean() * missing @ missing.T
    return filled
