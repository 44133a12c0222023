"""Writes a small plugin that works, for its author to change."""

import os
import re
import shutil
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from string import Template

from spkr import registry
from spkr._errors import SpkrError
from spkr.io._streams import file_error

_PROJECT = """\
[build-system]
requires = ["setuptools>=77.0.3"]
build-backend = "setuptools.build_meta"

[project]
name = "spkr-$name"
version = "0.1.0"
description = "The feature $name for spkr"
requires-python = ">=3.11"
dependencies = ["numpy", "spkr>=$version"]

[project.optional-dependencies]
test = ["pytest"]

# This is how spkr finds the module.
[project.entry-points.spkr]
$module = "$module"

[tool.setuptools]
py-modules = ["$module"]
"""

_MODULE = '''\
"""A plugin for spkr."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

import spkr

FRAMES_IN_BLOCK = 1000


@dataclass(frozen=True)
class $cls:
    """Log energies in bands of equal width."""

    bands: Annotated[int, spkr.Option("Bands in the spectrum", min=1, max=64)] = 24

    def __call__(self, audio: spkr.Audio) -> spkr.Frames:
        hop = round(0.01 * audio.rate)
        values = np.empty((audio.num_samples // hop, self.bands), np.float32)
        # A block at a time, so that a long recording is never all in memory.
        for first in range(0, len(values), FRAMES_IN_BLOCK):
            last = min(first + FRAMES_IN_BLOCK, len(values))
            samples = audio.read((first - 1) * hop, (last + 1) * hop)[0]
            windows = np.lib.stride_tricks.sliding_window_view(samples, 3 * hop)[::hop]
            power = np.abs(np.fft.rfft(windows * np.hamming(3 * hop))) ** 2
            energies = [band.sum(axis=1) for band in np.array_split(power, self.bands, axis=1)]
            values[first:last] = np.log(np.column_stack(energies) + 1e-10)
        return spkr.Frames(values, hop / audio.rate)


@spkr.hookimpl
def spkr_feature() -> dict[str, type]:
    return {"$name": $cls}
'''

_TEST = """\
import numpy as np

import spkr
from spkr.registry import create
from spkr.testing import check_method


def test_it_conforms():
    check_method("feature", create("feature", "$name"))


def test_a_tone_is_loudest_in_its_own_band():
    tone = spkr.Audio(np.sin(2 * np.pi * 2500 * np.arange(16000) / 16000), 16000)
    frames = create("feature", "$name", bands=8)(tone)
    assert frames.values.mean(axis=0).argmax() == 2
"""


def write_plugin(name: str) -> None:
    """The folder `name` appears in the current one, whole or not at all."""
    module = "spkr_" + name.replace("-", "_")
    _require_free(name, module)
    cls = name.title().replace("-", "") + "Feature"
    words = {"name": name, "module": module, "cls": cls, "version": version("spkr")}
    files = {"pyproject.toml": _PROJECT, f"{module}.py": _MODULE, f"test_{module}.py": _TEST}
    draft = Path(f".{name}.{os.getpid()}")
    try:
        draft.mkdir()
        for file, text in files.items():
            (draft / file).write_text(Template(text).substitute(words), encoding="utf-8")
        draft.rename(name)
    except OSError as error:
        raise file_error("write", name, error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _require_free(name: str, module: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise SpkrError(
            f"{name!r} cannot name a plugin. Use lower-case letters, digits and single hyphens, "
            "and start with a letter, as in 'my-feature'."
        )
    if os.path.lexists(name):
        raise SpkrError(f"'{name}' already exists here. Choose another name, or move it away.")
    # In a recipe, the method "none" leaves a step out.
    if name == "none" or name in registry.methods("feature") or find_spec(module):
        raise SpkrError(f"spkr or a plugin already uses the name '{name}'. Choose another.")
