from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Audio, Option
from spkr._arrays import Floats, Ints
from spkr._spool import spool_audio
from spkr.dsp.delays import Correlator, require_microphones
from spkr_plugins.selection.denoise import Wiener

_PEAK_SECONDS = 10
_PEAK = 0.3


@dataclass(frozen=True)
class Beamform:
    """The weighted sum of the aligned microphones (Ahmed, 2019, section 2.3.3).

    It keeps the timing of the reference microphone. The score is a microphone's mean weight.
    """

    window: Annotated[float, Option("Seconds in a segment; they overlap by half", min=0.02)] = 0.5
    max_delay: Annotated[float, Option("Longest delay, in seconds", above=0, max=0.5)] = 0.02
    reference: Annotated[
        int | None, Option("The reference microphone, from 1; else the central one", min=1)
    ] = None
    adaptation: Annotated[float, Option("How fast the weights change", min=0, max=1)] = 0.05
    wiener: Annotated[bool, Option("Filter each channel against its noise first")] = True
    rescale: Annotated[bool, Option("Bring the mean peak to a standard level")] = True
    single: Annotated[bool, Option("Pass a single channel on, and not refuse it")] = False

    def __call__(self, audio: Audio) -> Audio:
        if self.single and audio.num_channels == 1:
            return audio
        audio = self._prepared(audio)
        beam = spool_audio((block for block, _ in self._steered(audio)), audio.rate, 1)
        gain = np.float32(_gain(audio) if self.rescale else 1)
        return Audio.lazy(
            lambda a, b: gain * beam.read(a, b), audio.rate, 1, beam.num_samples, ["beam"]
        )

    def rank(self, audio: Audio) -> tuple[Ints, Floats]:
        weights = np.mean([own for _, own in self._steered(self._prepared(audio))], axis=0)
        return np.argsort(-weights, kind="stable"), weights

    def _prepared(self, audio: Audio) -> Audio:
        require_microphones(audio, "beamforming")
        return Wiener()(audio) if self.wiener else audio

    def _steered(self, audio: Audio) -> Iterator[tuple[Floats, Floats]]:
        """The output a hop at a time, each with the weights that it was summed by."""
        hop, channels = round(self.window * audio.rate / 2), np.arange(audio.num_channels)
        correlator = Correlator(self.window, hop / audio.rate, self.max_delay)
        reference = correlator.reference(audio, self.reference)
        delays = correlator.delays(audio, reference, tracking=True).astype(np.intp)
        reach = int(np.abs(delays).max())
        rising = ((np.arange(hop) + 0.5) / hop).astype(np.float32)
        weights, tail = (
            np.full(len(channels), 1 / len(channels), np.float32),
            np.zeros(hop, np.float32),
        )
        # One more segment at each end, so that the triangles sum to one everywhere.
        for place, own in enumerate(np.pad(delays, ((1, 1), (0, 0)), "edge"), -1):
            start = place * hop - hop // 2
            samples = audio.read(start - reach, start + 2 * hop + reach)
            aligned = np.array([samples[c, at : at + 2 * hop] for c, at in enumerate(own + reach)])
            if (agreement := _agreement(aligned)).any():
                weights += np.float32(self.adaptation) * (agreement / agreement.sum() - weights)
            summed = weights @ aligned
            block, tail = tail + summed[:hop] * rising, summed[hop:] * (1 - rising)
            yield block[max(-start, 0) : max(audio.num_samples - start, 0), None], weights.copy()


def _agreement(aligned: Floats) -> Floats:
    """Each channel's summed correlation with the others, and never below zero."""
    products = aligned @ aligned.T
    norms = np.sqrt(products.diagonal()) + np.float32(1e-12)
    np.fill_diagonal(products, 0)
    return np.asarray((products / norms / norms[:, None]).sum(axis=1).clip(0))


def _gain(audio: Audio) -> float:
    step = _PEAK_SECONDS * audio.rate
    blocks = (
        audio.read(at, min(at + step, audio.num_samples))
        for at in range(0, audio.num_samples, step)
    )
    peaks = [np.maximum(block.max(axis=1), -block.min(axis=1)) for block in blocks]
    if not np.any(peaks):
        return 1
    # No sample of a weighted mean exceeds the highest peak, so this never clips.
    return float(min(_PEAK / np.mean(peaks), 1 / np.max(peaks)))
