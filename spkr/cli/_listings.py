"""`spkr plugins` and `spkr recipes`."""

import dataclasses
import json
from typing import TYPE_CHECKING, Annotated

import typer

from spkr.cli._shared import JsonFlag, SetFlag

if TYPE_CHECKING:
    from spkr.registry import Method


def plugins(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[KIND|METHOD]", help="List one kind, or describe one method."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the installed methods, or show the options of one."""
    from spkr import _help, registry
    from spkr._errors import unknown

    everything = [method for kind in registry.KINDS for method in registry.methods(kind).values()]
    chosen = [method for method in everything if name in (None, method.kind, method.name)]
    if name is not None and not chosen:
        raise unknown("kind or method", name, {*registry.KINDS, *(m.name for m in everything)})
    if as_json:
        print(json.dumps([_record(method) for method in chosen], indent=2))
    elif name is None or name in registry.KINDS:
        kinds = dict.fromkeys(method.kind for method in chosen)
        print("\n\n".join(_help.methods_of(kind, title=kind) for kind in kinds))
    else:
        print("\n\n".join(map(_help.describe, chosen)))


def recipes(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME|FILE]", help="Print this recipe in full.")
    ] = None,
    settings: SetFlag = None,
) -> None:
    """List the installed recipes, or print one with all its options."""
    from spkr import _help, registry
    from spkr._errors import SpkrError, warn
    from spkr._recipe import parse_settings
    from spkr._recipe_files import load_recipe, to_toml

    if name is not None:
        print(to_toml(load_recipe(name, parse_settings(settings))), end="")
        return
    if settings:
        raise SpkrError("--set needs a recipe to change. Write 'spkr recipes NAME --set ...'.")
    rows = []
    for each in registry.recipes():
        try:
            rows.append((each, load_recipe(each).description))
        except SpkrError as error:
            warn(str(error))
    print(_help.two_columns(rows, indent=0))


def _record(method: "Method") -> dict[str, object]:
    from spkr._options import declared

    options = [
        {
            "name": option.name,
            "default": None if option.default is dataclasses.MISSING else option.default,
            "takes": option.expects,
            "help": option.option.help,
        }
        for option in declared(method.cls).values()
    ]
    identity = {"kind": method.kind, "name": method.name, "plugin": method.plugin}
    return {**identity, "summary": method.summary, "options": options}
