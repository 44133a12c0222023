"""Gaussian mixtures with diagonal covariances, as blocked float32 matrix products."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spkr._arrays import Floats, Ints

_FLOOR_SHARE = 0.01
# Scores in one block: small enough to stay in cache between the passes over them.
_BLOCK_CELLS = 1 << 17
# Far enough down to be nothing, yet no product is subnormal, which is slow on many processors.
_LOWEST_LOG = np.float32(-40)


@dataclass(frozen=True, eq=False)
class Statistics:
    """Posterior-weighted sums of 1, x and x² for each component. They add across data."""

    counts: Floats
    first: Floats
    second: Floats
    log_likelihood: float

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(
            self.counts + other.counts,
            self.first + other.first,
            self.second + other.second,
            self.log_likelihood + other.log_likelihood,
        )


@dataclass(frozen=True, eq=False)
class DiagonalGmm:
    """`weights` is `(components,)`; `means` and `variances` are `(components, dimensions)`."""

    weights: Floats
    means: Floats
    variances: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def log_likelihood(self, frames: Floats) -> Floats:
        """The log density of each frame."""
        result = np.empty(len(frames), np.float32)
        for rows, expanded in self._blocks(frames):
            result[rows] = _exponentiate(self._coefficients @ expanded.T)[2]
        return result

    def posteriors(self, frames: Floats) -> Iterator[tuple[slice, Floats]]:
        """Blocks of rows, each with its `(components, rows)` posteriors."""
        for rows, expanded in self._blocks(frames):
            scores, total, _ = _exponentiate(self._coefficients @ expanded.T)
            scores /= total
            yield rows, scores

    def best_components(self, frames: Floats, count: int) -> Ints:
        """`(frames, count)` indices of the likeliest components, best first."""
        from spkr.stats._kernels import largest_in_rows

        best = np.empty((len(frames), min(count, len(self))), np.int32)
        for rows, expanded in self._blocks(frames):
            largest_in_rows(expanded @ self._coefficients.T, best[rows])
        return best

    def standardised(self, frames: Floats, chosen: Ints) -> Floats:
        """Each frame's offset from each component chosen for it, in deviations."""
        offsets = frames[:, None] - self.means.astype(np.float32)[chosen]
        return np.asarray(offsets / np.sqrt(self.variances, dtype=np.float32)[chosen])

    def component_scores(self, frames: Floats, chosen: Ints) -> Floats:
        """The log of weight times density, for the components chosen for each frame."""
        scores = np.empty(chosen.shape, np.float32)
        for rows, expanded in self._blocks(frames):
            scores[rows] = np.take_along_axis(expanded @ self._coefficients.T, chosen[rows], 1)
        return scores

    def statistics(self, frames: Floats, weights: Floats | None = None) -> Statistics:
        """The E step, with an optional weight for each frame."""
        size = self.means.shape[1]
        sums = np.zeros(self._coefficients.shape)
        log_likelihood = 0.0
        for rows, expanded in self._blocks(frames):
            scores, total, log_density = _exponentiate(self._coefficients @ expanded.T)
            weight = np.float32(1) if weights is None else weights[rows]
            # Normalising the narrow side of the product saves a pass over the scores.
            expanded *= (weight / total)[:, None]
            sums += scores @ expanded
            log_likelihood += float((weight * log_density).sum(dtype=np.float64))
        counts, centre = sums[:, -1:], self._centre.astype(np.float64)
        first = sums[:, :size] + counts * centre
        second = sums[:, size:-1] + (sums[:, :size] + first) * centre
        return Statistics(counts[:, 0], first, second, log_likelihood)

    def updated(self, statistics: Statistics, floor: Floats | float) -> "DiagonalGmm":
        """The M step. A component with no frames keeps its place."""
        counts = np.maximum(statistics.counts, 1e-10)[:, None]
        means = statistics.first / counts
        variances = np.maximum(statistics.second / counts - means**2, floor)
        used = counts > 1e-3
        return DiagonalGmm(
            counts[:, 0] / counts.sum(),
            np.where(used, means, self.means),
            np.where(used, variances, self.variances),
        )

    @cached_property
    def _centre(self) -> Floats:
        """Taken from frames and means alike, as x² - 2xm + m² loses digits far from zero."""
        return np.asarray(np.average(self.means, 0, self.weights), np.float32)

    @cached_property
    def _coefficients(self) -> Floats:
        """Times `[x, x², 1]`, this gives each component's log of weight times density."""
        means = self.means.astype(np.float64) - self._centre
        precisions = 1 / self.variances.astype(np.float64)
        spread = (np.log(2 * np.pi / precisions) + means**2 * precisions).sum(axis=1)
        constants = np.log(np.maximum(self.weights, 1e-30)) - spread / 2
        return np.column_stack([means * precisions, -precisions / 2, constants]).astype(np.float32)

    def _blocks(self, frames: Floats) -> Iterator[tuple[slice, Floats]]:
        size = frames.shape[1]
        step = min(max(_BLOCK_CELLS // len(self), 256), 2048)
        for start in range(0, len(frames), step):
            block = frames[start : start + step]
            # Built with frames along the rows' fast axis, where numpy's loops are long.
            expanded = np.empty((2 * size + 1, len(block)), np.float32)
            np.subtract(block.T, self._centre[:, None], out=expanded[:size])
            np.square(expanded[:size], out=expanded[size:-1])
            expanded[-1] = 1
            yield slice(start, start + len(block)), expanded.T


def variance_floor(data: Floats | Statistics) -> Floats:
    """A share of each dimension's variance, and above zero even for constant frames."""
    if isinstance(data, Statistics):
        count = data.counts.sum()
        variances = data.second.sum(axis=0) / count - (data.first.sum(axis=0) / count) ** 2
    else:
        variances = np.array([column.var(dtype=np.float64) for column in data.T])
    return np.asarray(np.maximum(_FLOOR_SHARE * variances, 1e-6))


def fit_gmm(
    frames: Floats,
    components: int,
    *,
    iterations: int,
    floor: Floats | float | None = None,
    seed: int = 0,
) -> DiagonalGmm:
    """Train by EM, starting from means at randomly chosen frames."""
    floor = variance_floor(frames) if floor is None else floor
    components = min(components, len(frames))
    chosen = np.random.default_rng(seed).choice(len(frames), components, replace=False)
    variances = np.maximum(frames.var(axis=0, dtype=np.float64), floor)
    gmm = DiagonalGmm(
        np.full(components, 1 / components), frames[chosen], np.tile(variances, (components, 1))
    )
    for _ in range(iterations):
        gmm = gmm.updated(gmm.statistics(frames), floor)
    return gmm


def fit_speaker_gmm(
    frames: Floats, most: int, frames_each: int, iterations: int, floor: Floats, seed: int
) -> DiagonalGmm:
    """With no more Gaussians than get `frames_each`, or it learns the errors in its labels."""
    size = min(most, max(len(frames) // frames_each, 1))
    return fit_gmm(frames, size, iterations=iterations, floor=floor, seed=seed)


def _exponentiate(scores: Floats) -> tuple[Floats, Floats, Floats]:
    """In place: unnormalised posteriors, with their column sums and the log density."""
    peak = scores.max(axis=0)
    scores -= peak
    scores.clip(_LOWEST_LOG, 0, out=scores)
    np.exp(scores, out=scores)
    total = scores.sum(axis=0)
    return scores, total, peak + np.log(total)
