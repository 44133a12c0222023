"""A conversation of synthetic voices, with its true RTTM: something to try spkr on.

    python egs/demo/synthesise.py conversation.wav

Each voice is a pulse train through the resonances of random vowels. It sounds like babble, and
is far easier to diarize than people are.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import spkr
import spkr.io

RATE = 16000
# The first three formants of five vowels, in Hz.
VOWELS = np.array(
    [[730, 1090, 2440], [530, 1840, 2480], [300, 2250, 3000], [570, 840, 2410], [320, 870, 2240]]
)


class Voice(NamedTuple):
    pitch: float
    formant_scale: float
    dullness: float
    timbre: float
    """A resonance, in Hz, that stays put whatever the vowel."""


VOICES = {
    "low": Voice(105, 0.92, 0.95, 3300),
    "high": Voice(215, 1.16, 0.80, 4300),
    "middle": Voice(150, 1.03, 0.60, 3700),
}


def conversation(
    seconds: float = 90, speakers: int = 3, seed: int = 0
) -> tuple[spkr.Audio, list[spkr.Turn]]:
    random = np.random.default_rng(seed)
    samples = random.normal(0, 3e-4, round(seconds * RATE))
    turns: list[spkr.Turn] = []
    at, who = RATE // 2, 0
    while True:
        name = list(VOICES)[who]
        speech = np.concatenate(
            [syllable(VOICES[name], random) for _ in range(random.integers(12, 30))]
        )
        if at + len(speech) > len(samples):
            return spkr.Audio(samples, RATE), turns
        samples[at : at + len(speech)] += speech
        turns.append(spkr.Turn(at / RATE, (at + len(speech)) / RATE, name))
        at += len(speech) + round(random.uniform(0.4, 1) * RATE)
        step = 1 if len(turns) < speakers else int(random.integers(1, max(speakers, 2)))
        who = (who + step) % speakers


def syllable(voice: Voice, random: np.random.Generator) -> NDArray[np.float64]:
    length = round(random.uniform(0.12, 0.26) * RATE)
    pitch = voice.pitch * np.exp(
        np.linspace(random.normal(0, 0.08), random.normal(0, 0.08), length)
    )
    pulses = np.diff(np.floor(np.cumsum(pitch) / RATE), prepend=0)
    sound = lfilter([1, -1], [1, -voice.dullness], pulses) + random.normal(0, 0.005, length)
    vowel = random.choice(VOWELS) * voice.formant_scale * np.exp(random.normal(0, 0.04, 3))
    for frequency in [*vowel, voice.timbre]:
        radius = np.exp(-np.pi * (60 + frequency / 25) / RATE)
        angle = 2 * np.pi * frequency / RATE
        sound = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], sound)
    envelope = np.sqrt(np.hanning(length))
    return np.asarray(0.06 * random.uniform(0.5, 1) * envelope * sound / sound.std())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    path = Path(sys.argv[1])
    audio, truth = conversation()
    spkr.io.write_audio(path, audio)
    spkr.io.write_rttm(path.with_suffix(".rttm"), [spkr.Diarization(path.stem, tuple(truth))])
