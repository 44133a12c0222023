"""Finding, reading and writing recipes in TOML."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from spkr import registry
from spkr._errors import SpkrError, located, unknown, warn
from spkr._recipe import STEPS, Recipe
from spkr.io._streams import require_small_file
from spkr.io._text import read_text

_MOST_NESTING = 32
_LARGEST_RECIPE = 1 << 20
# tomllib needs memory by the square of the number of parts in a dotted key.
_MOST_DOTS = 1000
_ON_VECTORS = ("projection", "scoring", "normalisation", "calibration")


def load_recipe(source: str | Path, settings: Mapping[str, object] | None = None) -> Recipe:
    """Load an installed recipe or a file, and apply settings to it."""
    recipe = replace(_load(_locate(source, Path()), ()), name=str(source))
    bound = [step for step in _ON_VECTORS if any(own.loaded for own in recipe.steps.get(step, ()))]
    changed = {key.split(".")[0] for key in settings or {}}
    if "embedding.load" in (settings or {}) and (stale := [s for s in bound if s not in changed]):
        warn(
            f"the {stale[0]} step of '{source}' was trained for that recipe's own embedding. "
            "If you load another, use a recipe that scores by the cosine, or train one."
        )
    with located(f"recipe '{source}'"):
        return recipe.with_settings(settings or {})


def to_toml(recipe: Recipe, since: Recipe | None = None) -> str:
    """All of it, or only what differs from the recipe that it is to extend."""
    content = recipe.content()
    blocks = [_lines({name: content.pop(name) for name in ("description", "task")})]
    if since is not None:
        old = since.content()
        content = {n: {"method": "none"} for n in STEPS if n in old} | content
        content = {n: _news(v, old.get(n)) for n, v in content.items() if v != old.get(n)}
    for name, value in content.items():
        header, tables = (f"[[{name}]]", value) if type(value) is list else (f"[{name}]", [value])
        blocks += [f"{header}\n{_lines(table)}" for table in tables]
    return "\n".join(blocks)


def _locate(source: str | Path, folder: Path) -> Path:
    installed = registry.recipes()
    if isinstance(source, str) and source in installed:
        return installed[source]
    path = folder / source
    # Unlike Path's, these tests take a name that is too long for one that is absent.
    if os.path.exists(path / "model.json"):  # noqa: PTH110
        raise SpkrError(f"{path} is a model, not a recipe. Give it with --model.")
    if os.path.isfile(path) or path.suffix or len(Path(source).parts) > 1:  # noqa: PTH113
        return path
    raise unknown("recipe", str(source), installed)


def _load(path: Path, extenders: tuple[Path, ...]) -> Recipe:
    if extenders or os.path.isfile(path):  # noqa: PTH113 (the user's own may be a shell's pipe)
        require_small_file(path, _LARGEST_RECIPE)
    text = read_text(path)
    with located(str(path)):
        if path.resolve() in extenders:
            raise SpkrError("this recipe extends itself. Remove one 'extends' from the chain.")
        if len(extenders) > _MOST_NESTING:
            raise SpkrError(f"over {_MOST_NESTING} recipes extend one another. Merge some.")
        content = _parse(text)
        recipe = Recipe()
        if "extends" in content:
            parent = _locate(str(content.pop("extends")), path.parent)
            recipe = _load(parent, (*extenders, path.resolve()))
        return recipe.with_content(content, path.parent)


def _parse(text: str) -> dict[str, object]:
    too_deep = SpkrError(f"its values are nested over {_MOST_NESTING} deep. Is it a recipe?")
    if max(line.count(".") for line in text.split("\n")) > _MOST_DOTS:
        raise too_deep
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise SpkrError(f"not valid TOML: {error}. Text values need quotes.") from None
    level: list[object] = [content]
    for _ in range(_MOST_NESTING):
        groups = (list(each.values()) if isinstance(each, dict) else each for each in level)
        level = [item for group in groups if isinstance(group, list) for item in group]
    if level:
        raise too_deep
    return content


def _news(tables: Any, old: Any) -> Any:
    if type(tables) is type(old) is dict and tables.get("method") == old.get("method"):
        return {name: value for name, value in tables.items() if value != old.get(name)}
    return tables


def _lines(table: Mapping[str, object]) -> str:
    # JSON and TOML spell text, numbers, booleans and lists alike.
    return "".join(f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in table.items())
