"""What embeddings with a universal background model share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import add
from typing import Annotated, ClassVar

import numpy as np

from spkr import Corpus, Option, Speech, SpkrError, Trainable
from spkr._arrays import Floats, Ints
from spkr._errors import warn
from spkr._trainable import State, require_width
from spkr.stats.alignment import Aligner
from spkr.stats.full_gmm import FullGmm
from spkr.stats.gmm import DiagonalGmm, Statistics, fit_gmm, variance_floor

_DIAGONAL = ("ubm_weights", "ubm_means", "ubm_variances")
_FULL = ("full_weights", "full_means", "full_covariances")
_FRAMES_FOR_A_COMPONENT = 20
_FRAMES_TO_START = 100_000
_CELLS_IN_BATCH = 1 << 23


@dataclass(frozen=True)
class WithBackground(Trainable):
    """A diagonal UBM is trained, unless one is loaded: ours, or Kaldi's diagonal or full one."""

    learns: ClassVar[tuple[str, ...]] = _DIAGONAL
    also_loads = _FULL

    components: Annotated[int, Option("Gaussians in the background model", min=1)] = 256
    ubm_iterations: Annotated[int, Option("Rounds of EM for the background model", min=1)] = 10
    ubm_frames: Annotated[int | None, Option("Most frames to train it on", min=100)] = 400_000
    top: Annotated[int, Option("Gaussians kept for a frame, where only some are", min=1)] = 20
    min_post: Annotated[float, Option("Drop posteriors below this", min=0, max=1)] = 0.0
    seed: Annotated[int, Option("Seed for the first estimates", min=0)] = 0

    @property
    def trained(self) -> bool:
        return self._has_background

    def log_likelihood(self, frames: Floats) -> Floats:
        return self._aligner.diagonal.log_likelihood(self._checked(frames))

    def align(self, frames: Floats) -> tuple[Ints, Floats]:
        return self._aligner.align(self._checked(frames))

    def accumulate(self, speech: Speech, bounds: Ints) -> State:
        sums = self._refinable.statistics(self._checked(speech.values))
        return {name: np.asarray(value) for name, value in vars(sums).items()}

    def reestimate(self, sums: State) -> tuple[State, float]:
        counts, first, second = (sums[name] for name in ("counts", "first", "second"))
        total = Statistics(counts, first, second, float(sums["log_likelihood"]))
        better = self._refinable.updated(total, variance_floor(total))
        return _arrays(better), total.log_likelihood / counts.sum()

    @property
    def _refinable(self) -> DiagonalGmm:
        if "full_means" in self.state:
            raise SpkrError("a full-covariance UBM is not re-estimated. Load a diagonal one.")
        return self._aligner.diagonal

    @property
    def _has_background(self) -> bool:
        return "ubm_means" in self.state or "full_means" in self.state

    @cached_property
    def _aligner(self) -> Aligner:
        full = FullGmm(*map(self.learnt, _FULL)) if "full_means" in self.state else None
        if full and "ubm_means" not in self.state:
            return Aligner(full.diagonal(), full, self.top, self.min_post)
        return Aligner(DiagonalGmm(*map(self.learnt, _DIAGONAL)), full, self.top, self.min_post)

    def _checked(self, frames: Floats) -> Floats:
        require_width(frames, self._aligner.diagonal.means.shape[1], "features")
        return frames

    def _statistics(self, frames: Floats, bounds: Ints) -> Iterator[Floats]:
        """In batches of segments, each of a bounded size."""
        step = max(_CELLS_IN_BATCH // self._aligner.diagonal.means.size, 1)
        for start in range(0, len(bounds), step):
            yield self._aligner.statistics(self._checked(frames), bounds[start : start + step])

    def _fit_background(self, corpus: Corpus) -> State:
        if self._has_background:
            return self.state
        frames = corpus.background(self.ubm_frames)
        sample = corpus.background(_FRAMES_TO_START).gather("frames")
        floor = variance_floor(sample)
        size = min(self.components, max(len(sample) // _FRAMES_FOR_A_COMPONENT, 1))
        if size < self.components:
            warn(f"there is only speech enough for {size} Gaussians, not {self.components}.")

        def start() -> State:
            return _arrays(fit_gmm(sample, size, iterations=0, seed=self.seed))

        def improve(state: State) -> tuple[State, float]:
            gmm = DiagonalGmm(*(state[name] for name in _DIAGONAL))
            sums = frames.sum(partial(_accumulate, gmm), "Training the UBM")
            return _arrays(gmm.updated(sums, floor)), sums.log_likelihood / sums.counts.sum()

        return corpus.iterate("ubm", start, improve, self.ubm_iterations)


def _arrays(gmm: DiagonalGmm) -> State:
    arrays = (np.asarray(a, np.float32) for a in (gmm.weights, gmm.means, gmm.variances))
    return dict(zip(_DIAGONAL, arrays, strict=True))


def _accumulate(gmm: DiagonalGmm, shards: Iterable[State]) -> Statistics:
    width = gmm.means.shape[1]
    return reduce(add, (gmm.statistics(shard["frames"].reshape(-1, width)) for shard in shards))
