from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Utterance
from spkr._arrays import Floats
from spkr.dsp.filtering import filtered
from spkr.dsp.mixing import power
from spkr_plugins.augmentation._distortion import Distortion, noise_level, speech_in

# Flat below this many Hz, or steep noise would spend its power where no feature looks.
_CORNER = 100


@dataclass(frozen=True)
class Noise(Distortion):
    """Adds steady noise of a random colour, at a random level below that of the speech."""

    min_snr: Annotated[float, Option("Lowest signal-to-noise ratio in dB", min=-50, max=200)] = 5.0
    max_snr: Annotated[float, Option("Highest such ratio", min=-50, max=200)] = 20.0
    min_colour: Annotated[
        float, Option("Least slope of the noise: 0 is white, 1 pink, 2 brown", min=-4, max=4)
    ] = 0.0
    max_colour: Annotated[float, Option("Greatest such slope", min=-4, max=4)] = 2.0

    def __post_init__(self) -> None:
        self._require_order("min_snr", "max_snr")
        self._require_order("min_colour", "max_colour")

    def _distort(
        self, samples: Floats, utterance: Utterance, random: np.random.Generator
    ) -> Floats:
        snr = random.uniform(self.min_snr, self.max_snr)
        colour = random.uniform(self.min_colour, self.max_colour)
        white = random.standard_normal(len(samples), np.float32)
        noise = filtered(
            white, utterance.audio.rate, lambda hz: (hz / _CORNER).clip(1) ** (-colour / 2)
        )
        signal = power(speech_in(samples, utterance)) or power(samples)
        return samples + noise_level(signal / power(noise), snr) * noise
