"""Delays between microphones, by cross-correlation (Ahmed, 2019, section 2.1.2).

A delay is in samples, and positive where a channel hears the sound after the reference does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spkr._arrays import Floats, Ints
from spkr._audio import Audio
from spkr._errors import SpkrError

_SAMPLES_IN_BLOCK = 1 << 18
_PEAKS = 4
_WINDOWS_TO_CHOOSE_BY = 40
# A jump of this many seconds costs as much as a peak of half the height; longer ones cost no more.
_FULL_JUMP = 0.0005
_JUMP_COST = np.log(2)


def require_microphones(audio: Audio, method: str) -> None:
    if audio.num_channels < 2:
        raise SpkrError(
            f"{method} needs two or more microphones, but there is only one usable channel. "
            "Give them all, with --microphones if each has a file, or use recipe 'fast'."
        )


@dataclass(frozen=True)
class Correlator:
    """Window `i` is centred at `(i + 0.5) * hop`. All times are in seconds."""

    window: float = 0.25
    hop: float = 0.25
    max_delay: float = 0.02
    phat: bool = True

    def delays(
        self, audio: Audio, reference: int, *, tracking: bool = False, subsample: bool = False
    ) -> Floats:
        """`(windows, channels)`; the reference's column is zero."""
        found = [
            _peaks(block, _PEAKS if tracking else 1) for block in self.blocks(audio, reference)
        ]
        lags, fractions, heights = (
            np.concatenate(part, axis=1) for part in zip(*found, strict=True)
        )
        chosen = _track(lags, heights, _FULL_JUMP * audio.rate) if tracking else lags[..., 0] * 0
        delays = np.take_along_axis(lags + subsample * fractions, chosen[..., None], 2)[..., 0]
        return np.insert(delays.T.astype(np.float32), reference, 0, axis=1)

    def blocks(self, audio: Audio, reference: int) -> Iterator[Floats]:
        """`(other channels, windows, lags)` correlations, the middle lag being zero."""
        others = np.delete(np.arange(audio.num_channels), reference)
        for frames in self.frames(audio):
            spectra = self.spectra(frames, audio.rate)
            yield self._correlate(spectra[others], spectra[reference], audio.rate)

    def reference(self, audio: Audio, asked: int | None) -> int:
        """The index of the microphone asked for, or else of the central one.

        A user means its number in the input, which is not its place once another was dropped.
        """
        if asked is None:
            return self.central_channel(audio)
        if str(asked) not in audio.names:
            raise SpkrError(
                f"there is no usable microphone {asked}. Choose one of: {', '.join(audio.names)}."
            )
        return audio.names.index(str(asked))

    def central_channel(self, audio: Audio) -> int:
        """The one whose correlation peaks with the others are highest, in windows spread evenly."""
        length = round(self.window * audio.rate)
        count = min(_WINDOWS_TO_CHOOSE_BY, audio.num_samples // length + 1)
        starts = np.linspace(0, max(audio.num_samples - length, 0), count).astype(np.intp).tolist()
        frames = np.stack([audio.read(start, start + length) for start in starts], axis=1)
        spectra, totals = self.spectra(frames, audio.rate), np.zeros(audio.num_channels)
        for channel in range(audio.num_channels - 1):
            pairs = self._correlate(spectra[channel + 1 :], spectra[channel], audio.rate)
            heights = pairs.max(axis=2).sum(axis=1)
            totals[channel] += heights.sum()
            totals[channel + 1 :] += heights
        return int(totals.argmax())

    def frames(self, audio: Audio) -> Iterator[Floats]:
        """Blocks of `(channels, windows, samples)`."""
        length, hop = round(self.window * audio.rate), self.hop * audio.rate
        count = max(int(np.ceil(audio.num_samples / hop)), 1)
        starts = np.floor((np.arange(count) + 0.5) * hop - length / 2).astype(np.intp)
        step = max(int(_SAMPLES_IN_BLOCK // (max(length, hop) * audio.num_channels)), 1)
        for own in np.split(starts, range(step, count, step)):
            samples = audio.read(int(own[0]), int(own[-1]) + length)
            yield sliding_window_view(samples, length, axis=1)[:, own - own[0]]

    def size(self, rate: int) -> int:
        """Of the transform: padded, so that no lag within reach wraps around."""
        from scipy.fft import next_fast_len

        return int(next_fast_len(round(self.window * rate) + 2 * self._reach(rate), real=True))

    def spectra(self, frames: Floats, rate: int) -> Floats:
        from scipy.fft import rfft

        # Without a taper, the window's edges correlate at lag zero once the spectrum is whitened.
        padded = np.zeros((*frames.shape[:2], self.size(rate)), np.float32)
        taper = _taper(frames.shape[2]) if self.phat else np.float32(1)
        np.multiply(frames, taper, out=padded[..., : frames.shape[2]])
        spectra: Floats = rfft(padded, overwrite_x=True)
        spectra[..., 0] = 0
        if self.phat:
            spectra *= 1 / np.maximum(np.abs(spectra), np.float32(1e-12))
        return spectra

    def _correlate(self, spectra: Floats, reference: Floats, rate: int) -> Floats:
        from scipy.fft import irfft

        whole, reach = irfft(spectra * reference.conj(), self.size(rate)), self._reach(rate)
        return np.concatenate([whole[..., -reach:], whole[..., : reach + 1]], axis=2)

    def _reach(self, rate: int) -> int:
        return max(round(self.max_delay * rate), _PEAKS)


def _peaks(correlations: Floats, count: int) -> list[Any]:
    """The lags, fractions and heights of the peaks, each `(channels, windows, count)`."""
    from spkr.dsp._kernels import highest_peaks

    found = highest_peaks(correlations.reshape(-1, correlations.shape[2]), count)
    return [part.reshape(*correlations.shape[:2], count) for part in found]


@cache
def _taper(length: int) -> Floats:
    return np.hanning(length).astype(np.float32)


def _track(lags: Ints, heights: Floats, full_jump: float) -> Ints:
    """Choose a peak in each window, in two Viterbi passes.

    The first takes each channel alone. A new talker moves all the delays at once, so in the second
    a jump is the cheaper, the more of the other channels jumped there.
    """
    from spkr.dsp._kernels import best_track

    scores = np.log(np.maximum(heights, 1e-4))

    def decode(costs: Floats) -> Ints:
        own = zip(scores.astype(np.float64), lags / full_jump, costs, strict=True)
        return np.array([best_track(*channel) for channel in own])

    first = decode(np.full(lags.shape[:2], _JUMP_COST))
    if len(lags) == 1:
        return first
    path = np.take_along_axis(lags, first[..., None], 2)[..., 0]
    jumps = np.minimum(np.abs(np.diff(path, axis=1, prepend=path[:, :1])) / full_jump, 1)
    others = (jumps.sum(axis=0) - jumps) / (len(lags) - 1)
    return decode(2 * _JUMP_COST * (1 - others))
