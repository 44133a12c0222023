"""K-means and full-covariance Gaussians on a stream of vectors (Vaquero, 2011, section 4.1)."""

import numpy as np

from spkr._arrays import Floats, Ints, Mask
from spkr.stats.hmm import Chains
from spkr.stats.scatter import whitener
from spkr.stats.subspace import whiten
from spkr.stats.vectors import renumbered, sum_by_label

_MOST_PASSES = 100


def kmeans(points: Floats, labels: Ints) -> Ints:
    """Run to convergence from these labels. It stops early sooner than lose a cluster."""
    labels = renumbered(labels)
    for _ in range(_MOST_PASSES):
        centres = sum_by_label(points, labels) / np.bincount(labels)[:, None]
        moved = (points @ centres.T - np.square(centres).sum(axis=1) / 2).argmax(axis=1)
        if (moved == labels).all() or len(np.unique(moved)) < len(centres):
            break
        labels = moved
    return labels


def core_segmentation(
    vectors: Floats,
    labels: Ints,
    opens: Mask,
    chains: Chains,
    *,
    weight: float,
    prior: float,
    iterations: int,
    most_rounds: int,
    fewest: int = 1,
) -> tuple[Ints, int]:
    """Gaussians, EM and Viterbi in turn until the labels settle; and the rounds that it took.

    A vector counts as `weight` frames. Each covariance is drawn towards the pooled one with the
    weight of `prior` vectors.
    """
    points, rounds = whiten(vectors), 0
    labels = renumbered(labels)
    while rounds < most_rounds and labels.max():
        rounds += 1
        shares: Floats = np.eye(labels.max() + 1, dtype=np.float32)[labels]
        for _ in range(iterations):
            joint = _log_densities(points, shares, prior) + np.log(shares.mean(axis=0) + 1e-30)
            shares = np.exp(joint - np.logaddexp.reduce(joint, axis=1, keepdims=True))
        path = chains.decode(weight * _log_densities(points, shares, prior), opens)
        moved = renumbered(path)
        if moved.max() + 1 < fewest or np.array_equal(moved, labels):
            break
        labels = moved
    return labels, rounds


def _log_densities(points: Floats, shares: Floats, prior: float) -> Floats:
    counts = shares.sum(axis=0) + 1e-6
    offsets = [points - mean for mean in shares.T @ points / counts[:, None]]
    scatters = np.array(
        [(own.T * share) @ own for own, share in zip(offsets, shares.T, strict=True)]
    )
    pooled = scatters.sum(axis=0) / len(points) + 1e-4 * np.eye(points.shape[1])
    densities = np.empty(shares.shape, np.float32)
    for column, own in enumerate(offsets):
        matrix = whitener((scatters[column] + prior * pooled) / (counts[column] + prior), "f4").T
        densities[:, column] = np.log(matrix.diagonal()).sum() - np.square(own @ matrix).sum(1) / 2
    return densities
