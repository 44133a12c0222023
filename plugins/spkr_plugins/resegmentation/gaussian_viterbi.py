from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Speech
from spkr._arrays import Floats, Ints
from spkr.stats.hmm import viterbi
from spkr.stats.scatter import whitener
from spkr.stats.subspace import whiten
from spkr.stats.vectors import sum_by_label, sum_in_windows

# A speaker's model is drawn towards the whole recording's with the weight of this many frames.
_PRIOR_FRAMES = 50
# This share of a guide's mean square is added to its variance, which a dry mix all but lacks.
_PLACE_FLOOR = 0.1
_BLOCK_FRAMES = 1 << 13


@dataclass(frozen=True)
class GaussianViterbi:
    """Move the ends of turns, by Viterbi decoding with a full-covariance Gaussian a speaker.

    A guide adds each speaker's mean place, and may also find turns that the clustering missed.
    """

    step: Annotated[float, Option("Seconds between possible changes of speaker", above=0)] = 0.05
    switch_cost: Annotated[float, Option("Cost of a change of speaker, in nats", min=0)] = 100.0
    pause_cost: Annotated[float, Option("Its cost at a pause", min=0)] = 25.0
    reach: Annotated[float, Option("Seconds by which a turn may grow at each end", min=0)] = 0.5

    def __call__(self, speech: Speech, labels: Ints) -> Ints:
        opens = speech.after_pause.copy()
        opens[:: max(speech.count(self.step), 1)] = True
        starts = np.flatnonzero(opens)
        speakers, labels = np.unique(labels, return_inverse=True)
        reach = speech.count(self.reach)
        around = np.clip([starts - reach, starts + reach + 1], 0, len(labels))
        scores = _step_scores(speech.values, labels, starts)
        # Left free, so small a model finds new turns wherever a speaker sounds unusual.
        near = np.column_stack(
            [sum_in_windows(labels == own, *around) > 0 for own in range(len(speakers))]
        )
        if speech.guide is None:
            scores[~near] = -np.inf
        else:
            # Out of reach the voice may speak against a new turn, but only the place for it.
            present = np.take_along_axis(scores, labels[starts, None], axis=1)
            scores = np.where(near, scores, np.minimum(scores, present))
            scores += _place_scores(speech.guide, labels, starts)
        path = viterbi(
            scores, np.where(speech.after_pause[starts], self.pause_cost, self.switch_cost)
        )
        return np.repeat(speakers[path], np.diff(starts, append=len(labels)))


def _step_scores(rows: Floats, labels: Ints, starts: Ints) -> Floats:
    """`(steps, speakers)`: the log-likelihood of the frames from each start to the next."""
    frames = whiten(rows)
    scores = np.empty((len(starts), labels.max() + 1), np.float32)
    for own in range(scores.shape[1]):
        scores[:, own] = np.add.reduceat(_log_densities(frames, frames[labels == own]), starts)
    return scores


def _place_scores(guide: Floats, labels: Ints, starts: Ints) -> Floats:
    """As `_step_scores`, with one covariance for all, so that speakers in one place score alike."""
    means = sum_by_label(guide, labels) / np.bincount(labels)[:, None].astype(np.float32)
    offsets = guide - means[labels]
    floor = _PLACE_FLOOR * np.mean(guide**2) + 1e-9
    matrix = whitener(offsets.T @ offsets / len(guide) + floor * np.eye(guide.shape[1]), "f4").T
    centres = means @ matrix
    by_frame = guide @ (matrix @ centres.T) - (centres**2).sum(axis=1) / 2
    return np.asarray(np.add.reduceat(by_frame, starts))


def _log_densities(frames: Floats, own: Floats) -> Floats:
    """Those of whitened frames, less a constant, under a Gaussian fitted to `own`."""
    weight = len(own) + _PRIOR_FRAMES
    mean = own.sum(axis=0, dtype=np.float64) / weight
    second = (own.T @ own + _PRIOR_FRAMES * np.eye(len(mean))) / weight
    matrix = whitener(second - np.outer(mean, mean), "f4").T
    centre, distances = (mean @ matrix).astype(np.float32), np.empty(len(frames), np.float32)
    for start in range(0, len(frames), _BLOCK_FRAMES):
        standard = frames[start : start + _BLOCK_FRAMES] @ matrix - centre
        distances[start : start + _BLOCK_FRAMES] = np.einsum("ij,ij->i", standard, standard)
    densities: Floats = np.log(matrix.diagonal()).sum() - distances / 2
    return densities
