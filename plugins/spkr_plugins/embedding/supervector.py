from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Segments, Speech
from spkr._arrays import Floats, Ints
from spkr.stats.gmm import fit_gmm
from spkr.stats.level import voice_weights
from spkr.stats.scatter import whitener
from spkr.stats.subspace import products_in_windows, whiten

# These bound the cost of the two estimates; longer recordings are thinned.
_MOST_FRAMES = 8000
_MOST_PAIRS = 6000
_ITERATIONS = 6
_VARIANCE_FLOOR = 0.05


@dataclass(frozen=True)
class LocalSupervectors:
    """Supervectors from a GMM of the recording itself, whitened by what varies within a turn.

    A vector holds a segment's mean frame and its mean offset from each class of sound. Two nearby
    moments of unbroken speech nearly always share a speaker, so their differences estimate the
    within-speaker covariance without labels. Vectors of different recordings are not comparable.
    The first feature dimension must be the log level, such as c0.
    """

    components: Annotated[int, Option("Classes of sound", min=1, max=128)] = 16
    class_dimensions: Annotated[
        int, Option("Leading feature dimensions that decide a frame's class", min=1)
    ] = 6
    moment: Annotated[
        float, Option("Seconds in each of two compared moments, and between them", above=0)
    ] = 0.25
    seed: Annotated[int, Option("Seed for the first means", min=0)] = 0

    def __call__(self, speech: Speech, bounds: Ints) -> Segments:
        frames = whiten(speech.values)
        weights = self._class_weights(frames)
        # What a window would hold if it were like the whole recording.
        expected = weights.T @ frames / len(frames)
        occupancy = weights.mean(axis=0, dtype=np.float64).astype(np.float32)
        class_means = expected / occupancy[:, None]

        ones = np.ones((len(frames), 1), np.float32)

        def sums(windows: Ints) -> tuple[Floats, Floats]:
            """The summed offsets in each window, and its weighted number of frames."""
            counts = products_in_windows(weights, ones, windows)
            offsets = products_in_windows(weights, frames, windows)
            offsets -= counts * class_means
            offsets /= np.sqrt(occupancy)[:, None]
            return offsets.reshape(len(windows), expected.size), counts[:, 0]

        size = max(speech.count(self.moment), 1)
        early = _unbroken_windows(speech, size)
        (first, m), (second, n) = sums(early), sums(early + 2 * size)
        # Scaled to vary as the mean of one second does.
        differences = (first / m - second / n) * np.sqrt(m * n / (m + n) * speech.frames.hop)
        statistics, counts = sums(bounds)
        statistics = statistics @ whitener(_shrunk_covariance(differences), "f4").T
        return Segments(statistics / counts, statistics=statistics, speech=speech, bounds=bounds)

    def _class_weights(self, frames: Floats) -> Floats:
        """Each frame's weight in all sounds together, and then in each class."""
        # Given the fine detail of the spectrum, the classes would become the speakers.
        coarse = frames[:, : self.class_dimensions]
        gmm = fit_gmm(
            coarse[:: -(-len(coarse) // _MOST_FRAMES)],
            self.components,
            iterations=_ITERATIONS,
            floor=_VARIANCE_FLOOR,
            seed=self.seed,
        )
        weights = np.ones((len(frames), len(gmm) + 1), np.float32)
        for rows, posteriors in gmm.posteriors(coarse):
            weights[rows, 1:] = posteriors.T
        weights *= voice_weights(frames[:, :1])
        return weights


def _unbroken_windows(speech: Speech, size: int) -> Ints:
    """Windows of `size` frames that are followed by twice as many without a pause."""
    stretch = np.cumsum(speech.after_pause)
    starts = np.arange(0, len(speech) - 3 * size + 1, size)
    starts = starts[stretch[starts] == stretch[starts + 3 * size - 1]]
    starts = starts[:: len(starts) // _MOST_PAIRS + 1]
    return np.column_stack([starts, starts + size])


def _shrunk_covariance(rows: Floats) -> Floats:
    """Drawn towards a sphere, with the weight of as many rows as there are dimensions."""
    count, size = rows.shape
    scatter = rows.T @ rows
    variance = np.trace(scatter) / rows.size if count else 1.0
    shrunk: Floats = (scatter + size * max(variance, 1e-6) * np.eye(size)) / (count + size)
    return shrunk
