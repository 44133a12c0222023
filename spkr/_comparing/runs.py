"""Each system's answers on the data, made once and kept in the experiment folder."""

import json
import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from spkr._arrays import Floats
from spkr._batch import BatchError, run_batch
from spkr._comparing.systems import System
from spkr._counts import SpeakerCounts
from spkr._diarizer import Diarizer
from spkr._errors import SpkrError, located
from spkr._given_audio import Job
from spkr._model import load_model
from spkr._parallel.digest import digest
from spkr._parallel.journal import kept_in
from spkr._recipe import needs_training
from spkr._sharing import Shared, prefixes
from spkr._timeline import Diarization
from spkr._train import train
from spkr._verification.embedder import raise_failures
from spkr._verification.utterances import Utterances
from spkr._verify import score_with
from spkr.io import Trials, match_scores, read_rttm, read_scores, write_rttm, write_scores
from spkr.io._streams import open_output
from spkr.io._text import read_text


def trained(system: System, data: Path | None, exp: Path, nj: int) -> System:
    """Trained on `data`, if it has anything to learn."""
    if system.model is None or not system.is_recipe:
        return system
    recipe = system.model.recipe
    recipe.require_downloads()
    if not any(needs_training(m) for step in recipe.steps for m in recipe.build_all(step)):
        return system
    if data is None:
        raise SpkrError(f"'{system.name}' must be trained. Give --train DATA_DIR, or a model.")
    folder = exp / "models" / _name(system, _contents(Utterances.find(data)))
    if not (folder / "model.json").exists():
        try:
            train(data, folder, recipe=system.source, settings=system.settings, nj=nj)
        except BatchError as error:
            # Or the next run would take a model of part of the data for one of all.
            shutil.rmtree(folder, ignore_errors=True)
            *failures, _ = str(error).splitlines()
            cure = f"'{system.name}' cannot be trained on all of {data}. Mend or remove these."
            raise SpkrError("\n".join([*failures, cure])) from None
    return replace(system, model=load_model(folder))


def diarizations(
    systems: Sequence[System],
    jobs: Mapping[str, Job],
    counts: SpeakerCounts,
    channel: int | None,
    exp: Path,
    nj: int,
) -> list[tuple[Mapping[str, Diarization], float | None, Path]]:
    """For each system: its turns, its CPU seconds, and the RTTM that holds them."""
    given = digest([dict(jobs), counts, channel])
    files = {
        own: exp / f"{_name(own, given)}.rttm" if own.model else Path(own.source) for own in systems
    }
    missing = {
        path: own.model.recipe
        for own, path in files.items()
        if own.model and not (path.exists() and path.with_suffix(".json").exists())
    }
    if missing and not jobs:
        raise SpkrError("there is no audio for the recipes. Name a data directory with a wav.scp.")
    if missing:
        diarizers = [(Diarizer(recipe), prefixes(recipe)) for recipe in missing.values()]
        work = partial(_diarize_with_each, diarizers, counts, channel)
        with kept_in(exp / "work"):
            results = [found for _, found in run_batch(work, jobs.items(), "Diarizing", nj)]
        for place, path in enumerate(missing):
            write_rttm(path, [found[place][0] for found in results])
            with open_output(path.with_suffix(".json")) as stream:
                seconds = sum(found[place][1] for found in results)
                stream.write(json.dumps({"cpu_seconds": seconds}).encode())
    return [
        (read_rttm(path), _seconds(path) if own.model else None, path)
        for own, path in files.items()
    ]


def scores(
    system: System, trials: Trials, data: Path, exp: Path, nj: int
) -> tuple[Floats, float | None, Path]:
    """A score for each trial, the CPU seconds, and the file that holds them."""
    if system.model is None:
        with located(system.source):
            return match_scores(trials, *read_scores(system.source)), None, Path(system.source)
    with kept_in(exp / "work") as journal:
        started = time.process_time()
        scored = score_with(system.model, trials, data, nj=nj)
        seconds = time.process_time() - started + journal.seconds_elsewhere
    raise_failures(scored.failures, f"'{system.name}' cannot score every trial")
    write_scores(path := exp / f"{_name(system, [data, trials])}.scores", trials, scored.scores)
    return scored.scores, seconds, path


def _diarize_with_each(
    diarizers: Sequence[tuple[Diarizer, dict[str, str]]],
    counts: SpeakerCounts,
    channel: int | None,
    job: Job,
) -> list[tuple[Diarization, float]]:
    store: dict[str, tuple[object, float]] = {}
    results = []
    for diarizer, names in diarizers:
        share, started = Shared(store, names), time.process_time()
        audio = share("augmentation", partial(diarizer.front.read, job.source, channel))
        found = diarizer(audio, job.speech, counts.of(job.recording), job.recording, share)
        seconds = time.process_time() - started + share.saved
        results.append((replace(found, channel=channel or 1), seconds))
    return results


def _contents(utterances: Utterances) -> object:
    """All that training reads. A list of features or vectors is the same when they change."""
    lists = [utterances.speakers, *map(utterances.listed, ("utt2session", "spk2gender"))]
    if utterances.input == "vectors":
        return lists, utterances.vectors(utterances.keys)
    return lists, [digest(chunk) for chunk in utterances.chunks(None)]


def _name(system: System, data: object) -> str:
    """The methods are built, so that a change in a plugin's code counts too."""
    assert system.model is not None
    recipe = system.model.recipe
    methods = [(step, recipe.build_all(step)) for step in sorted(recipe.steps)]
    whole = [version("spkr"), recipe.audio, recipe.turns, recipe.training, methods, data]
    return digest(whole)[:16]


def _seconds(rttm: Path) -> float:
    try:
        return float(json.loads(read_text(rttm.with_suffix(".json")))["cpu_seconds"])
    except (ValueError, KeyError, TypeError):
        raise SpkrError(f"{rttm.with_suffix('.json')} is damaged. Remove it.") from None
