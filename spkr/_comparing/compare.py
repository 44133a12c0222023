"""`spkr.compare`."""

import platform
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib.metadata import entry_points, version
from pathlib import Path
from tempfile import TemporaryDirectory

from spkr._comparing import runs
from spkr._comparing.evaluations import Measured, OnTrials, OnTurns
from spkr._comparing.report import Comparison, SystemScore
from spkr._comparing.systems import System, as_recipe, expand
from spkr._counts import SpeakerCounts
from spkr._errors import SpkrError
from spkr._given_audio import one_or_more
from spkr._parallel.workers import shared_workers
from spkr._parallel.workspace import claimed
from spkr._paths import AnyPath
from spkr.io._streams import open_output, require_writable
from spkr.metrics._bootstrap import draws, interval


def compare(
    data: AnyPath,
    systems: Sequence[AnyPath],
    *,
    grid: Mapping[str, Sequence[object]] | None = None,
    exp: AnyPath | None = None,
    train: AnyPath | None = None,
    trials: AnyPath | None = None,
    reference: AnyPath | None = None,
    uem: AnyPath | None = None,
    collar: float = 0.0,
    skip_overlap: bool = False,
    detect_speech: bool = False,
    num_speakers: int | None = None,
    reco2num_spk: AnyPath | None = None,
    channel: int | None = None,
    resamples: int = 1000,
    seed: int = 0,
    save_best: AnyPath | None = None,
    nj: int = 1,
) -> Comparison:
    """Score several systems on one data directory, with bootstrap intervals.

    The arguments are those of `diarize_many` and `spkr.metrics.der`, and:

    Args:
        systems: Recipes, models, RTTMs or score files. The first is the baseline.
        grid: Values for settings, as in `{"clustering.threshold": [0.7, 0.8]}`. Every recipe or
            model is run with each combination.
        exp: A folder that keeps the answers and the report, so that nothing is done twice.
        train: The data directory to train on, for recipes that need it.
        trials: For verifiers; by default the data's `trials`.
        reference: For diarizers; by default the data's `ref.rttm`, within its `all.uem` if any.
        save_best: Write the recipe with the least error to this TOML file.
    """
    folder, sources = Path(data), [str(system) for system in one_or_more(systems)]
    on_trials = trials is not None or (reference is None and (folder / "trials").exists())
    chosen = expand(sources, grid or {}, "verification" if on_trials else "diarization")
    if resamples < 1 or seed < 0:
        raise SpkrError("resamples must be at least 1, and the seed at least 0.")
    if save_best is not None:
        require_writable(Path(save_best))
    evaluation: OnTrials | OnTurns
    if _verifies(chosen, listed=trials is not None):
        evaluation = OnTrials(folder, Path(trials or folder / "trials"))
    else:
        evaluation = OnTurns(
            folder,
            Path(reference or folder / "ref.rttm"),
            Path(uem or folder / "all.uem") if uem or (folder / "all.uem").exists() else None,
            collar,
            skip_overlap,
            detect_speech,
            channel,
            SpeakerCounts(num_speakers, None, None, reco2num_spk),
        )
    counts = draws(evaluation.units, resamples, seed)
    with ExitStack() as stack:
        home = Path(exp or stack.enter_context(TemporaryDirectory(prefix="spkr-")))
        stack.enter_context(claimed(home / "work", f"another run is using {home}. Wait for it."))
        stack.enter_context(shared_workers(nj))
        ready = [runs.trained(own, Path(train) if train else None, home, nj) for own in chosen]
        measured = dict(zip(ready, evaluation.measure(ready, counts, home, nj), strict=True))
        given = {"data": data, "train": train, "reco2num_spk": reco2num_spk}
        record = {
            **{name: value and str(value) for name, value in given.items()},
            **evaluation.protocol,
            "num_speakers": num_speakers,
            "units": evaluation.units,
            "resamples": resamples,
            "seed": seed,
            "versions": _versions(),
            "recipes": {own.name: own.model and own.model.recipe.content() for own in ready},
            "files": {own.name: str(found.file) for own, found in measured.items() if exp},
        }
        curves = {own.name: found.curve for own, found in measured.items() if found.curve}
        report = Comparison(evaluation.metric, _scores(measured, evaluation.units), record, curves)
        _write(home / "report.json", report.format("json"))
    if save_best is not None:
        _write(Path(save_best), as_recipe(next(s for s in chosen if s.name == report.best.name)))
    return report


def _verifies(systems: Sequence[System], *, listed: bool) -> bool:
    tasks = {own.model.recipe.task: own.name for own in systems if own.model}
    if len(tasks) > 1:
        raise SpkrError(
            f"'{tasks['diarization']}' diarizes and '{tasks['verification']}' verifies. "
            "Compare systems of one kind."
        )
    if tasks:
        return "verification" in tasks
    return listed or not any(own.source.lower().endswith(".rttm") for own in systems)


def _scores(measured: Mapping[System, Measured], units: int) -> tuple[SystemScore, ...]:
    first = next(iter(measured.values()))
    return tuple(
        SystemScore(
            system.name,
            own.error,
            interval(own.resampled) if units > 1 else None,
            own.error - first.error,
            interval(own.resampled - first.resampled) if units > 1 else None,
            own.cpu_seconds,
            own.recordings,
        )
        for system, own in measured.items()
    )


def _versions() -> dict[str, str]:
    plugins = (entry.dist.name for entry in entry_points(group="spkr") if entry.dist)
    names = dict.fromkeys(["spkr", "numpy", "scipy", "scikit-learn", *plugins])
    return {"python": platform.python_version(), **{name: version(name) for name in names}}


def _write(path: Path, text: str) -> None:
    with open_output(path) as stream:
        stream.write(text.encode())
