"""`spkr.diarize` and `spkr.diarize_many`: from what users have to who spoke when."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from threadpoolctl import threadpool_limits

from spkr._audio import Audio
from spkr._batch import run_batch
from spkr._counts import SpeakerCounts
from spkr._diarizer import Diarizer
from spkr._errors import SpkrError, warn
from spkr._given_audio import (
    Job,
    People,
    Recordings,
    as_paths,
    as_recording,
    find_recordings,
    name_of,
)
from spkr._given_speech import read_given_speech
from spkr._model import choose_diarization_recipe
from spkr._naming import Namer
from spkr._paths import AnyPath
from spkr._recipe import Recipe
from spkr._timeline import Diarization, Regions, union
from spkr.io._audio import Microphones
from spkr.io._microphones import looks_like_array
from spkr.io._text import as_field


def diarize(
    audio: AnyPath | Sequence[AnyPath] | Audio,
    *,
    recipe: str | Path | None = None,
    model: AnyPath | None = None,
    settings: Mapping[str, object] | None = None,
    num_speakers: int | None = None,
    min_speakers: int | None = None,
    max_speakers: int | None = None,
    speech: AnyPath | Iterable[tuple[float, float]] | None = None,
    channel: int | None = None,
    recording_id: str | None = None,
    enroll: People | AnyPath | None = None,
) -> Diarization:
    """Tell who spoke when in one recording.

    Args:
        audio: An audio file, a list of them (one a microphone), or `spkr.Audio(samples, rate)`.
        recipe: The name of an installed recipe, or a TOML file.
        model: A folder that `spkr.train` wrote, in place of a recipe.
        settings: Changes to the recipe, such as `{"feature.num_ceps": 13}`.
        num_speakers: The number of speakers, if it is known.
        min_speakers: The fewest speakers to answer with.
        max_speakers: The most speakers to answer with.
        speech: Where the speech is, if that is known: starts and ends in seconds, or an RTTM or
            `segments` file. Otherwise it is detected.
        channel: The one channel to use, counting from 1.
        recording_id: What to call the recording, if not after its file or files.
        enroll: People to label by name: for each name one or more recordings of that person
            alone, or a data directory with `utt2spk`. Other speakers stay anonymous.
    """
    diarizer = _diarizer(choose_diarization_recipe(model, recipe, settings), enroll)
    counts = SpeakerCounts(num_speakers, min_speakers, max_speakers)
    source = as_recording(audio)
    name = name_of(source) if recording_id is None else as_field(recording_id)
    regions: Regions | None
    if isinstance(speech, str | PathLike):
        regions = read_given_speech(speech, [name]).get(name, union([]))
    else:
        regions = None if speech is None else _regions(speech)
    with threadpool_limits(1):
        return _run(diarizer, counts, channel, Job(name, source, regions))


def diarize_many(
    inputs: Recordings,
    *,
    recipe: str | Path | None = None,
    model: AnyPath | None = None,
    settings: Mapping[str, object] | None = None,
    num_speakers: int | None = None,
    min_speakers: int | None = None,
    max_speakers: int | None = None,
    reco2num_spk: AnyPath | None = None,
    speech: AnyPath | None = None,
    detect_speech: bool = False,
    channel: int | None = None,
    microphones: bool = False,
    recording_id: str | None = None,
    enroll: People | AnyPath | None = None,
    nj: int = 1,
) -> Iterator[Diarization]:
    """Diarize many recordings, and yield the results in order.

    A bad recording does not stop the others: one `SpkrError` names them all at the end. The
    arguments are those of `diarize`, and:

    Args:
        inputs: Audio files or Kaldi data directories; or by id, anything that `diarize` takes.
        reco2num_spk: A file with the number of speakers in each recording.
        detect_speech: Detect speech even where a data directory has `segments`.
        microphones: Take the files as the microphones of one recording.
        nj: The number of cores to use.
    """
    diarizer = _diarizer(choose_diarization_recipe(model, recipe, settings), enroll)
    counts = SpeakerCounts(num_speakers, min_speakers, max_speakers, reco2num_spk)
    if speech is not None and detect_speech:
        raise SpkrError("speech cannot be both given and detected. Choose one.")
    if microphones or recording_id is not None:
        if isinstance(inputs, Mapping):
            raise SpkrError("these recordings have ids. Leave out microphones and recording_id.")
        jobs = _one_recording(as_paths(inputs), recording_id, microphones=microphones)
    else:
        if not isinstance(inputs, Mapping) and looks_like_array(inputs := as_paths(inputs)):
            warn("these files look like one recording's microphones. If so, add --microphones.")
        jobs = find_recordings(inputs, use_segments=speech is None and not detect_speech)
    if speech is not None:
        given = read_given_speech(speech, list(jobs))
        jobs = {key: job._replace(speech=given.get(key, union([]))) for key, job in jobs.items()}
    results = run_batch(partial(_run, diarizer, counts, channel), jobs.items(), "Diarizing", nj)
    return (diarization for _, diarization in results)


def _diarizer(recipe: Recipe, enroll: People | AnyPath | None) -> Diarizer:
    diarizer = Diarizer(recipe)
    if enroll is not None:
        with threadpool_limits(1):
            diarizer.name_speakers = Namer(recipe, enroll)
    return diarizer


def _run(diarizer: Diarizer, counts: SpeakerCounts, channel: int | None, job: Job) -> Diarization:
    count = counts.of(job.recording)
    audio = diarizer.front.read(job.source, channel)
    return replace(diarizer(audio, job.speech, count, job.recording), channel=channel or 1)


def _one_recording(files: Sequence[Path], name: str | None, *, microphones: bool) -> dict[str, Job]:
    if folder := next(filter(Path.is_dir, files), None):
        raise SpkrError(
            f"{folder} is a folder. Name audio files; a data directory has its ids and its "
            "microphones in wav.scp."
        )
    if len(files) != 1 and not microphones:
        raise SpkrError("--recording-id names one recording. Give one file, or add --microphones.")
    source = Microphones(tuple(files))
    name = name_of(source) if name is None else as_field(name)
    return {name: Job(name, source, None)}


def _regions(speech: Iterable[tuple[float, float]]) -> Regions:
    try:
        pairs = [(float(start), float(end)) for start, end in speech]
    except (TypeError, ValueError):
        raise SpkrError(
            "speech must be pairs of a start and an end in seconds. "
            "For a Diarization, give its regions()."
        ) from None
    for start, end in pairs:
        if not start <= end:
            raise SpkrError(f"speech runs from {start} to {end}. Give the start, then the end.")
    return union(pairs)
