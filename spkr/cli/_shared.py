"""Flags that several commands have, and what the ones about running mean."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from spkr._defaults import SCHEDULER_HELP
from spkr._errors import SpkrError

_RECORDINGS = "aac aif aiff amr au caf flac m4a mkv mov mp3 mp4 oga ogg opus sph wav webm wma"

RecipeFlag = Annotated[
    str | None,
    typer.Option("--recipe", metavar="NAME|FILE", help="See 'spkr recipes', or give a file."),
]
ModelFlag = Annotated[
    str | None,
    typer.Option(
        "--model", metavar="PATH", help="A folder that 'spkr train' wrote, or an .onnx network."
    ),
]
SetFlag = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="STEP.OPTION=VALUE", help="Change the recipe. May be repeated."),
]
NumSpeakersFlag = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The speakers in a recording, if known.")
]
MinSpeakersFlag = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The fewest speakers in a recording.")
]
MaxSpeakersFlag = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The most speakers in a recording.")
]
CountsFlag = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The number of speakers by recording.")
]
SpeechFlag = Annotated[
    Path | None, typer.Option(metavar="RTTM|SEGMENTS", help="Where the speech is, if known.")
]
DetectSpeechFlag = Annotated[
    bool, typer.Option("--detect-speech", help="Ignore a data directory's segments.")
]
JobsFlag = Annotated[
    int, typer.Option("--nj", min=1, metavar="N", help="Cores to use, or jobs to submit.")
]
SchedulerFlag = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS|QUEUE", help=f"{SCHEDULER_HELP}.")
]
FormatFlag = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="rttm, json, csv, audacity, textgrid or kaldi. By default -o's suffix, or else rttm.",
    ),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
FeatsFlag = Annotated[
    str | None, typer.Option("--feats", metavar="RSPEC", help="Start from these features.")
]
VadFlag = Annotated[
    str | None, typer.Option("--vad", metavar="RSPEC", help="Which of their frames are speech.")
]
VectorsFlag = Annotated[
    str | None, typer.Option("--vectors", metavar="RSPEC", help="Start from these vectors.")
]


def flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def spare_recordings(
    output: Path, inputs: Sequence[Path], flag: str = "-o", wanted: str = "an RTTM file"
) -> None:
    """A slip such as `-o *.wav` must not cost a recording."""
    is_input = os.path.realpath(output) in map(os.path.realpath, inputs)
    precious = is_input or output.suffix.lower()[1:] in _RECORDINGS.split()
    # Unlike Path.is_file, this leaves a path that cannot be examined for the writer to explain.
    if precious and os.path.isfile(output):  # noqa: PTH113
        raise SpkrError(f"{flag} would overwrite the recording '{output}'. Name {wanted}.")


@contextmanager
def running(output: str | None, scheduler: str | None, nj: int) -> Iterator[None]:
    """The work in this block goes to the scheduler, and is kept until `output` is whole."""
    from spkr._parallel.cluster import use_cluster
    from spkr._parallel.journal import resumable

    with resumable(output), use_cluster(scheduler, nj):
        yield
