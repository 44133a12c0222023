"""The average joined gradient against reverberation time (Ahmed, 2019, section 6.1.1.2).

Each speaker's first utterance is played in a room of its own, whose walls absorb less and less. As
in the thesis, the dry signal and its echoes are the channels of one recording, and so share a
threshold. EXP/gradient-SECONDS.values gets each speaker's score in percent, as the mean of the
bands; gradient-unnormalised-SECONDS.values gets that with normalise = false.
"""

import argparse
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import fftconvolve

import spkr
from spkr._extras import from_extra
from spkr.registry import create

SECONDS = (0, 0.2, 0.5, 0.7)


def responses(rate: int, random: np.random.Generator) -> list[NDArray[np.float64]]:
    """Of one room and one pair of places, at each reverberation time by Sabine's formula."""
    with from_extra("benchmark", "simulating rooms"):
        acoustics = import_module("pyroomacoustics")
    size = random.uniform([5.5, 4.5, 2.8], [8, 6, 3.2])
    microphone = np.array([*size[:2] / 2 + random.uniform(-0.2, 0.2, 2), 0.8])
    angle, distance = random.uniform([0, 1], [2 * np.pi, 1.8])
    mouth = microphone + np.array([distance * np.cos(angle), distance * np.sin(angle), 0.4])
    found = [np.ones(1)]
    for seconds in SECONDS[1:]:
        absorption, order = acoustics.inverse_sabine(seconds, size)
        walls = acoustics.Material(absorption)
        room = acoustics.ShoeBox(size, rate, materials=walls, max_order=order)
        room.add_source(mouth).add_microphone(microphone).compute_rir()
        found.append(room.rir[0][0])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a data directory of dry utterances, with utt2spk")
    parser.add_argument("exp", type=Path)
    args = parser.parse_args()
    data, random = spkr.io.DataDir(args.data), np.random.default_rng(0)
    firsts = {speaker: key for key, speaker in sorted(data.utt2spk.items(), reverse=True)}
    lines: dict[str, str] = defaultdict(str)
    for speaker, key in sorted(firsts.items()):
        audio = spkr.io.read_audio(data.recordings[key])
        dry = audio.mono().read()[0]
        heard = [fftconvolve(dry, own)[: len(dry)] for own in responses(audio.rate, random)]
        for name, normalise in (("gradient", True), ("gradient-unnormalised", False)):
            subbands = create("selection", "subbands", normalise=normalise)
            scores = subbands.rank(spkr.Audio(heard, audio.rate))[1].mean(axis=0)
            for seconds, score in zip(SECONDS, scores, strict=True):
                lines[f"{name}-{seconds}"] += f"{speaker} {100 * score:.3f}\n"
    args.exp.mkdir(parents=True, exist_ok=True)
    for name, text in lines.items():
        (args.exp / f"{name}.values").write_text(text)


if __name__ == "__main__":
    try:
        main()
    except spkr.SpkrError as error:
        sys.exit(str(error))
