from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Corpus, Option, Segments, Speech
from spkr._arrays import Floats, Ints
from spkr._trainable import State
from spkr_plugins.embedding._background import WithBackground

_BLOCK_FRAMES = 2000


@dataclass(frozen=True)
class AdaptedMeans(WithBackground):
    """A background model with its means adapted to the speaker (Shokouhi, 2017, section 3.1).

    With no scoring step, a trial's score is the mean log-likelihood ratio of the test frames.
    A vector is the shift of the means, scaled so that inner products approximate divergence.
    """

    relevance: Annotated[float, Option("Frames at which data and prior weigh alike", above=0)] = (
        16.0
    )

    def __call__(self, speech: Speech, bounds: Ints) -> Segments:
        sums = np.concatenate(list(self._statistics(speech.values, bounds)))
        scale = np.sqrt(self._aligner.diagonal.weights, dtype=np.float32)[:, None]
        vectors = (self._shifts(sums) * scale).reshape(len(sums), -1)
        return Segments(
            vectors, statistics=sums.reshape(len(sums), -1), speech=speech, bounds=bounds
        )

    def fit(self, corpus: Corpus) -> State:
        return self._fit_background(corpus)

    def enroll(self, statistics: Floats) -> Floats:
        shifts = self._shifts(statistics.reshape(len(statistics), len(self._aligner.diagonal), -1))
        penalties = -np.square(shifts).sum(axis=2, keepdims=True) / 2
        return np.concatenate([shifts, penalties], axis=2).reshape(len(statistics), -1)

    def score_frames(self, speakers: Floats, frames: Floats) -> Floats:
        columns = np.ascontiguousarray(speakers.T)
        starts = range(0, len(self._checked(frames)), _BLOCK_FRAMES)
        totals = [self._ratio(columns, frames[start : start + _BLOCK_FRAMES]) for start in starts]
        return np.asarray(np.sum(totals, axis=0) / len(frames))

    def _shifts(self, sums: Floats) -> Floats:
        """How far each mean moves, in deviations."""
        ubm, counts = self._aligner.diagonal, sums[:, :, -1:]
        moved = (sums[:, :, :-1] - counts * ubm.means) / (counts + self.relevance)
        return np.asarray(moved / np.sqrt(ubm.variances), np.float32)

    def _ratio(self, speakers: Floats, frames: Floats) -> Floats:
        """A shift changes a Gaussian's log density by a term that is linear in the frame."""
        from scipy.sparse import csr_array

        ubm = self._aligner.diagonal
        chosen = ubm.best_components(frames, self.top)
        standard = ubm.standardised(frames, chosen)
        scores = ubm.component_scores(frames, chosen)
        scores -= np.logaddexp.reduce(scores, axis=1, keepdims=True)
        width = frames.shape[1] + 1
        values = np.pad(standard, [(0, 0), (0, 0), (0, 1)], constant_values=1)
        cells = chosen[:, :, None] * width + np.arange(width, dtype=np.int32)
        starts = np.arange(chosen.size + 1, dtype=np.int32) * width
        rows = csr_array((values.ravel(), cells.ravel(), starts), (chosen.size, len(speakers)))
        adapted = (rows @ speakers).reshape(*chosen.shape, -1) + scores[:, :, None]
        peak = adapted.max(axis=1)
        ratios = peak + np.log(np.exp(adapted - peak[:, None]).sum(axis=1))
        return np.asarray(ratios.sum(axis=0, dtype=np.float64))
