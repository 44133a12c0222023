"""`spkr diarize`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from spkr._errors import SpkrError
from spkr.cli._shared import (
    CountsFlag,
    DetectSpeechFlag,
    FormatFlag,
    JobsFlag,
    MaxSpeakersFlag,
    MinSpeakersFlag,
    ModelFlag,
    NumSpeakersFlag,
    RecipeFlag,
    SchedulerFlag,
    SetFlag,
    SpeechFlag,
    running,
    spare_recordings,
)


def diarize(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="AUDIO...|DATA_DIR", help="Audio files, or a Kaldi data directory."),
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="PATH", help="Where to write the turns.")
    ] = "-",
    form: FormatFlag = None,
    recipe: RecipeFlag = None,
    model: ModelFlag = None,
    settings: SetFlag = None,
    num_speakers: NumSpeakersFlag = None,
    min_speakers: MinSpeakersFlag = None,
    max_speakers: MaxSpeakersFlag = None,
    reco2num_spk: CountsFlag = None,
    speech: SpeechFlag = None,
    detect_speech: DetectSpeechFlag = False,
    channel: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use only this channel, counting from 1.")
    ] = None,
    microphones: Annotated[
        bool, typer.Option("--microphones", help="The files are one recording's microphones.")
    ] = False,
    recording_id: Annotated[
        str | None, typer.Option(metavar="ID", help="What to call the one recording.")
    ] = None,
    enroll: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=AUDIO|DATA_DIR", help="A person to label by name. Repeatable."),
    ] = None,
    confidence: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Also write how far to trust each answer.")
    ] = None,
    nj: JobsFlag = 1,
    scheduler: SchedulerFlag = None,
) -> None:
    """Tell who spoke when, as RTTM or in another format.

    \b
    spkr diarize meeting.wav
    spkr diarize meeting.wav --enroll host=host.wav --enroll guest=guest.wav
    spkr diarize --microphones ES2002a.Array1-*.wav
    spkr diarize data/calls --num-speakers 2 --nj 4 -o calls.rttm
    """
    from spkr import diarize_many
    from spkr._batch import salvage
    from spkr._naming import parse_enrolment
    from spkr._recipe import parse_settings
    from spkr.io import write_turns
    from spkr.io._confidence import write_confidence
    from spkr.io._streams import require_writable
    from spkr.io._turn_writing import choose_destination

    spare_recordings(Path(output), inputs)
    target = choose_destination(output, form)
    changes = parse_settings(settings)
    if confidence:
        _require_confidence(recipe, model, changes)
        spare_recordings(confidence, inputs, "--confidence", "a table")
        if os.path.realpath(confidence) == os.path.realpath(output):
            raise SpkrError("--confidence and -o name the same file. Give each its own.")
        require_writable(confidence)
    results = diarize_many(
        inputs,
        recipe=recipe,
        model=model,
        settings=changes,
        num_speakers=num_speakers,
        min_speakers=min_speakers,
        max_speakers=max_speakers,
        reco2num_spk=reco2num_spk,
        speech=speech,
        detect_speech=detect_speech,
        channel=channel,
        microphones=microphones,
        recording_id=recording_id,
        enroll=parse_enrolment(enroll),
        nj=nj,
    )
    with running(output, scheduler, nj), salvage(results) as good:
        # Turns printed under a running progress bar would be mixed with it.
        whole = confidence or (output == "-" and sys.stdout.isatty())
        answers = list(good) if whole else []
        write_turns(output, answers if whole else good, target.format)
        if confidence:
            write_confidence(confidence, answers)


def _require_confidence(recipe: str | None, model: str | None, changes: dict[str, object]) -> None:
    from spkr._model import choose_model

    steps = choose_model(model, recipe, changes).recipe.steps if recipe or model else {}
    if not steps.get("confidence"):
        raise SpkrError(
            "--confidence needs a model with a confidence step. Make one with 'spkr train DATA_DIR "
            "MODEL_DIR --recipe two-speaker-select --rttm FILE'."
        )
