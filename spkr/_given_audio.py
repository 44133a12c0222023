"""Audio as users name it: files, data directories or arrays, by recording or by speaker."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

from spkr._audio import Audio
from spkr._errors import SpkrError, located
from spkr._paths import AnyPath
from spkr._timeline import Regions, union
from spkr.io._audio import AudioSource, Microphones
from spkr.io._datadir import DataDir
from spkr.io._microphones import common_name
from spkr.io._text import as_field

AnyAudio: TypeAlias = AnyPath | Audio
Recordings: TypeAlias = AnyPath | Iterable[AnyPath] | Mapping[str, AnyAudio | Sequence[AnyPath]]
"""Files and data directories, or what `as_recording` takes by id."""
People: TypeAlias = Mapping[str, AnyAudio | Iterable[AnyAudio]]
"""For each name, one or more recordings of that person alone."""


class Job(NamedTuple):
    recording: str
    source: AudioSource | Audio
    speech: Regions | None


def as_source(audio: object) -> Path | Audio:
    if isinstance(audio, Audio):
        return audio
    if not isinstance(audio, str | PathLike):
        raise SpkrError(
            f"expected a path or a spkr.Audio, not {type(audio).__name__}. Wrap samples as "
            "spkr.Audio(samples, rate)."
        )
    return Path(audio)


def as_recording(audio: object) -> Path | Microphones | Audio:
    """A list of paths is one recording's microphones."""
    source: Path | Microphones | Audio
    if isinstance(audio, list | tuple) and all(isinstance(each, str | PathLike) for each in audio):
        source = Microphones(tuple(map(Path, audio)))
    else:
        source = as_source(audio)
    for path in source.paths if isinstance(source, Microphones) else [source]:
        if isinstance(path, Path) and path.is_dir():
            raise SpkrError(f"{path} is a folder. Give a data directory to spkr.diarize_many.")
    return source


def name_of(source: Path | Microphones | Audio) -> str:
    """The file's name, or what the files' names share, as one RTTM field."""
    if isinstance(source, Audio):
        return "audio"
    if isinstance(source, Microphones):
        return as_field(common_name(source.paths))
    return "stdin" if str(source) == "-" else as_field(source.stem)


def as_paths(inputs: object) -> list[Path]:
    given = one_or_more(inputs)
    paths = [Path(each) for each in given if isinstance(each, str | PathLike)]
    if len(paths) < len(given):
        raise SpkrError(
            "arrays need ids. Give them as {'id': spkr.Audio(samples, rate)}, or list paths."
        )
    return paths


def find_recordings(inputs: Recordings, *, use_segments: bool = False) -> dict[str, Job]:
    """With `use_segments`, a data directory's `segments` say where the speech is."""
    jobs: dict[str, Job] = {}
    if isinstance(inputs, Mapping):
        found = [_named(str(name), audio) for name, audio in inputs.items()]
    else:
        found = [job for path in as_paths(inputs) for job in _at(path, use_segments)]
    for job in found:
        if jobs.setdefault(job.recording, job).source != job.source:
            raise SpkrError(
                f"{jobs[job.recording].source} and {job.source} would both be called "
                f"'{job.recording}'. Rename one, or give them ids in a wav.scp."
            )
    return jobs


def by_person(people: People) -> dict[str, dict[str, Path | Audio]]:
    """Each person's recordings, under keys that tell the user which is meant."""
    found: dict[str, dict[str, Path | Audio]] = {}
    for name, given in people.items():
        own = found.setdefault(person := as_field(str(name)), {})
        with located(f"'{name}'"):
            for source in map(as_source, one_or_more(given)):
                key = f"{person}-{len(own) + 1}" if isinstance(source, Audio) else str(source)
                own[key] = source
        if not own:
            raise SpkrError(f"'{name}' needs recordings. Give paths or spkr.Audio.")
    return found


def one_or_more(given: object) -> list[object]:
    # A bare array is left whole, for `as_source` to explain.
    if isinstance(given, str) or hasattr(given, "ndim") or not isinstance(given, Iterable):
        return [given]
    return list(given)


def _named(name: str, audio: object) -> Job:
    with located(f"'{name}'"):
        return Job(as_field(name), as_recording(audio), None)


def _at(path: Path, use_segments: bool) -> list[Job]:
    if not path.is_dir():
        return [Job(name_of(path), path, None)]
    try:
        data = DataDir(path)
    except SpkrError as error:
        raise SpkrError(f"{error} Or name the audio files, as in {path / '*.wav'}") from None
    speech = data.speech if use_segments else None
    return [
        Job(key, source, None if speech is None else speech.get(key, union([])))
        for key, source in data.recordings.items()
    ]
