"""From the words of a command line to a stage at work, with Kaldi's syntax for flags."""

import inspect
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, nullcontext

from spkr import _help, _options, registry
from spkr._draft import draft_recipe
from spkr._errors import SpkrError, located, unknown
from spkr._model import choose_model
from spkr._parallel.cluster import use_cluster
from spkr._parallel.journal import resumable
from spkr._recipe import DRAFT, STEPS, Recipe, parse_settings
from spkr.io._conf import read_conf
from spkr.io._specifiers import parse_wspecifier
from spkr.stages._base import BatchStage, Stage
from spkr.stages._catalogue import STAGES

_HELP = {"-h", "--help"}
_TABLE = re.compile(r"(ark|scp)(,\w+)*:")
# With none of these, a stage passes its input on, as the whole pipeline would.
_OPTIONAL_STEPS = ("transform", "projection", "resegmentation")
_CONFIG_FLAG = {"config": ("--config=FILE", "Read flags from a Kaldi .conf file")}
_METHOD_FLAGS = {
    "method": ("--method=NAME", "The method to run"),
    "recipe": ("--recipe=NAME|FILE", "Take the method and its options from a recipe"),
    "model": ("--model=DIR", "Take them, and what was learnt, from a model"),
    "draft": ("--draft", "Take the recipe's draft_ steps in place of their namesakes"),
    "load": ("--load=FILE", "Load arrays into the method: .npz, or Kaldi's. May be repeated"),
    "set": ("--set=STEP.OPTION=VALUE", "Change the recipe"),
}


def invoke(words: list[str]) -> str | None:
    """Run the stage that the first word names, or return the help that was asked for."""
    if not words or words[0] in _HELP:
        rows = [(name, _options.summary(stage)) for name, stage in STAGES.items()]
        usage = "Usage: spkr run-stage NAME [--method NAME] [options] INPUT... OUTPUT"
        return f"{usage}\n\nStages (see NAME --help):\n{_help.two_columns(rows)}"
    name, *rest = words
    if name not in STAGES:
        raise unknown("stage", name, STAGES)
    stage = STAGES[name]
    choices, rest = _take(rest, _common_flags(stage))
    recipe = _choose_method(stage, choices)
    method = _method_of(stage, recipe)
    if _HELP.intersection(rest):
        return _usage(name, stage, method)
    passes_on = stage.step in _OPTIONAL_STEPS and stage.step in recipe.steps
    if stage.step and not (recipe.steps.get(stage.step) or passes_on):
        known = ", ".join(registry.methods(STEPS[stage.step]))
        raise SpkrError(f"{name} needs a {stage.step} method. Give --method, one of: {known}.")

    known_flags = {**(_options.declared(method.cls) if method else {}), **_options.declared(stage)}
    flags: dict[str, object] = {}
    for path in choices["config"]:
        flags |= _checked(read_conf(path), known_flags, path)
    given, files = _split(rest, known_flags)
    flags |= _checked(given, known_flags, None, also=_common_flags(stage))
    _check_files(name, stage, files)
    own = {flag: flags.pop(flag) for flag in _options.declared(stage) if flag in flags}
    recipe = recipe.with_settings({f"{stage.step}.{flag}": value for flag, value in flags.items()})
    recipe.only(stage.step or "").require_downloads()
    _run(_options.build(stage, own), recipe, files)
    return None


def _run(stage: Stage, recipe: Recipe, files: list[str]) -> None:
    with ExitStack() as stack:
        if isinstance(stage, BatchStage):
            stack.enter_context(resumable(_file_written(files[-1]) if stage.resumes else None))
            stack.enter_context(use_cluster(stage.scheduler, stage.nj))
        stage.run(recipe, files)


def _file_written(word: str) -> str | None:
    name = parse_wspecifier(word).archive if _TABLE.match(word) else word
    return None if not name or "|" in name else name


def _common_flags(stage: type[Stage]) -> dict[str, tuple[str, str]]:
    return {**(_METHOD_FLAGS if stage.step else {}), **_CONFIG_FLAG}


def _take(words: list[str], names: Mapping[str, object]) -> tuple[dict[str, list[str]], list[str]]:
    """Pull out the flags that decide which other flags there are."""
    taken: dict[str, list[str]] = {name: [] for name in names}
    rest, remaining = [], iter(words)
    for word in remaining:
        name, equals, value = word.removeprefix("--").partition("=")
        if word == "--draft" and name in taken:
            taken[name].append("true")
        elif word.startswith("--") and name in taken and name != "draft":
            taken[name].append(value if equals else next(remaining, ""))
            if not taken[name][-1]:
                raise SpkrError(f"--{name} has no value. Write --{name}=VALUE.")
        else:
            rest.append(word)
    return taken, rest


def _choose_method(stage: type[Stage], choices: Mapping[str, list[str]]) -> Recipe:
    if not stage.step:
        return Recipe()
    settings = parse_settings(choices["set"])
    step = stage.step
    if choices["draft"] and DRAFT + step in STEPS:
        step = DRAFT + step
    if choices["method"]:
        settings[f"{step}.method"] = choices["method"][-1]
    if choices["load"]:
        settings[f"{step}.load"] = choices["load"]
    model, named = (next(reversed(choices[flag]), None) for flag in ("model", "recipe"))
    if model is None and named is None:
        if choices["draft"]:
            raise SpkrError("--draft picks steps of a recipe. Give --recipe too.")
        return Recipe().with_settings(settings)
    recipe = choose_model(model, named, settings).recipe
    recipe = draft_recipe(recipe) if choices["draft"] else recipe
    if stage.step in _OPTIONAL_STEPS:
        return recipe.with_settings(
            {} if stage.step in recipe.steps else {f"{stage.step}.method": "none"}
        )
    recipe.require(stage.step)
    return recipe


def _method_of(stage: type[Stage], recipe: Recipe) -> registry.Method | None:
    steps = recipe.steps.get(stage.step or "", ())
    return registry.methods(STEPS[stage.step or ""])[steps[0].method] if len(steps) == 1 else None


def _split(
    words: list[str], known: Mapping[str, _options.Declared]
) -> tuple[dict[str, str], list[str]]:
    """Flags and files. A flag is `--name=value`, `--name value` or, for true, `--name`."""
    flags, files, remaining = {}, [], words[::-1]
    while remaining:
        word = remaining.pop()
        name, equals, value = word.removeprefix("--").partition("=")
        if not word.startswith("--"):
            files.append(word)
        elif equals:
            flags[name] = value
        else:
            option = known.get(name.replace("-", "_"))
            follows = remaining and option and option.type is not bool
            flags[name] = remaining.pop() if follows or remaining[-1:] in _TRUTH else "true"
    return flags, files


_TRUTH = (["true"], ["false"])


def _checked(
    flags: Mapping[str, str],
    known: Mapping[str, _options.Declared],
    source: str | None,
    also: Iterable[str] = (),
) -> dict[str, object]:
    values = {}
    with located(source) if source else nullcontext():
        for flag, text in flags.items():
            name = flag.replace("-", "_")
            if name not in known:
                spellings = [f"--{each.replace('_', '-')}" for each in (*known, *also)]
                raise unknown("option", f"--{flag}", spellings)
            values[name] = known[name].parse(text)
    return values


def _check_files(name: str, stage: type[Stage], files: list[str]) -> None:
    expected = len(stage.arguments.split())
    if not (len(files) >= expected if "..." in stage.arguments else len(files) == expected):
        raise SpkrError(
            f"{name} takes {stage.arguments}, but was given {len(files)} file(s). "
            f"For example: spkr run-stage {name} {stage.example}"
        )
    for argument, file in zip(stage.arguments.split(), files, strict=False):
        if _TABLE.match(file) and "SPECIFIER" not in argument and argument != "WAV_SCP":
            raise SpkrError(
                f"'{file}' names a table, but {argument} is a plain path. "
                f"Check the order: {name} takes {stage.arguments}."
            )


def _usage(name: str, stage: type[Stage], method: registry.Method | None) -> str:
    flags = [*_common_flags(stage).values(), *_help.flags(stage)]
    parts = [
        f"Usage: spkr run-stage {name} [options] {stage.arguments}",
        inspect.getdoc(stage) or "",
        f"Example:\n  spkr run-stage {name} {stage.example}",
        f"Options:\n{_help.two_columns(flags)}",
    ]
    if method:
        parts.append(f"Method {_help.describe(method)}")
    elif stage.step:
        parts.append(
            _help.methods_of(STEPS[stage.step], "Methods (add --method NAME for its options)")
        )
    return "\n\n".join(parts)
