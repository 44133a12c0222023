from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Speech
from spkr._arrays import Floats, Ints
from spkr.dsp.deltas import with_deltas
from spkr.stats.gmm import DiagonalGmm, fit_speaker_gmm, variance_floor
from spkr.stats.hmm import Chains


@dataclass(frozen=True)
class SoftViterbi:
    """GMMs and Viterbi, then again from soft assignments (Vaquero, 2011, section 4.1.4)."""

    components: Annotated[int, Option("Most Gaussians for one speaker", min=1)] = 32
    frames_per_component: Annotated[
        int, Option("Use fewer Gaussians unless each gets this many frames", min=1)
    ] = 200
    iterations: Annotated[int, Option("Rounds of EM in each training", min=1)] = 5
    states: Annotated[int, Option("States in a speaker's chain", min=1, max=100)] = 10
    advance: Annotated[float, Option("Chance to leave a state", min=1e-6, max=0.5)] = 0.001
    soft: Annotated[bool, Option("Go on to the soft clustering after the first Viterbi pass")] = (
        True
    )
    dimensions: Annotated[int | None, Option("Leading feature dimensions to use", min=1)] = None
    deltas: Annotated[int, Option("1 appends their deltas, 2 double deltas too", min=0, max=2)] = 0
    seed: Annotated[int, Option("Seed for the first means", min=0)] = 0

    def __call__(self, speech: Speech, labels: Ints) -> Ints:
        frames = np.ascontiguousarray(speech.values[:, : self.dimensions])
        if self.deltas:
            timeline = speech.frames.values[:, : self.dimensions]
            frames = with_deltas(timeline, self.deltas)[speech.mask]
        chains, floor = Chains(self.states, self.advance), variance_floor(frames)
        speakers, gmms = self._train(frames, labels, floor)
        labels = speakers[chains.decode(_scores(gmms, frames), speech.after_pause)]
        if not self.soft:
            return labels
        speakers, gmms = self._train(frames, labels, floor)
        for column, share in enumerate(
            chains.posteriors(_scores(gmms, frames), speech.after_pause).T
        ):
            own = share > 1e-3
            for _ in range(self.iterations if own.any() else 0):
                gmms[column] = gmms[column].updated(
                    gmms[column].statistics(frames[own], share[own]), floor
                )
        return speakers.take(chains.decode(_scores(gmms, frames), speech.after_pause))

    def _train(self, frames: Floats, labels: Ints, floor: Floats) -> tuple[Ints, list[DiagonalGmm]]:
        speakers = np.unique(labels[labels >= 0])
        sizes = self.components, self.frames_per_component, self.iterations
        return speakers, [
            fit_speaker_gmm(frames[labels == s], *sizes, floor, self.seed) for s in speakers
        ]


def _scores(gmms: list[DiagonalGmm], frames: Floats) -> Floats:
    return np.column_stack([gmm.log_likelihood(frames) for gmm in gmms])
