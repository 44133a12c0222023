"""What the augmentations that alter the sound, and keep its timing and level, share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from spkr import Audio, Option, SpkrError, Utterance
from spkr._arrays import Floats
from spkr._timeline import to_frames, union
from spkr.dsp.mixing import power


@dataclass(frozen=True)
class Distortion:
    share: Annotated[float, Option("Probability that an utterance is changed", min=0, max=1)] = 1.0
    keep: Annotated[bool, Option("Also yield the original of a changed utterance")] = False

    def __call__(self, utterance: Utterance, random: np.random.Generator) -> Iterator[Utterance]:
        samples = samples_of(utterance) if random.random() < self.share else np.zeros(0)
        if not samples.any():
            yield utterance
            return
        if self.keep:
            yield utterance
        peak = np.abs(samples).max()
        samples = samples / peak
        changed = self._distort(samples, utterance, random)
        if left := power(changed):
            changed = changed * np.float32(peak * np.sqrt(power(samples) / left))
        yield replace(utterance, audio=Audio(changed, utterance.audio.rate))

    def _distort(
        self, samples: Floats, utterance: Utterance, random: np.random.Generator
    ) -> Floats:
        """As many samples, at any level, from the utterance's own, scaled to a peak of 1."""
        raise NotImplementedError

    def _require_order(self, low: str, high: str) -> None:
        if getattr(self, low) > getattr(self, high):
            raise SpkrError(
                f"{low} is {getattr(self, low):g} but {high} is {getattr(self, high):g}. "
                f"Lower {low} or raise {high}."
            )


def samples_of(utterance: Utterance) -> Floats:
    samples: Floats = utterance.audio.mono().read()[0]
    return samples


def speech_in(samples: Floats, utterance: Utterance) -> Floats:
    """The samples without the utterance's pauses."""
    spans = to_frames(union(utterance.speech), 1 / utterance.audio.rate).clip(0)
    return np.concatenate([samples[:0], *(samples[start:stop] for start, stop in spans)])


def noise_level(signal_power: float, snr: float) -> np.float32:
    """The deviation of noise that lies `snr` dB below the signal."""
    return np.float32(np.sqrt(signal_power) * 10 ** (-snr / 20))
