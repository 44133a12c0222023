from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

import numpy as np

from spkr import Corpus, Option, Segments, Speech, SpkrError
from spkr._arrays import Floats, Ints, Mask
from spkr._steps import informative_speech
from spkr._trainable import State
from spkr.stats.subspace import products_in_windows
from spkr.stats.vectors import sum_in_windows
from spkr_plugins.embedding.ivector import Ivectors

_SEGMENTS_IN_BLOCK = 500
_CLASSES_IN_SHARD = 500


@dataclass(frozen=True)
class SpeakerFactors(Ivectors):
    """Eigenvoice factors of a window around each segment (Vaquero, 2011, section 4.1.1).

    The window lies on the recording's own time axis, so it takes in pauses too, unless they are
    digital silence. Segments of one frame give the thesis's stream, and segments of k frames give
    a factor every k frames.
    """

    rank: Annotated[int, Option("Number of speaker factors", min=1)] = 50
    window: Annotated[float, Option("Seconds in the window", above=0)] = 1.0
    pool_by: Annotated[
        Literal["speaker", "utterance"], Option("What shares one factor in training")
    ] = "speaker"
    every: Annotated[
        int, Option("Extract for one segment in this many, and interpolate the rest", min=1)
    ] = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("max_segments", "prior_frames"):
            if getattr(self, name) is not None:
                raise SpkrError(f"{name} applies only to the method ivector. Leave it out.")

    def __call__(self, speech: Speech, bounds: Ints) -> Segments:
        frames, width = self._checked(speech.frames.values), max(speech.count(self.window), 1)
        centres = speech.positions[(bounds[:, 0] + bounds[:, 1] - 1) // 2]
        known = np.union1d(centres[:: self.every], centres[[centres.argmin(), centres.argmax()]])
        windows = (known[:, None] - width // 2 + [0, width]).clip(0, len(frames))
        heard = informative_speech(speech.frames, np.ones(len(frames), bool)).mask | speech.mask
        blocks = np.split(windows, range(_SEGMENTS_IN_BLOCK, len(windows), _SEGMENTS_IN_BLOCK))
        factors = np.concatenate([self._slide(frames, heard, block) for block in blocks])
        vectors = _interpolated(factors, np.interp(centres, known, np.arange(len(known))))
        return Segments(
            vectors, speech=speech, bounds=bounds, pool=partial(self._pool, speech, bounds)
        )

    def _slide(self, frames: Floats, heard: Mask, windows: Ints) -> Floats:
        """Each stretch between two window edges is projected once; windows are sums of those."""
        edges = np.unique(windows)
        first, last = np.searchsorted(edges, windows).T
        covered = np.flatnonzero(
            np.cumsum(np.bincount(first, minlength=len(edges)) - np.bincount(last))
        )
        sizes = np.diff(edges)[covered]
        starts = np.cumsum(sizes) - sizes
        places = np.repeat(edges[covered] - starts, sizes) + np.arange(sizes.sum())
        used = frames[places]
        posteriors = np.hstack([block for _, block in self._aligner.posteriors(used)]).T
        extended = np.column_stack([used, np.ones(len(used), np.float32)])
        extended[~heard[places]] = 0
        pieces = np.column_stack([starts, starts + sizes])
        projected = self._model.project(products_in_windows(posteriors.copy(), extended, pieces))
        opens, closes = np.searchsorted(covered, [first, last])
        counts, linear = (np.float32(sum_in_windows(part, opens, closes)) for part in projected)
        return self._model.solve(np.asarray(counts), np.asarray(linear))

    def _pool(self, speech: Speech, bounds: Ints, labels: Ints) -> Floats:
        by_frame = np.full(len(speech), -1)
        for (start, stop), label in zip(bounds.tolist(), labels.tolist(), strict=True):
            by_frame[start:stop] = label
        order = by_frame.argsort(kind="stable")
        edges = np.searchsorted(by_frame[order], np.arange(labels.max() + 2))
        clusters = np.column_stack([edges[:-1], edges[1:]])
        return self._model.factors(self._aligner.statistics(speech.values[order], clusters))

    def _training_statistics(self, corpus: Corpus) -> Corpus:
        parts = corpus.map("statistics", self._by_utterance)
        if self.pool_by == "utterance":
            return parts
        speakers, places = np.unique(parts.gather("speakers"), return_inverse=True)
        ubm, done = self._aligner.diagonal, 0
        pooled = np.zeros((len(speakers), len(ubm), ubm.means.shape[1] + 1), np.float32)
        for shard in parts:
            for sums in shard["statistics"]:
                pooled[places[done]] += sums
                done += 1
        shards = np.split(pooled, range(_CLASSES_IN_SHARD, len(pooled), _CLASSES_IN_SHARD))
        return corpus.create("pooled", ({"statistics": shard} for shard in shards))

    def _by_utterance(self, shard: State) -> State:
        bounds, owners = shard["bounds"], shard["utterances"]
        if not len(bounds):
            return {"statistics": np.zeros(0), "speakers": np.zeros(0, np.int64)}
        firsts = np.sort(np.unique(owners, return_index=True)[1])
        whole = np.column_stack([bounds[firsts, 0], np.maximum.reduceat(bounds[:, 1], firsts)])
        sums = np.concatenate(list(self._statistics(shard["frames"], whole)))
        return {"statistics": sums, "speakers": shard["speakers"][firsts]}


def _interpolated(rows: Floats, places: Floats) -> Floats:
    """The rows at fractional places."""
    below = places.astype(np.intp)
    result = rows[below]
    between = np.flatnonzero(places > below)
    steps = rows[below[between] + 1] - result[between]
    result[between] += (places - below)[between, None] * steps
    return result
