"""A bank of fourth-order gammatone filters, and the energy separation of its bands."""

from dataclasses import dataclass

import numpy as np

from spkr._arrays import Floats
from spkr._audio import Audio
from spkr._errors import SpkrError

# The narrowest filter forgets what came before this many seconds.
_LEAD_IN = 0.1


@dataclass(frozen=True, eq=False)
class Gammatones:
    centres: Floats
    rate: int

    @classmethod
    def spaced(cls, bands: int, low: float, high: float, rate: int) -> "Gammatones":
        """Evenly on the scale of equivalent rectangular bandwidths."""
        if low >= (high := min(high, rate / 2)):
            raise SpkrError(f"low_freq is {low:g} Hz. Set it below {high:g} Hz.")
        ends = np.log1p(np.array([low, high]) * 0.00437)
        return cls(np.expm1(np.linspace(ends[0], ends[1], bands)) / 0.00437, rate)

    @property
    def bandwidths(self) -> Floats:
        return 1.019 * 24.7 * (0.00437 * self.centres + 1)

    def filter(self, audio: Audio, start: int, stop: int) -> Floats:
        """`(samples, bands)`, each with a gain of about 1 at its centre."""
        from spkr.dsp._kernels import resonate

        lead = round(_LEAD_IN * self.rate)
        poles = np.exp(2 * np.pi * (1j * self.centres - self.bandwidths) / self.rate)
        gains = (2 * (1 - np.abs(poles)) ** 4).astype(np.float32)
        samples = np.array(audio.read(start - lead, stop)[0])
        return resonate(samples, np.array([poles.real, poles.imag], np.float32), gains)[lead:]


def separate(signal: Floats) -> tuple[Floats, Floats]:
    """Frequency in cycles a sample, and squared amplitude (Shokouhi, 2017, section 2.4).

    Two samples are lost at the start and one at the end. Where the estimate fails, the amplitude
    is zero.
    """
    from spkr.dsp._kernels import separate_energy

    frequencies, amplitudes = separate_energy(signal)
    np.arccos(frequencies, out=frequencies)
    frequencies *= np.float32(0.5 / np.pi)
    return frequencies, amplitudes
