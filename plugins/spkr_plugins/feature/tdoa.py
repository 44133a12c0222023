from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from spkr import Audio, Frames, Option
from spkr.dsp.delays import Correlator, require_microphones
from spkr.dsp.framing import Framing


@dataclass(frozen=True)
class Tdoa:
    """Each other microphone's delay in samples, by GCC-PHAT (Ahmed, 2019, section 2.1.2)."""

    multichannel: ClassVar[bool] = True

    window: Annotated[float, Option("Seconds correlated at a time", min=0.01, max=10)] = 0.25
    hop: Annotated[
        float, Option("Seconds between estimates; the frames between repeat them", min=0.001)
    ] = 0.1
    frame_shift: Annotated[float, Option("Frame shift in ms", above=0)] = 10.0
    max_delay: Annotated[float, Option("Longest delay, in seconds", above=0, max=0.5)] = 0.02
    reference: Annotated[
        int | None, Option("The reference microphone, from 1; else the central one", min=1)
    ] = None
    tracking: Annotated[bool, Option("Choose among four peaks by Viterbi decoding")] = True
    subsample: Annotated[bool, Option("Interpolate between whole samples")] = False

    def __call__(self, audio: Audio) -> Frames:
        require_microphones(audio, "tdoa")
        correlator = Correlator(self.window, self.hop, self.max_delay)
        reference = correlator.reference(audio, self.reference)
        delays = correlator.delays(
            audio, reference, tracking=self.tracking, subsample=self.subsample
        )
        shift = self.frame_shift / 1000
        centres = (np.arange(Framing.centred(audio, self.window, shift).count) + 0.5) * shift
        rows = delays.take((centres / self.hop).astype(np.intp), axis=0, mode="clip")
        return Frames(np.delete(rows, reference, axis=1), shift)
