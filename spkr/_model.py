"""Model folders: `model.json` with the resolved recipe, and an `.npz` for each trained step."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from spkr import registry
from spkr._arrays import Floats
from spkr._defaults import DIARIZATION_RECIPE, NETWORK_RECIPES, VERIFICATION_MODEL
from spkr._errors import SpkrError, located, warn
from spkr._paths import AnyPath
from spkr._recipe import STEPS, Recipe, Step, Task
from spkr._recipe_files import load_recipe
from spkr._trainable import require_width
from spkr.io._states import read_state, to_npz
from spkr.io._streams import open_output, require_small_file
from spkr.io._text import read_text

FORMAT = 1
Input = Literal["audio", "features", "vectors"]

# What the learnt arrays rest on, and what the calibration rests on besides.
_FRONT_END = ("audio", "feature", "fusion", "transform", "speech_transform", "projection")
_SCORES = ("embedding", "scoring", "normalisation")
_FEWEST_TO_JUDGE = 20
_LARGEST_HEADER = 1 << 24
_MOST_MEMBERS = 100


@dataclass(frozen=True, eq=False)
class Profile:
    """The mean and deviation of each dimension of someone else's features or vectors."""

    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, rows: Floats) -> "Profile":
        return cls(rows.mean(axis=0, dtype=np.float64), rows.std(axis=0, dtype=np.float64))

    def check(self, rows: Floats, what: str) -> None:
        """Refuse rows that lie much further off than another corpus would."""
        require_width(rows, len(self.mean), what)
        if len(rows) < _FEWEST_TO_JUDGE:
            return
        other, scale = Profile.of(rows), self.deviation + 1e-9
        shift = np.sqrt(np.mean(((other.mean - self.mean) / scale) ** 2))
        stretch = np.median(np.abs(np.log2((other.deviation + 1e-9) / scale)))
        if shift > 1.5 or stretch > 1.5:
            raise SpkrError(
                f"these {what} are unlike those that the model was trained on, so they seem to "
                "come from another front end. If they do not, say --same-front-end."
            )


@dataclass(frozen=True, eq=False)
class Model:
    """`input` is what it was trained from; None for a recipe that loads its own arrays."""

    recipe: Recipe
    input: Input | None = None
    profile: Profile | None = None
    members: tuple[Recipe, ...] = ()
    """The models in the folder's `members/`, which score audio together with this one."""

    def save(self, folder: Path) -> None:
        """No file appears until all are written."""
        recipe = self.recipe
        files = {}
        for step, place, each, name in _array_files(recipe):
            if each.state:
                files[name] = to_npz(each.state)
                recipe = recipe.with_state(step, place, each.state)
        header: dict[str, object] = {
            "format": FORMAT,
            "input": self.input,
            "sample_rate": max(recipe.audio.rates, default=None),
            "arrays": list(files),
            "recipe": recipe.content(),
        }
        if self.profile:
            header["profile"] = {name: row.tolist() for name, row in vars(self.profile).items()}
        text = json.dumps(header, indent=2, ensure_ascii=False) + "\n"
        stale = _listed_arrays(folder).difference(files)
        with ExitStack() as stack:
            for name, data in {"model.json": text.encode(), **files}.items():
                stack.enter_context(open_output(folder / name)).write(data)
        for path in folder.glob("*.npz"):
            if path.name in stale:
                with suppress(OSError):
                    path.unlink()


def _listed_arrays(folder: Path) -> set[str]:
    """The files of the model that is in the folder now. Any others are the user's."""
    try:
        require_small_file(folder / "model.json", _LARGEST_HEADER)
        return set(json.loads((folder / "model.json").read_bytes())["arrays"])
    except (SpkrError, OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()


def load_model(source: AnyPath, settings: Mapping[str, object] | None = None) -> Model:
    """Open a model folder, or an installed model by name."""
    folder = Path(source)
    if not folder.exists():
        folder = registry.models().get(str(source), folder)
    model, names = _open(folder, str(source))
    members = (_open(folder / "members" / name, str(source))[0].recipe for name in names)
    return replace(
        model,
        recipe=_adjusted(model.recipe, settings or {}),
        members=tuple(_adjusted(member, settings or {}) for member in members),
    )


def _open(folder: Path, name: str) -> tuple[Model, list[str]]:
    """One model, and the names of its members."""
    path = folder / "model.json"
    if not path.exists():
        cure = "Name a folder that 'spkr train' wrote."
        if (folder / "work").is_dir():
            cure = "Its training did not finish: run the same 'spkr train' again."
        raise SpkrError(f"{folder} is not a model, as it has no model.json. {cure}")
    require_small_file(path, _LARGEST_HEADER)
    text = read_text(path)
    with located(str(path)):
        try:
            header = json.loads(text)
            return _parse(header, folder, name), _member_names(header)
        except (
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            OverflowError,
            RecursionError,
        ) as error:
            raise SpkrError(f"this file is damaged ({error!r}). Copy or train it again.") from None


def choose_model(
    model: AnyPath | None,
    recipe: str | Path | None,
    settings: Mapping[str, object] | None,
    task: Task = "diarization",
) -> Model:
    """Whichever was given. An .onnx file goes into the recipe, or into one for `task`."""
    if model is not None and Path(model).suffix.lower() == ".onnx":
        network = {"embedding.load": [model], **(settings or {})}
        return Model(load_recipe(recipe or NETWORK_RECIPES[task], network))
    if model is None and recipe is not None:
        return Model(load_recipe(recipe, settings))
    if model is None or recipe is not None:
        raise SpkrError("a model holds its own recipe. Give a model or a recipe, not both.")
    return load_model(model, settings)


def names_model(source: AnyPath) -> bool:
    """Where a recipe may stand too, even one of the same name."""
    path = Path(source)
    # Unlike Path's, these tests take a name that is too long for one that is absent.
    if os.path.exists(path / "model.json") or path.suffix.lower() == ".onnx":  # noqa: PTH110
        return True
    named = str(source) in registry.models() or os.path.isdir(path)  # noqa: PTH112
    return named and str(source) not in registry.recipes()


def open_either(
    source: AnyPath, settings: Mapping[str, object] | None = None, task: Task = "diarization"
) -> Model:
    """A model or a recipe."""
    if names_model(source):
        return choose_model(source, None, settings, task)
    return choose_model(None, str(source), settings)


def builtin_verifier() -> AnyPath:
    """Its folder, so that one of the same name in the working directory is not taken for it."""
    return registry.models().get(VERIFICATION_MODEL, VERIFICATION_MODEL)


def choose_diarization_recipe(
    model: AnyPath | None,
    recipe: str | Path | None,
    settings: Mapping[str, object] | None,
) -> Recipe:
    """That of whichever was given, or else the default."""
    if model is None and recipe is None:
        recipe = DIARIZATION_RECIPE
    return choose_model(model, recipe, settings).recipe


def _parse(header: dict[str, Any], folder: Path, name: str) -> Model:
    if header["format"] != FORMAT:
        raise SpkrError(
            f"the model has format {header['format']}, and this spkr reads {FORMAT}. Upgrade spkr."
        )
    tables = [t for v in header["recipe"].values() for t in (v if type(v) is list else [v])]
    if any(isinstance(table, dict) and "load" in table for table in tables):
        raise ValueError("a model may not load files from elsewhere")
    recipe = Recipe(name).with_content(header["recipe"], folder)
    for step, place, _, file in list(_array_files(recipe)):
        if file in header["arrays"]:
            recipe = recipe.with_state(step, place, read_state(folder / file))
    if header["input"] not in (None, *get_args(Input)):
        raise ValueError("its input is not audio, features or vectors")
    profile = header.get("profile")
    return Model(recipe, header["input"], _parse_profile(profile) if profile else None)


def _parse_profile(table: dict[str, Any]) -> Profile:
    rows = np.array([table["mean"], table["deviation"]], np.float64)
    if rows.ndim != 2 or not np.isfinite(rows).all() or (rows[1] < 0).any():
        raise ValueError("its profile is not a mean and a deviation for each dimension")
    return Profile(rows[0], rows[1])


def _member_names(header: dict[str, Any]) -> list[str]:
    names = header.get("members", [])
    if not isinstance(names, list) or not len(set(names)) == len(names) <= _MOST_MEMBERS:
        raise ValueError(f"its members are not a list of up to {_MOST_MEMBERS} different names")
    if not all(re.fullmatch(r"\w[^/\\\0]{0,62}", name) for name in names):
        raise ValueError("a member must be the name of a folder in members/")
    return names


def _array_files(recipe: Recipe) -> Iterator[tuple[str, int, Step, str]]:
    for step in STEPS:
        steps = recipe.steps.get(step, ())
        for place, each in enumerate(steps):
            yield step, place, each, f"{step}-{place + 1}.npz" if len(steps) > 1 else f"{step}.npz"


def _adjusted(recipe: Recipe, settings: Mapping[str, object]) -> Recipe:
    changed = {key.split(".")[0] for key in settings}
    if fixed := changed.intersection(_FRONT_END):
        raise SpkrError(
            f"the model was trained with its own {min(fixed)} step. To change that, train again."
        )
    adjusted = recipe.with_settings(settings)
    if changed.intersection(_SCORES) and adjusted.steps.get("calibration"):
        warn("these settings change the scores, so the model's calibration is left out.")
        return adjusted.without("calibration")
    return adjusted
