"""The built wheel, and plugins on top of it, in one clean environment outside the checkout.

Nothing is downloaded: the environment is given links to the packages that the wheel declares,
and to no others, so an import that is not declared fails as it would for a user.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import PathDistribution, distribution
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import spkr
from spkr.io import read_rttm, read_table, write_audio
from spkr.metrics import der

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = {"spkr": "spkr", "spkr_plugins": "plugins/spkr_plugins", "spkr_recipes": "recipes"}
OWN_SETTINGS = ("PYTHONPATH", "PYTEST_", "PIP_", "SPKR_")
LITTER = shutil.ignore_patterns("__pycache__", "*.egg-info", "build", ".*")

# On one worker, so that the environment is made once.
pytestmark = pytest.mark.xdist_group("packaging")


class Environment:
    def __init__(self, folder):
        self.prefix, self.work = folder / "env", folder / "work"
        venv.create(self.prefix, symlinks=True)
        self.work.mkdir()
        self.site = Path(sysconfig.get_path("purelib", "venv", {"base": self.prefix}))

    def link(self, requirements):
        for requirement in map(Requirement, requirements or []):
            if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
                continue
            package = distribution(requirement.name)
            for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
                if not (self.site / top).exists():
                    (self.site / top).symlink_to(package.locate_file(top))
            self.link(package.requires)

    def run(self, script):
        """Standard output of shell commands, which must succeed."""
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(OWN_SETTINGS)}
        own = {
            "PATH": f"{self.prefix / 'bin'}{os.pathsep}{os.defpath}",
            "SPKR_CACHE": str(self.work / "cache"),
            "PIP_NO_INDEX": "1",
            "PIP_NO_CACHE_DIR": "1",
            # pip reads this one backwards: 0 turns isolation off.
            "PIP_NO_BUILD_ISOLATION": "0",
        }
        return run("bash", "-ec", script, cwd=self.work, env=inherited | own)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(*arguments):
    run(sys.executable, "-m", "pip", "--isolated", "--no-cache-dir", *arguments, "--no-index")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from a copy, since what earlier builds left in the checkout would end up in it."""
    source = tmp_path_factory.mktemp("source")
    for folder in PACKAGES.values():
        shutil.copytree(ROOT / folder, source / folder, ignore=LITTER)
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    pip("wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", source, source)
    return next(source.glob("*.whl"))


@pytest.fixture(scope="module")
def clean(wheel, conversation, tmp_path_factory):
    env = Environment(tmp_path_factory.mktemp("clean"))
    info = next(path for path in zipfile.Path(wheel).iterdir() if path.name.endswith(".dist-info"))
    env.link(PathDistribution(info).requires)
    pip("--python", env.prefix / "bin" / "python", "install", "--no-compile", wheel)
    shutil.copy(conversation.wav, env.work / "talk.wav")
    (env.work / "wav.scp").write_text("talk talk.wav\n")
    return env


@pytest.fixture(scope="module")
def author(clean):
    """The same environment, with the tools of someone who writes a plugin."""
    clean.link(["pip", "pytest", "setuptools"])
    return clean


def error_rate(conversation, rttm):
    answer = spkr.Diarization("chat", read_rttm(rttm)["talk"].turns)
    return der(conversation.truth, answer, collar=0.25).der


def test_the_wheel_holds_every_file_of_the_packages_and_no_other(wheel):
    expected = {
        f"{name}/{path.relative_to(ROOT / folder).as_posix()}"
        for name, folder in PACKAGES.items()
        for path in (ROOT / folder).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_environment_sees_neither_the_checkout_nor_the_extras(clean):
    code = "from importlib.util import find_spec as f; print(f('spkr').origin, f('onnxruntime'))"
    assert clean.run(f'python -c "{code}"') == f"{clean.site / 'spkr' / '__init__.py'} None\n"


@pytest.mark.parametrize("flags", ["", "--recipe binary-key --num-speakers 3"])
def test_the_wheel_diarizes(clean, conversation, flags):
    clean.run(f"spkr diarize talk.wav -o talk.rttm {flags}")
    assert error_rate(conversation, clean.work / "talk.rttm") < 10


def test_the_wheel_verifies_as_the_checkout_does(clean, conversation):
    files = [clean.work / "a.wav", clean.work / "b.wav"]
    for file, turn in zip(files, conversation.truth, strict=False):
        write_audio(file, conversation.audio.excerpt(turn.start, turn.end))
    answer = json.loads(clean.run("spkr verify a.wav b.wav --json"))
    assert answer["score"] == pytest.approx(spkr.verify(*files).score, abs=1e-2)


def test_the_example_plugin_installs_and_works(author, conversation):
    shutil.copytree(ROOT / "plugins" / "example", author.work / "example", ignore=LITTER)
    author.run("python -m pip install ./example; python -m pytest example")
    listed = json.loads(author.run("spkr plugins --json"))
    kinds = sorted(method["kind"] for method in listed if method["plugin"] == "spkr_example")
    assert kinds == ["feature", "fusion", "initialisation", "scoring", "selection"]

    author.run(
        "spkr run-stage compute-feats --method lifted-mfcc --num-ceps=5 scp:wav.scp ark:five"
    )
    assert dict(read_table(f"ark:{author.work / 'five'}"))["talk"].shape[1] == 5

    # Three microphones, so that the selection and the fusion have work to do.
    samples = conversation.audio.read()[0]
    noises = np.random.default_rng(0).normal(0, 3e-4, (3, len(samples)))
    write_audio(author.work / "room" / "talk.wav", spkr.Audio(samples + noises, 16000))
    author.run(
        "spkr diarize room/talk.wav --recipe example/example.toml --num-speakers 3 -o room.rttm"
    )
    assert error_rate(conversation, author.work / "room.rttm") < 10

    (author.work / "room" / "wav.scp").write_text("chat talk.wav\n")
    spkr.io.write_rttm(author.work / "room" / "ref.rttm", [conversation.truth])
    compared = author.run("spkr compare room example/example.toml --num-speakers 3 --format json")
    assert json.loads(compared)["systems"][0]["error"] < 15


def test_the_tutorial_ends_in_an_installed_plugin(author, conversation):
    page = (ROOT / "docs" / "plugins.md").read_text()
    blocks = re.findall(r"(?:Add this to `(.+?)`[^`]*)?```(\w+)\n(.*?)```", page, re.DOTALL)
    printed, data = "", author.work / "data" / "test"
    spkr.io.write_rttm(data / "ref.rttm", [conversation.truth])
    (data / "wav.scp").write_text(f"chat {conversation.wav}\n")
    for file, language, text in blocks:
        if language == "sh":
            printed += author.run(text)
        else:
            with (author.work / file).open("a") as stream:
                stream.write(f"\n\n{text}")
    assert re.findall(r"(\d+) passed", printed) == ["2", "3"]
    assert error_rate(conversation, author.work / "mine.rttm") < 40
    assert re.search(r"^fast feature.method=bands +\d", printed, re.MULTILINE)
    assert list(author.work.glob("dist/spkr_bands-*.whl"))
