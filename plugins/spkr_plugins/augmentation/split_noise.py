from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Audio, Option, Utterance
from spkr.dsp.mixing import power
from spkr_plugins.augmentation._distortion import noise_level, samples_of, speech_in


@dataclass(frozen=True)
class SplitNoise:
    """Cuts the speech into pieces, and copies each with white noise (Ahmed, 2019, section 3.1).

    Pauses are removed first. An utterance with too little speech to cut passes unchanged.
    """

    pieces: Annotated[int, Option("Equal pieces to cut the speech into", min=1, max=1000)] = 2
    snr: Annotated[float, Option("Signal-to-noise ratio of a copy in dB", min=-50, max=200)] = 30.0
    noise: Annotated[bool, Option("Make the noisy copies; if false, only split")] = True

    def __call__(self, utterance: Utterance, random: np.random.Generator) -> Iterator[Utterance]:
        rate = utterance.audio.rate
        speech = speech_in(samples_of(utterance), utterance)
        if len(speech) < self.pieces:
            yield utterance
            return
        for piece in np.array_split(speech, self.pieces):
            throughout = np.array([[0, len(piece) / rate]])
            if len(piece) == utterance.audio.num_samples:
                yield utterance
            else:
                yield Utterance(Audio(piece, rate), throughout, utterance.voice)
            if self.noise:
                noise = random.standard_normal(len(piece), np.float32)
                noisy = piece + noise_level(power(piece), self.snr) * noise
                yield Utterance(Audio(noisy, rate), throughout, utterance.voice)
