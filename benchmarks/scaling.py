"""How time and memory grow with the length of a recording, the size of a corpus and the cores."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.common import SPKR, cost, data_set, print_table
from spkr import Diarization, Turn
from spkr.io import DataDir, read_audio, read_rttm, write_rttm
from spkr.metrics import der

RATE = 16000


def conversation(path: Path, minutes: float, speakers: int) -> None:
    """Readers of `eval` take turns of a few seconds, over faint noise. The truth is beside it."""
    data, random = DataDir(data_set("eval")), np.random.default_rng(0)
    readers = sorted(data.spk2utt)[:speakers]
    turns: list[Turn] = []
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as sound:
        while (now := sound.tell() / RATE) < 60 * minutes:
            reader = str(random.choice(readers))
            key = random.choice(data.spk2utt[reader])
            speech = read_audio(data.recordings[key]).read()[0, RATE // 2 : -RATE // 2]
            speech = speech[: round(random.uniform(2, 10) * RATE)]
            turns.append(Turn(now, now + len(speech) / RATE, reader))
            samples = np.pad(
                0.05 * speech / speech.std(), (0, round(random.uniform(0.1, 1) * RATE))
            )
            sound.write((samples + random.normal(0, 0.001, len(samples))).clip(-1, 1))
    write_rttm(path.with_suffix(".rttm"), [Diarization(path.stem, tuple(turns))])


def lengths(folder: Path, systems: list[str], minutes: float, speakers: int) -> Iterator[list[str]]:
    files = [folder / f"{speakers}-{times * minutes:g}.wav" for times in (1, 10)]
    for path, times in zip(files, (1, 10), strict=True):
        if not path.with_suffix(".rttm").exists():
            conversation(path, times * minutes, speakers)
    answer, truth = folder / "answer.rttm", read_rttm(files[1].with_suffix(".rttm"))
    for system in systems:
        flag = "--model" if Path(system).is_dir() else "--recipe"
        short, long = (cost(SPKR, "diarize", path, flag, system, "-o", answer) for path in files)
        error = der(truth, read_rttm(answer), collar=0.25)
        yield [
            f"`{Path(system).name}`",
            f"{short.cpu_seconds:.1f} / {long.cpu_seconds:.1f}",
            f"{long.cpu_seconds / short.cpu_seconds:.1f}",
            f"{short.megabytes:.0f} / {long.megabytes:.0f}",
            f"{error.confusion:.1f}",
            f"{error.hypothesis_speakers} of {speakers}",
        ]


def training(folder: Path) -> Iterator[list[str]]:
    """The copies are new speakers."""
    data = DataDir(data_set("train"))
    for times in 1, 10:
        (copy := folder / f"train-{times}").mkdir(exist_ok=True)
        keys = [(n, key) for n in range(times) for key in data.recordings]
        (copy / "wav.scp").write_text("".join(f"{n}{k} {data.recordings[k]}\n" for n, k in keys))
        (copy / "utt2spk").write_text("".join(f"{n}{k} {n}{data.utt2spk[k]}\n" for n, k in keys))
        used = cost(SPKR, "train", copy, copy / "model", "--recipe=ivector")
        yield [f"{times} times `train`", f"{used.cpu_seconds:.0f}", f"{used.megabytes:.0f}"]


def cores(folder: Path) -> Iterator[list[str]]:
    evaluation = data_set("eval")
    commands: dict[str, list[object]] = {
        "diarize": [data_set("talks"), "--detect-speech", "-o", folder / "answer.rttm"],
        "train": [data_set("train"), folder / "model", "--recipe=ivector"],
        "verify": [
            "--data",
            evaluation,
            "--trials",
            evaluation / "trials",
            "-o",
            folder / "scores",
        ],
    }
    for name, words in commands.items():
        seconds = []
        for nj in 1, 2:
            start = time.perf_counter()
            command = map(str, [SPKR, name, *words, f"--nj={nj}"])
            subprocess.run(list(command), check=True, capture_output=True)
            seconds.append(time.perf_counter() - start)
        yield [f"`spkr {name}`", *(f"{s:.1f}" for s in seconds), f"{seconds[0] / seconds[1]:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["length", "training", "cores"])
    parser.add_argument("--systems", nargs="+", default=["default", "fast"], help="Or models")
    parser.add_argument("--minutes", type=float, default=24, help="Of the shorter recording")
    parser.add_argument("--speakers", type=int, default=20)
    parser.add_argument("--keep", type=Path, help="A folder to keep the recordings in")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        (folder := chosen.keep or Path(temporary)).mkdir(exist_ok=True)
        if chosen.part == "length":
            print_table(
                ["System", "CPU s", "Ratio", "Peak MB", "Confusion %", "Speakers"],
                lengths(folder, chosen.systems, chosen.minutes, chosen.speakers),
            )
        elif chosen.part == "training":
            print_table(["Corpus", "CPU s", "Peak MB"], training(folder))
        else:
            print_table(["Wall seconds", "One core", "Two cores", "Ratio"], cores(folder))


if __name__ == "__main__":
    main()
