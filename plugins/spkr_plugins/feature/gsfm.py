from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spkr import Audio, Frames, Option
from spkr._arrays import Floats
from spkr.dsp.gammatone import Gammatones
from spkr.stats.gaussians import kmeans

_HOP = 0.01
# The widest band, moved down to zero, fits in this rate.
_BASEBAND_RATE = 2000


@dataclass(frozen=True)
class Gsfm:
    """Bands whose frequency-modulated spectrum rolls off slowly (Shokouhi, 2017, section 2.5).

    Each gammatone band is moved down to zero and modulates a carrier. Two voices in a band spread
    that spectrum more than one does.
    """

    output: Annotated[
        Literal["count", "roll-off"], Option("Bands above the threshold, or each band's roll-off")
    ] = "count"
    bands: Annotated[int, Option("Gammatone filters", min=1, max=1000)] = 40
    low_freq: Annotated[float, Option("Lowest centre in Hz", min=1)] = 50.0
    high_freq: Annotated[float, Option("Highest centre in Hz", min=1)] = 4000.0
    frame_length: Annotated[float, Option("Frame length in ms", min=20, max=1000)] = 25.0
    peaks: Annotated[int, Option("Spectral peaks, the carrier's included", min=2)] = 10
    depth: Annotated[float, Option("Largest phase in a segment, in radians", above=0, max=2)] = 1.0
    threshold: Annotated[
        float | None, Option("One for all the audio; else two-means finds one for each segment")
    ] = None
    segment: Annotated[float, Option("Seconds in such a segment", min=0.1, max=60)] = 2.0

    def __call__(self, audio: Audio) -> Frames:
        audio = audio.mono()
        bank = Gammatones.spaced(self.bands, self.low_freq, self.high_freq, audio.rate)
        count, step = int(audio.duration / _HOP + 0.5), round(self.segment / _HOP)
        values = np.empty((count, 1 if self.output == "count" else self.bands), np.float32)
        for first in range(0, count, step):
            # The last segment reaches back, or a few quiet frames would set their own scale.
            stop = min(first + step, count)
            centres = (np.arange(max(stop - step, 0), stop) + 0.5) * _HOP
            rolls = roll_off(self._units(audio, bank, centres), self.depth, self.peaks)
            if self.output == "count":
                bar = _two_means(rolls) if self.threshold is None else self.threshold
                rolls = (rolls > bar).sum(axis=1, keepdims=True)
            values[first:stop] = rolls[first - stop :]
        return Frames(values, _HOP)

    def _units(self, audio: Audio, bank: Gammatones, centres: Floats) -> Floats:
        """`(frames, bands, samples)`, demodulated and low-passed at one bandwidth."""
        from scipy.fft import irfft, rfft

        thinning = max(audio.rate // _BASEBAND_RATE, 1)
        length = round(self.frame_length / 1000 * audio.rate / thinning)
        starts = np.rint(centres * audio.rate / thinning - length / 2).astype(np.intp)
        # A margin on each side takes the wrap-around of filtering by transform.
        first, size = starts[0] - length, starts[-1] - starts[0] + 3 * length
        bands = bank.filter(audio, first * thinning, (first + size) * thinning)
        turns = np.outer(np.arange(len(bands)), bank.centres / audio.rate)
        bands *= np.cos(np.float32(2 * np.pi) * (turns - np.floor(turns)).astype(np.float32))
        spectra = rfft(bands.T)[:, : size // 2 + 1]
        hertz = np.arange(spectra.shape[1]) * audio.rate / len(bands)
        spectra *= (1 / np.sqrt(1 + (hertz / bank.bandwidths[:, None]) ** 8)).astype(np.float32)
        frames = sliding_window_view(irfft(spectra, size), length, axis=1)[:, starts - first]
        return np.asarray(frames.swapaxes(0, 1))


def roll_off(units: Floats, depth: float, peaks: int) -> Floats:
    """The highest upper side peaks over the carrier, with a running sum as the phase.

    All units drive one modulator, so a weak one spreads the carrier less than a strong one.
    """
    from scipy.fft import fft

    phase = np.cumsum(units, axis=-1)
    phase -= phase.mean(axis=-1, keepdims=True)
    largest = float(np.abs(phase).max())
    phase *= depth / largest if largest > 1e-10 else 0
    signal = np.empty(phase.shape, np.complex64)
    signal.real, signal.imag = np.cos(phase), np.sin(phase)
    spectra = np.abs(fft(signal, overwrite_x=True)[..., : phase.shape[-1] // 2])
    # The carrier is a peak of its own, and must not hide the bin beside it.
    carrier, spectra[..., 0] = spectra[..., 0].copy(), 0
    middle = spectra[..., 1:-1]
    sides = np.sort(middle * ((middle > spectra[..., :-2]) & (middle >= spectra[..., 2:])), axis=-1)
    return np.asarray(sides[..., 1 - peaks :].sum(axis=-1) / carrier)


def _two_means(values: Floats) -> float:
    column = values.reshape(-1, 1)
    labels = kmeans(column, (column[:, 0] > column.mean()).astype(np.intp))
    return float(np.mean([column[labels == label].mean() for label in np.unique(labels)]))
