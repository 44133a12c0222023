"""Word counts on synthetic speech from espeak-ng: python words.py EXP_DIR.

It fits the counter on 30 recordings and scores it on 30 others, with and without a second voice
over a part of each. Only the first voice's words count, and the overlap is given, not detected.
ROW.errors gets each recording's relative error.
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from spkr import Audio, Diarization, Turn, io

exp, random = Path(sys.argv[1]).absolute(), np.random.default_rng(0)
exp.mkdir(parents=True, exist_ok=True)
prose = re.findall("[a-z]+", (Path(__file__).parents[2] / "LICENSE").read_text().lower())


def speak(count: int) -> tuple[Audio, str]:
    start = random.integers(len(prose) - count)
    text, voice = " ".join(prose[start : start + count]), random.choice(["m1", "m3", "f2", "f4"])
    speed = str(random.integers(130, 200))
    subprocess.run(
        ["espeak-ng", "-v", f"en+{voice}", "-s", speed, "-w", exp / "said.wav", text], check=True
    )
    return Audio(io.read_audio(exp / "said.wav", rate=16000).read(), 16000), text


def stage(name: str, *words: object) -> str:
    command = ["spkr", "run-stage", name, "--method=adaptive", *map(str, words)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


texts, overlaps = {}, []
for key in (f"said{number:02d}" for number in range(60)):
    audio, texts[key] = speak(int(random.integers(60, 200)))
    other, start = speak(15)[0], int(random.integers(1, 8))
    mixed = audio.read() + other.read(-start * 16000, audio.num_samples - start * 16000)
    overlaps.append(Diarization(key, (Turn(start, start + other.duration, "overlap"),)))
    io.write_audio(exp / "clean" / f"{key}.wav", audio)
    io.write_audio(exp / "mixed" / f"{key}.wav", Audio(mixed / 2, 16000))
io.write_rttm(exp / "overlap.rttm", overlaps)
(exp / "text").write_text("".join(f"{key} {text}\n" for key, text in texts.items()))

for row, folder in {"clean": "clean", "mixed": "mixed", "left-out": "mixed"}.items():
    flags = [f"--overlap={exp}/overlap.rttm"] * (row == "left-out")
    for name, keys in ("fit", list(texts)[:30]), ("test", list(texts)[30:]):
        (exp / f"{name}.scp").write_text("".join(f"{k} {exp}/{folder}/{k}.wav\n" for k in keys))
    stage("train-word-count", *flags, exp / "fit.scp", exp / "text", exp / "words.npz")
    lines = stage("count-words", *flags, exp / "test.scp", exp / "words.npz", "-").splitlines()
    errors = [abs(float(n) / len(texts[key].split()) - 1) for key, n in map(str.split, lines)]
    np.savetxt(exp / f"{row}.errors", errors)
    print(f"| words/{row} | {100 * np.mean(errors):.2f} |")
