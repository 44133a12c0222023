"""egs/calls on a miniature corpus, and the figures that egs/claims makes of it."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import synthesise

import spkr
from spkr import Diarization, Turn

ROOT = Path(__file__).parents[2]
SMALL = [f"--set=embedding.{size}" for size in ("components=4", "rank=6", "iterations=1")]
# Or else the one bad call outweighs the rest, and the strict detector accepts none.
LENIENT = ["--set=confidence.miss_cost=10"]
# The scripts call spkr some 250 times. This hands each call to the test, which has it imported.
RELAY = """#!/bin/sh
printf '%s\\0' "$@" >"$RELAY/arguments"
read -r status <"$RELAY/status"
cat "$RELAY/out"
exit "$status"
"""


def write_corpus(corpus):
    """One directory under every name. One voice plays both parts of the last call."""
    (data := corpus / "calls").mkdir(parents=True)
    random, voices = np.random.default_rng(0), synthesise.VOICES
    truths, names = [], list(voices)
    for call in range(4):
        parts, turns, pair = [], [], (names[call % 3], names[(call + 1) % 3])
        for who in pair * 3:
            start = sum(map(len, parts)) / 16000
            voice = voices[pair[0] if call == 3 else who]
            parts += [synthesise.syllable(voice, random) for _ in range(9)]
            turns.append(Turn(start, sum(map(len, parts)) / 16000, who))
            parts.append(np.zeros(4000))
        samples = np.concatenate(parts)[::2]
        noisy = samples + random.normal(0, 3e-4, len(samples))
        spkr.io.write_audio(data / f"c{call}.wav", spkr.Audio(noisy, 8000))
        truths.append(Diarization(f"c{call}", tuple(turns)))
    spkr.io.write_rttm(data / "ref.rttm", truths)
    turns = [(f"{c.recording}-{n}", c.recording, t) for c in truths for n, t in enumerate(c)]
    lists = {
        "wav.scp": (f"{c.recording} {data}/{c.recording}.wav" for c in truths),
        "reco2num_spk": (f"{c.recording} 2" for c in truths),
        "segments": (f"{key} {call} {turn.start} {turn.end}" for key, call, turn in turns),
        "utt2spk": (f"{key} {turn.speaker}" for key, _, turn in turns),
    }
    for name, lines in lists.items():
        (data / name).write_text("\n".join(lines) + "\n")
    for name in ("train-8k", "calls-train", "real-calls", "talks"):
        (corpus / name).symlink_to(data)


@pytest.fixture
def relayed(cli, tmp_path):
    """Runs a shell command whose `spkr` runs in this process, and trains small models."""
    (folder := tmp_path / "relay").mkdir()
    (folder / "spkr").write_text(RELAY)
    (folder / "spkr").chmod(0o755)
    for name in ("arguments", "status"):
        os.mkfifo(folder / name)
    path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(*command):
        script = '"$@" >"$RELAY/log" 2>&1; status=$?; : >"$RELAY/arguments"; exit $status'
        env = {**os.environ, "PATH": path, "RELAY": str(folder)}
        process = subprocess.Popen(["sh", "-c", script, "sh", *map(str, command)], env=env)
        try:
            while words := (folder / "arguments").read_text().split("\0")[:-1]:
                extra = SMALL * (words[0] == "train") + LENIENT * ("two-speaker-select" in words)
                done = cli(words[0], *extra, *words[1:])
                assert done.status == 0, (words, done.err)
                (folder / "out").write_text(done.out)
                (folder / "status").write_text("0\n")
        except BaseException:
            process.kill()
            (folder / "status").write_text("1\n")
            raise
        assert process.wait() == 0, (folder / "log").read_text()
        return (folder / "log").read_text()

    return run


@pytest.fixture
def claims(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "egs/claims")
    return import_module("calls")


def test_the_experiment_leaves_all_that_its_claims_need(relayed, claims, tmp_path):
    write_corpus(corpus := tmp_path / "corpus")
    exp = tmp_path / "exp"
    flags = "--nj", 1, "--exp", exp
    lines = relayed(ROOT / "egs/calls/run.sh", *flags, corpus).splitlines()
    lines += relayed(ROOT / "egs/calls/confidence.sh", *flags, corpus / "calls").splitlines()
    cells = (line.split("|") for line in lines if line.startswith("| "))
    printed = {}
    for _, name, figure, *_ in cells:
        printed.setdefault(name.strip(), figure.strip())
    # Three of the four calls can be told apart.
    assert 0 < float(printed["two-speaker"]) < 50 / 4 + 2
    assert printed["level 1"] == printed["two-speaker"]
    assert printed["most trusted"] == printed["calls-slices"]

    tests = dict(claims.tests(corpus, exp))
    for line in (ROOT / "egs/claims/pairs/calls.txt").read_text().splitlines():
        name, *systems = line.split()
        for system in (own.replace("confidence/hard-", "confidence/") for own in systems):
            assert (tests[name].folder / f"{system}{tests[name].suffix}").exists()
    (figure,) = tests["calls"].measure([exp / "two-speaker.rttm"])
    assert f"{figure.error:.2f}" == printed["two-speaker"]
    (figure,) = tests["linking"].measure([exp / "trees/ref-single.txt"])
    assert f"ref-single: equal impurity {figure.error:.2f} over 8 sides" in lines
    (figure,) = tests["sides"].measure([exp / "verify/none.scores"])
    assert figure.error == pytest.approx(float(printed["none"].rstrip("%")), abs=0.01)


def test_two_excerpts_of_a_call_are_drawn_together(claims):
    counts = claims.by_call(["a-0", "a-1", "b-0", "b-1", "c"])
    assert (counts[:, 0] == counts[:, 1]).all()
    assert (counts[:, [0, 2, 4]].sum(axis=1) == 3).all()
    assert (counts[:, 0] != counts[:, 2]).any()
