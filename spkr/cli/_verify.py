"""`spkr verify`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spkr._errors import SpkrError
from spkr.cli import _shared as flags

if TYPE_CHECKING:
    from spkr import Verification

# Likelihood ratios under which the evidence is weak, and moderate.
_STRENGTHS = {10: "weak", 100: "moderate", math.inf: "strong"}


def verify(
    audio: Annotated[
        list[Path] | None,
        typer.Argument(metavar="AUDIO", help="Two or more files. All but the last are enrolled."),
    ] = None,
    data: Annotated[Path | None, typer.Option(metavar="DATA_DIR", help="The utterances.")] = None,
    trials: Annotated[Path | None, typer.Option(metavar="FILE", help="Pairs to score.")] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="SCORES", help="Where to write their scores.")
    ] = "-",
    enroll_data: Annotated[
        Path | None, typer.Option(metavar="DATA_DIR", help="Another, for the trials' first column.")
    ] = None,
    model: flags.ModelFlag = None,
    recipe: flags.RecipeFlag = None,
    settings: flags.SetFlag = None,
    feats: flags.FeatsFlag = None,
    vad: flags.VadFlag = None,
    vectors: flags.VectorsFlag = None,
    same_front_end: Annotated[
        bool,
        typer.Option("--same-front-end", help="Trust that the features or vectors suit the model."),
    ] = False,
    diarize: Annotated[
        str | None, typer.Option(metavar="enroll|test|both", help="Sides with several speakers.")
    ] = None,
    diarizer: Annotated[
        str | None, typer.Option(metavar="RECIPE|MODEL|RTTM", help="What tells those apart.")
    ] = None,
    num_speakers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many they have, if known.")
    ] = None,
    enroll_hints: Annotated[
        Path | None, typer.Option(metavar="RTTM|SEGMENTS", help="Where the enrolled speaker talks.")
    ] = None,
    as_json: flags.JsonFlag = False,
    nj: flags.JobsFlag = 1,
    scheduler: flags.SchedulerFlag = None,
) -> None:
    """Tell whether two recordings share a speaker, or score a trial list.

    \b
    spkr verify a.wav b.wav
    spkr verify --data data/eval --trials data/eval/trials --model exp/ivector -o scores
    """
    import spkr
    from spkr._recipe import parse_settings
    from spkr._verification.verifier import write_scored
    from spkr.io._streams import require_writable

    common: dict[str, Any] = {
        "model": model,
        "recipe": recipe,
        "settings": parse_settings(settings),
    }
    common |= {"diarize": diarize, "diarizer": diarizer, "num_speakers": num_speakers}
    listed = any([trials, data, enroll_data, enroll_hints, feats, vad, vectors, output != "-"])
    if audio and len(audio) > 1 and not listed:
        result = spkr.verify(audio[:-1], audio[-1], **common)
        record = {**vars(result), "same_speaker": result.same_speaker}
        print(json.dumps(record) if as_json else _verdict(result))
    elif trials and not audio and not as_json:
        if Path(output).resolve() == trials.resolve():
            raise SpkrError(f"the scores would replace {trials}. Give another file to -o.")
        if output != "-":
            flags.spare_recordings(Path(output), [], wanted="a file for the scores")
            require_writable(Path(output))
        with flags.running(output, scheduler, nj):
            scored = spkr.verify_trials(
                trials,
                data,
                enroll_data=enroll_data,
                enroll_hints=enroll_hints,
                feats=feats,
                vad=vad,
                vectors=vectors,
                same_front_end=same_front_end,
                nj=nj,
                **common,
            )
            write_scored(scored, output)
    else:
        raise SpkrError(
            "write 'verify A B [--json]' or 'verify --data DIR --trials FILE -o SCORES'."
        )


def _verdict(result: "Verification") -> str:
    if not result.calibrated:
        return f"score {result.score:.2f} (higher is more alike; the model is not calibrated)"
    strength = next(
        word for limit, word in _STRENGTHS.items() if abs(result.score) < math.log(limit)
    )
    answer = "same speaker" if result.same_speaker else "different speakers"
    return f"{answer} ({strength} evidence: log-likelihood ratio {result.score:+.2f})"
