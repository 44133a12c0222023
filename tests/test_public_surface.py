"""What programs may rely on. A line of surface.txt may be added, and never changed or removed.

To add the new ones, run this file.
"""

import dataclasses
import inspect
import typing
from importlib import import_module
from pathlib import Path

import typer

from spkr import _downloads, _options, _recipe, hookspecs, registry
from spkr._comparing.report import FORMATS
from spkr.cli._app import app
from spkr.io._turn_writing import TurnFormat
from spkr.stages._catalogue import STAGES

PINNED = Path(__file__).with_name("surface.txt")
MODULES = ["spkr", "spkr.hookspecs", "spkr.io", "spkr.metrics", "spkr.registry", "spkr.testing"]
# spkr makes these and hands them out, so their fields are public and their constructors are not.
HANDED_OUT = {
    "Comparison",
    "Corpus",
    "DerResult",
    "DerScore",
    "DetCurve",
    "EerResult",
    "LinkCalibration",
    "Method",
    "ScoredTrials",
    "SystemScore",
    "Table",
    "TableWriter",
    "Validation",
    "Verification",
}


def parameters(name, function):
    """A line for each, so that a new one changes no other's."""
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        if not own.name.startswith("_") and own.name not in ("self", "cls"):
            where = "keyword" if own.kind is own.KEYWORD_ONLY else place
            yield f"{name}({own.name}) {where}{'' if own.default is own.empty else ' optional'}"


def members(name, value):
    yield name
    if inspect.isfunction(value):
        yield from parameters(name, value)
    elif inspect.isclass(value):
        record = dataclasses.is_dataclass(value) or hasattr(value, "_fields")
        built = value.__name__ not in HANDED_OUT and not getattr(value, "_is_protocol", False)
        if built and (record or "__init__" in vars(value)):
            yield from parameters(name, value)
        for attribute in {*vars(value), *inspect.get_annotations(value)}:
            if not attribute.startswith("_") or attribute == "__call__":
                own = vars(value).get(attribute)
                own = getattr(own, "__func__", own)
                yield from members(f"{name}.{attribute}", own if callable(own) else None)


def flags(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    positional = [own for own in command.params if own.param_type_name == "argument"]
    yield from (f"{name} argument {place + 1}" for place in range(len(positional)))
    for own, sub in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {own}", sub)


def options(name, cls):
    yield name
    for option, own in _options.declared(cls).items():
        yield f"{name} {option}"
        yield from (f"{name} {option}={choice}" for choice in choices(own.type))


def choices(kind):
    inner = typing.get_args(kind)
    return (
        inner
        if typing.get_origin(kind) is typing.Literal
        else [c for k in inner for c in choices(k)]
    )


def surface():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    yield from flags("$ spkr", typer.main.get_command(app))
    for name, stage in STAGES.items():
        yield from options(f"stage {name}", stage)
        yield f"stage {name} {stage.arguments}"
    for kind in registry.KINDS:
        for name, method in registry.methods(kind).items():
            yield from options(f"{kind} {name}", method.cls)
    for table in "audio", "training", "turns":
        yield from options(f"table {table}", type(getattr(_recipe.Recipe(), table)))
    yield from (f"hook {name}" for name in vars(hookspecs._Hooks) if name.startswith("spkr_"))
    yield from (f"format {name}" for name in typing.get_args(TurnFormat))
    yield from (f"report format {name}" for name in FORMATS)
    yield from (f"download {name}" for name in _downloads.NETWORKS)
    yield from (f"step {name}" for name in _recipe.STEPS)
    yield from (f"recipe {name}" for name in registry.recipes())
    yield from (f"model {name}" for name in registry.models())


def test_nothing_public_is_lost_or_added_by_accident():
    pinned, present = set(PINNED.read_text().splitlines()), set(surface())
    assert pinned - present == set(), "Programs that use these would break"
    assert present - pinned == set(), "Make these private, or pin them for good"


if __name__ == "__main__":
    known = PINNED.read_text().splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*known, *surface()})))
