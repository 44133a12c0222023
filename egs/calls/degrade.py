"""Make calls hard to diarize: python degrade.py DATA_DIR OUT_DIR.

From each call come two excerpts of 15 to 45 s, in white noise at 0 to 20 dB. Too few of the clean
calls go wrong to train a reliability detector on.
"""

import sys
from pathlib import Path

import numpy as np

from spkr import Audio, Diarization, Turn, io

source, out = map(Path, sys.argv[1:])
random, truths = np.random.default_rng(0), []
for name, turns in io.read_rttm(source / "ref.rttm").items():
    audio = io.read_audio(io.DataDir(source).recordings[name])
    for half in (0, 1):
        start = round(half * audio.duration / 2)
        end = start + int(random.integers(15, 46))
        samples = audio.excerpt(start, end).read()
        level = samples.std() * 10 ** (-random.uniform(0, 20) / 20)
        noisy = Audio(samples + random.normal(0, level, samples.shape), audio.rate)
        cut = (Turn(max(a, start) - start, min(b, end) - start, who) for a, b, who in turns)
        truths.append(Diarization(f"{name}-{half}", tuple(t for t in cut if t.duration > 0)))
        io.write_audio(out / f"{truths[-1].recording}.wav", noisy)
io.write_rttm(out / "ref.rttm", truths)
(out / "wav.scp").write_text("".join(f"{t.recording} {t.recording}.wav\n" for t in truths))
