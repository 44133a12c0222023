"""A recipe: a method and its options for each step. With learnt arrays, it is a model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from spkr import _downloads, _options, registry
from spkr._errors import SpkrError, unknown
from spkr._recipe_tables import AudioOptions, TrainingOptions, TurnOptions
from spkr._trainable import State, Trainable
from spkr.io._states import read_state

# Each step, in the order that they run, with its kind of method.
STEPS = {
    "augmentation": "augmentation",
    "screening": "selection",
    "selection": "selection",
    "feature": "feature",
    "fusion": "fusion",
    "transform": "transform",
    "detection": "detection",
    "masking": "detection",
    "speech_transform": "transform",
    "spatial": "feature",
    "spatial_transform": "transform",
    "spatial_fusion": "fusion",
    "draft_feature": "feature",
    "draft_segmentation": "segmentation",
    "draft_embedding": "embedding",
    "draft_clustering": "clustering",
    "segmentation": "segmentation",
    "embedding": "embedding",
    "projection": "transform",
    "initialisation": "initialisation",
    "scoring": "scoring",
    "normalisation": "normalisation",
    "calibration": "fusion",
    "clustering": "clustering",
    "resegmentation": "resegmentation",
    "confidence": "confidence",
    "search": "search",
}
DRAFT = "draft_"
REPEATABLE = (
    "augmentation",
    "selection",
    "feature",
    "transform",
    "spatial_transform",
    "speech_transform",
    "projection",
    "resegmentation",
)
_LEARNT_IN_ORDER = ("feature", "fusion", "transform", "speech_transform", "embedding", "projection")

Task = Literal["diarization", "verification"]


@dataclass(frozen=True, eq=False)
class Step:
    method: str
    options: Mapping[str, object] = field(default_factory=dict)
    state: State = field(default_factory=dict)
    loaded: tuple[Path, ...] = ()
    """The files that `state` came from, if the recipe named any."""
    awaited: str = ""
    """The download that it is to load, if that has not been made."""

    def updated(self, table: Mapping[str, object], folder: Path) -> "Step":
        options = {name.replace("-", "_"): value for name, value in table.items()}
        step = self
        if (names := options.pop("load", None)) is not None:
            listed = names if isinstance(names, list | tuple) else str(names).split(",")
            step = step._loading([str(name) for name in listed], folder)
        return replace(step, options={**self.options, **options})

    def _loading(self, names: list[str], folder: Path) -> "Step":
        paths = tuple(_downloads.locate(name) or folder / name for name in names)
        for name, path in zip(names, paths, strict=True):
            # Not yet an error, since a setting may name another file.
            if name.startswith(_downloads.PREFIX) and not path.exists():
                return replace(self, state={}, loaded=(), awaited=name)
        state = {name: array for path in paths for name, array in read_state(path).items()}
        return replace(self, state=state, loaded=paths, awaited="")

    def build(self, kind: str) -> Any:
        method = registry.create(kind, self.method, **self.options)
        if not self.state:
            return method
        if not isinstance(method, Trainable):
            raise SpkrError(f"{kind} method '{self.method}' learns nothing, so it loads nothing.")
        if self.loaded and self.state.keys().isdisjoint(method.learns + method.also_loads):
            raise SpkrError(
                f"{self.loaded[0]} holds {', '.join(self.state)}, but {kind} method "
                f"'{self.method}' needs {', '.join(method.learns)}. Load another file."
            )
        return replace(method, state=self.state)


@dataclass(frozen=True, eq=False)
class Recipe:
    """A recipe with everything that it extends folded in."""

    name: str = ""
    description: str = ""
    task: Task = "diarization"
    audio: AudioOptions = field(default_factory=AudioOptions)
    training: TrainingOptions = field(default_factory=TrainingOptions)
    turns: TurnOptions = field(default_factory=TurnOptions)
    steps: Mapping[str, tuple[Step, ...]] = field(default_factory=dict)

    def build_all(self, step: str) -> list[Any]:
        """The methods of one step, in order."""
        return [each.build(STEPS[step]) for each in self.steps.get(step, ())]

    def build(self, step: str) -> Any:
        """The method of one step, or None if the recipe leaves the step out."""
        return next(iter(self.build_all(step)), None)

    @property
    def learns(self) -> bool:
        return any(isinstance(m, Trainable) for step in self.steps for m in self.build_all(step))

    @property
    def drafts(self) -> bool:
        return any(name.startswith(DRAFT) and own for name, own in self.steps.items())

    def require(self, *steps: str) -> None:
        for step in steps:
            if not self.steps.get(step):
                raise SpkrError(
                    f"recipe '{self.name}' has no {step} step. Add a [{step}] table with a method."
                )

    def require_task(self, task: Task) -> None:
        if self.task != task:
            raise SpkrError(
                f"'{self.name}' is for {self.task}, not {task}. See 'spkr recipes', or set "
                f'task = "{task}" in your own.'
            )

    def require_downloads(self) -> None:
        for step, methods in self.steps.items():
            for awaited in (each.awaited for each in methods if each.awaited):
                raise SpkrError(
                    f"the {step} step needs a pretrained network. Run 'spkr download "
                    f"{awaited.removeprefix(_downloads.PREFIX)}', or give your own with "
                    f"--set {step}.load=FILE.onnx."
                )

    def require_trained(self) -> None:
        self.require_downloads()
        for step in self.steps:
            if any(needs_training(method) for method in self.build_all(step)):
                whole = f"'spkr train DATA_DIR MODEL_DIR --recipe {self.name}'"
                cure = f"Run {whole}, then give --model MODEL_DIR" if self.name else "Give --load"
                raise SpkrError(f"the {step} step has not been trained. {cure}.")

    def describe(self, step: str, place: int = 0) -> str:
        """A step as an error names it."""
        chosen = self.steps[step][place]
        files = f" from {', '.join(map(str, chosen.loaded))}" if chosen.loaded else ""
        return f"{step} '{chosen.method}'{files}"

    def only(self, *steps: str) -> "Recipe":
        return self.without(*set(self.steps).difference(steps))

    def without(self, *steps: str) -> "Recipe":
        return replace(self, steps={n: s for n, s in self.steps.items() if n not in steps})

    def starting_from(self, model: "Recipe") -> "Recipe":
        """With the model's arrays, up to the first step that would have made them differently."""
        recipe, ours, theirs = self, self.content(), model.content()
        apart = ["projection" in each.training.per_utterance for each in (self, model)]
        for step in ("audio", *_LEARNT_IN_ORDER):
            if ours.get(step) != theirs.get(step) or (step == "projection" and len(set(apart)) > 1):
                break
            for place, each in enumerate(model.steps.get(step, ())):
                recipe = recipe.with_state(step, place, each.state)
        if recipe.steps.get("embedding", ()) == self.steps.get("embedding", ()):
            raise SpkrError(
                f"'{model.name}' differs from this recipe in its {step} step, so nothing that it "
                "learnt can be used. Give the recipe and settings that it was trained with."
            )
        return recipe

    def with_state(self, step: str, place: int, state: State) -> "Recipe":
        steps = list(self.steps[step])
        steps[place] = replace(steps[place], state=state, loaded=())
        return replace(self, steps={**self.steps, step: tuple(steps)})

    def with_settings(self, settings: Mapping[str, object]) -> "Recipe":
        """Apply changes such as `{"feature.num_ceps": 13}`, and check every step."""
        recipe = self
        # Naming a method clears the step's options, so it must come before them.
        for key, value in sorted(settings.items(), key=lambda s: not s[0].endswith(".method")):
            recipe = recipe._with_setting(key, value)
        for step in recipe.steps:
            recipe.build_all(step)
        return recipe

    def with_content(self, content: Mapping[str, object], folder: Path) -> "Recipe":
        """Apply what a file says. Paths in it start from `folder`."""
        recipe = self
        for name, value in content.items():
            if name == "description":
                recipe = replace(recipe, description=str(value))
            elif name != "task":
                recipe = recipe._with_table(name, value, folder)
            elif value in ("diarization", "verification"):
                recipe = replace(recipe, task=value)
            else:
                raise unknown("task", str(value), ["diarization", "verification"])
        return recipe

    def content(self) -> dict[str, Any]:
        """The inverse of `with_content`, with every option spelt out."""
        content: dict[str, Any] = {"description": self.description, "task": self.task}
        content["audio"] = _values(self.audio)
        if self.task == "diarization":
            content["turns"] = _values(self.turns)
        if self.learns:
            content["training"] = _values(self.training)
        for name in filter(self.steps.get, STEPS):
            tables = [
                {"method": step.method, **_values(method)}
                | ({"load": [str(path.absolute()) for path in step.loaded]} if step.loaded else {})
                | ({"load": step.awaited} if step.awaited else {})
                for step, method in zip(self.steps[name], self.build_all(name), strict=True)
            ]
            content[name] = tables if len(tables) > 1 else tables[0]
        return content

    def _with_table(self, name: str, table: object, folder: Path) -> "Recipe":
        """One table changes the inherited step; a list of tables replaces it."""
        if name not in (names := ["audio", "training", "turns", *STEPS]):
            raise unknown("step", name, [*names, "description", "extends", "task"])
        if isinstance(table, dict) and name not in STEPS:
            options = getattr(self, name)
            return replace(self, **{name: _options.build(type(options), vars(options) | table)})
        if isinstance(table, dict):
            steps = _changed(name, self.steps.get(name, ()), table, folder)
        elif name in REPEATABLE and isinstance(table, list) and all(type(t) is dict for t in table):
            steps = tuple(step for each in table for step in _changed(name, (), each, folder))
        else:
            raise SpkrError(f"'{name}' must be one table. Start it with the line [{name}].")
        return replace(self, steps={**self.steps, name: steps})

    def _with_setting(self, key: str, value: object) -> "Recipe":
        match key.split("."):
            case [name, "method"] if name in REPEATABLE and "," in str(value):
                tables = [{"method": method.strip()} for method in str(value).split(",")]
                return self._with_table(name, tables, Path())
            case [name, option]:
                return self._with_table(name, {option: value}, Path())
            case [name, which, option]:
                if name not in self.steps:
                    raise unknown("step", name, self.steps)
                steps = list(self.steps[name])
                places = {str(place + 1): place for place in range(len(steps))}
                places |= {step.method: place for place, step in reversed(list(enumerate(steps)))}
                if which not in places:
                    raise unknown(f"{name} step", which, places)
                place = places[which]
                steps[place : place + 1] = _changed(name, (steps[place],), {option: value}, Path())
                return replace(self, steps={**self.steps, name: tuple(steps)})
        raise SpkrError(f"'{key}' is not a setting. Write STEP.OPTION, such as feature.num_ceps.")


def needs_training(method: object) -> bool:
    return isinstance(method, Trainable) and not method.trained


def parse_settings(assignments: Iterable[str] | None) -> dict[str, object]:
    """Settings from the `STEP.OPTION=VALUE` words of `--set`."""
    settings: dict[str, object] = {}
    for assignment in assignments or []:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SpkrError(f"--set {assignment} has no value. Write --set STEP.OPTION=VALUE.")
        settings[key.strip()] = value.strip().strip("'\"")
    return settings


def _changed(
    name: str, steps: tuple[Step, ...], table: Mapping[str, object], folder: Path
) -> tuple[Step, ...]:
    options = dict(table)
    method = options.pop("method", None)
    if method == "none":
        return ()
    if method is not None and [step.method for step in steps] != [method]:
        steps = (Step(str(method)),)
    if not steps:
        known = ", ".join(registry.methods(STEPS[name]))
        raise SpkrError(f"the {name} step has no method. Set {name}.method to one of: {known}.")
    if len(steps) > 1:
        raise SpkrError(
            f"there are {len(steps)} {name} steps. Say which is meant, as in "
            f"{name}.{steps[0].method}.OPTION, or list them all as [[{name}]] tables."
        )
    return (steps[0].updated(options, folder),)


def _values(method: object) -> dict[str, object]:
    values = {name: getattr(method, name) for name in _options.declared(type(method))}
    return {name: "none" if value is None else value for name, value in values.items()}
