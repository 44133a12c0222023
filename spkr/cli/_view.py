"""`spkr view`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spkr._errors import SpkrError, unknown, warn
from spkr.cli._shared import (
    MaxSpeakersFlag,
    MinSpeakersFlag,
    ModelFlag,
    NumSpeakersFlag,
    RecipeFlag,
    SetFlag,
    spare_recordings,
)

if TYPE_CHECKING:
    from spkr import Diarization


def view(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="The recording.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PAGE.html", help="Where to write the page.")
    ],
    rttm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Show these turns, and do not diarize.")
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Mark the errors against this RTTM.")
    ] = None,
    recording_id: Annotated[
        str | None, typer.Option(metavar="ID", help="Its id in the RTTMs, if not the file's name.")
    ] = None,
    recipe: RecipeFlag = None,
    model: ModelFlag = None,
    settings: SetFlag = None,
    num_speakers: NumSpeakersFlag = None,
    min_speakers: MinSpeakersFlag = None,
    max_speakers: MaxSpeakersFlag = None,
) -> None:
    """See and hear who spoke when, in one HTML file that works offline.

    \b
    spkr view meeting.wav -o meeting.html
    spkr view meeting.wav --rttm answer.rttm --reference truth.rttm -o errors.html
    """
    from spkr import diarize
    from spkr._pages import recording_page
    from spkr._recipe import parse_settings
    from spkr.io import read_audio
    from spkr.io._streams import open_output, require_writable
    from spkr.io._text import as_field

    if rttm and any((recipe, model, settings, num_speakers, min_speakers, max_speakers)):
        raise SpkrError(
            "with --rttm nothing is diarized, so a recipe, model, setting or number of speakers "
            "would have no effect. Give one or the other."
        )
    spare_recordings(output, [audio], wanted="an HTML file")
    if os.path.realpath(output) in (os.path.realpath(path) for path in (rttm, reference) if path):
        raise SpkrError(f"-o would overwrite the turns in '{output}'. Name an HTML file.")
    require_writable(output)
    sound = read_audio(audio)
    name = as_field(recording_id or audio.stem)
    truth = _turns_of(name, reference) if reference else None
    if rttm:
        answer = _turns_of(name, rttm)
    else:
        answer = diarize(
            sound,
            recipe=recipe,
            model=model,
            settings=parse_settings(settings),
            num_speakers=num_speakers,
            min_speakers=min_speakers,
            max_speakers=max_speakers,
            recording_id=name,
        )
    page = recording_page(name, sound, answer, truth)
    with open_output("-" if str(output) == "-" else output) as stream:
        stream.write(page.encode())


def _turns_of(name: str, path: Path) -> "Diarization":
    from spkr import Diarization
    from spkr.io import read_rttm

    recordings = read_rttm(path)
    if name in recordings or not recordings:
        return recordings.get(name, Diarization(name))
    if len(recordings) > 1:
        raise SpkrError(
            f"{path}: {unknown('recording', name, recordings)} Give its id with --recording-id."
        )
    (only,) = recordings.values()
    warn(f"{path} has turns for '{only.recording}' alone, which are taken to be for '{name}'.")
    return only
