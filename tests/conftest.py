import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
import synthesise
from hypothesis import settings

import spkr.cli
import spkr.io

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings and of files with known answers."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the evaluation data in ../shared/data, which is not in the repository")
    return folder


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Runs `spkr ARGUMENTS...` in this process."""

    def run(*arguments):
        capfd.readouterr()
        status = spkr.cli.run([str(argument) for argument in arguments])
        return Finished(status, *capfd.readouterr())

    return run


class Conversation(NamedTuple):
    wav: Path
    audio: spkr.Audio
    truth: spkr.Diarization


@pytest.fixture(scope="session")
def conversation(tmp_path_factory):
    """Ninety seconds of three synthetic voices, with `chat.rttm` beside `chat.wav`."""
    wav = tmp_path_factory.mktemp("conversation") / "chat.wav"
    audio, turns = synthesise.conversation()
    truth = spkr.Diarization("chat", tuple(turns))
    spkr.io.write_audio(wav, audio)
    spkr.io.write_rttm(wav.with_suffix(".rttm"), [truth])
    return Conversation(wav, spkr.io.read_audio(wav), truth)


@pytest.fixture
def shell():
    """Runs a program at the top of the checkout, with the installed `spkr` on the PATH."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(*command, env=None, cwd=ROOT):
        done = subprocess.run(
            [str(word) for word in command],
            capture_output=True,
            text=True,
            cwd=cwd,
            env={**os.environ, "PATH": path, **(env or {})},
        )
        return Finished(done.returncode, done.stdout, done.stderr)

    return run
