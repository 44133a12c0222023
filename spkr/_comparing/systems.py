"""What is compared: recipes and models under each of a grid of settings, and others' files."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TypeAlias

from spkr import registry
from spkr._errors import SpkrError, unknown
from spkr._model import Model, names_model, open_either
from spkr._recipe import Task
from spkr._recipe_files import to_toml

Grid: TypeAlias = Mapping[str, Sequence[object]]


@dataclass(frozen=True, eq=False)
class System:
    """`model` is None if `source` is a file of another program's answers."""

    name: str
    source: str
    model: Model | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    task: Task = "diarization"
    """What a bare network is to do."""

    @property
    def is_recipe(self) -> bool:
        return self.model is not None and not names_model(self.source)

    def with_settings(self, settings: Mapping[str, object]) -> "System":
        model = open_either(self.source, settings, self.task)
        return replace(self, model=model, settings=settings)


def expand(sources: Sequence[str], grid: Grid, task: Task) -> list[System]:
    systems = [system for source in sources for system in _variants(source, grid, task)]
    names = [system.name for system in systems]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise SpkrError(f"'{twice}' is given twice. Leave one out.")
    if not systems:
        raise SpkrError("there is nothing to compare. Name recipes, models, RTTMs or score files.")
    return systems


def _variants(source: str, grid: Grid, task: Task) -> Iterator[System]:
    base, path = System(source, source, task=task), Path(source)
    if not (source in registry.recipes() or names_model(source) or path.suffix == ".toml"):
        if not path.is_file():
            raise unknown(
                "recipe, model or file", source, [*registry.recipes(), *registry.models()]
            )
        yield base
        return
    axes = {key: _values(base, key, values, grid) for key, values in grid.items()}
    for point in product(*axes.values()):
        settings = dict(zip(axes, point, strict=True))
        varied = [f"{key}={value}" for key, value in settings.items() if len(axes[key]) > 1]
        yield replace(base.with_settings(settings), name=" ".join([source, *varied]))


def _values(base: System, key: str, values: Sequence[object], grid: Grid) -> Sequence[object]:
    """Text with commas is several values, unless an option other than a method takes it as one."""
    if key.endswith(".method"):
        names = [name for value in values for name in str(value).split(",")]
        return [name.strip().replace("+", ",") for name in names]
    if len(values) != 1 or not isinstance(text := values[0], str) or "," not in text:
        return values
    method = f"{key.split('.')[0]}.method"
    chosen = {method: _values(base, method, grid[method], grid)[0]} if method in grid else {}
    try:
        base.with_settings(chosen | {key: text})
    except SpkrError:
        return [word.strip() for word in text.split(",")]
    return values


def as_recipe(system: System) -> str:
    """TOML that extends the system's recipe by its settings."""
    if not system.is_recipe:
        raise SpkrError(f"the best system, '{system.name}', is no recipe, so it cannot be saved.")
    known = system.source in registry.recipes()
    parent = system.source if known else str(Path(system.source).absolute())
    base = open_either(system.source).recipe
    changes = to_toml(open_either(system.source, system.settings).recipe, since=base)
    return f"extends = {json.dumps(parent, ensure_ascii=False)}\n{changes}"
