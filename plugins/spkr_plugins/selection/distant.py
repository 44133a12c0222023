"""The central microphone with others: those near and far, or random ones as a control."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Audio, Option
from spkr._arrays import Floats, Ints
from spkr.dsp.delays import Correlator
from spkr_plugins.selection._ranked import Ranked, warn_if_single


@dataclass(frozen=True)
class _AroundCentre(Ranked):
    central: Annotated[
        int | None, Option("The central microphone, from 1; if none, it is found", min=1)
    ] = None

    def _centre(self, audio: Audio) -> int:
        return Correlator().reference(audio, self.central)


@dataclass(frozen=True)
class Distant(_AroundCentre):
    """The central microphone, its nearest and its farthest (Ahmed, 2019, section 5.1.1).

    The score is the mean absolute delay from the central one, in ms, by plain cross-correlation.
    """

    nearest: Annotated[int, Option("Near ones: 0 is the thesis's case 1, 2 its case 2", min=0)] = 2
    farthest: Annotated[int, Option("Far ones", min=0)] = 3
    hop: Annotated[float, Option("Seconds between windows; the thesis has 0.01", min=0.01)] = 0.25

    def rank(self, audio: Audio) -> tuple[Ints, Floats]:
        if warn_if_single(audio, "distant"):
            return np.arange(1), np.zeros(1)
        centre = self._centre(audio)
        delays = Correlator(hop=self.hop, phat=False).delays(audio, centre)
        scores = np.abs(delays).mean(axis=0, dtype=np.float64) * 1000 / audio.rate
        others = [index for index in np.argsort(scores, kind="stable") if index != centre]
        near, rest = others[: self.nearest], others[self.nearest :]
        return np.array([centre, *near, *rest[::-1][: self.farthest]]), scores


@dataclass(frozen=True)
class RandomChannels(_AroundCentre):
    """The central microphone and random others, as a control (Ahmed, 2019, section 5.1.1)."""

    channels: Annotated[int, Option("Microphones to pick, if there are so many", min=1)] = 6
    seed: Annotated[int, Option("Seed of the draw", min=0)] = 0

    def rank(self, audio: Audio) -> tuple[Ints, Floats]:
        if warn_if_single(audio, "random"):
            return np.arange(1), np.zeros(1)
        centre = self._centre(audio)
        order = np.random.default_rng(self.seed).permutation(audio.num_channels)
        picked = np.array([centre, *order[order != centre]])
        return picked[: self.channels], np.zeros(audio.num_channels)
