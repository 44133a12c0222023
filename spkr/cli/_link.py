"""`spkr link`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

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
    SpeechFlag,
    flag,
    running,
    spare_recordings,
)


def link(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="AUDIO...|DATA_DIR", help="The collection.")
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="PATH", help="Where to write the turns.")
    ] = "-",
    form: FormatFlag = None,
    rttm: Annotated[Path | None, flag("FILE", "Link these turns, and do not diarize.")] = None,
    recipe: RecipeFlag = None,
    model: ModelFlag = None,
    num_speakers: NumSpeakersFlag = None,
    min_speakers: MinSpeakersFlag = None,
    max_speakers: MaxSpeakersFlag = None,
    reco2num_spk: CountsFlag = None,
    speech: SpeechFlag = None,
    detect_speech: DetectSpeechFlag = False,
    verifier: Annotated[Path | None, flag("MODEL|RECIPE", "What compares speakers.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="clustering.OPTION=VALUE", help="Change how they are linked."
        ),
    ] = None,
    threshold: Annotated[float | None, typer.Option(help="The least score that links.")] = None,
    min_confidence: Annotated[
        float | None, typer.Option(help="Leave the speakers of less reliable recordings unlinked.")
    ] = None,
    confidence: Annotated[Path | None, flag("TABLE", "The confidence of --rttm's turns.")] = None,
    join_sides: Annotated[
        bool, typer.Option("--join-sides", help="Let two speakers of one recording become one.")
    ] = False,
    calibrate: Annotated[
        Path | None, flag("REF.rttm", "Instead, print the threshold for this training collection.")
    ] = None,
    nj: JobsFlag = 1,
    scheduler: SchedulerFlag = None,
) -> None:
    """Diarize a collection, with one label for each person in all of it.

    \b
    spkr link calls/*.wav --num-speakers 2 -o linked.rttm
    """
    import spkr
    from spkr._batch import salvage
    from spkr._given_audio import find_recordings
    from spkr._link import link_each
    from spkr._recipe import parse_settings
    from spkr.io._streams import require_writable
    from spkr.io._turn_writing import choose_destination

    diarizing: dict[str, Any] = {
        "recipe": recipe,
        "model": model,
        "num_speakers": num_speakers,
        "min_speakers": min_speakers,
        "max_speakers": max_speakers,
        "reco2num_spk": reco2num_spk,
        "speech": speech,
        "detect_speech": detect_speech,
    }
    if rttm and (idle := next(filter(diarizing.get, diarizing), None)):
        raise SpkrError(f"--rttm replaces diarizing. Leave out --{idle.replace('_', '-')}.")
    target = choose_destination(output, form)
    if output != "-" and not target.is_folder:
        spare_recordings(Path(output), inputs)
        require_writable(Path(output))
    if target.holds_one and not rttm:
        target.require_room(len(find_recordings(inputs)))
    common: dict[str, Any] = {"verifier": verifier, "settings": parse_settings(settings), "nj": nj}
    turns = (
        spkr.io.read_rttm(rttm).values() if rttm else spkr.diarize_many(inputs, **diarizing, nj=nj)
    )
    with running(output, scheduler, nj), salvage(turns) as good:
        answers = list(good)
        if confidence:
            table, min_confidence = spkr.io.read_confidence(confidence), min_confidence or 0.0
            if absent := [each.recording for each in answers if each.recording not in table]:
                raise SpkrError(f"'{absent[0]}' is not in {confidence}. Add a line for it.")
            answers = [replace(each, confidence=table[each.recording]) for each in answers]
        if calibrate:
            print(json.dumps(vars(spkr.calibrate_linking(inputs, answers, calibrate, **common))))
            return
        common |= {
            "threshold": threshold,
            "min_confidence": min_confidence,
            "join_sides": join_sides,
        }
        with salvage(link_each(inputs, answers, **common)) as linked:
            spkr.io.write_turns(output, linked, target.format, linked=True)
