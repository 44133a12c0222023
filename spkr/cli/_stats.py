"""`spkr stats`."""

from pathlib import Path
from typing import Annotated

import typer

from spkr._errors import SpkrError
from spkr.cli._shared import JsonFlag


def stats(
    rttm: Annotated[Path, typer.Argument(metavar="RTTM", help="From spkr, or from anywhere.")],
    rates: Annotated[
        bool, typer.Option("--rates", help="Turn and overlap rates over time.")
    ] = False,
    grades: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="List its risky manoeuvres that follow a rise in both."),
    ] = None,
    overlap: Annotated[
        Path | None, typer.Option(metavar="RTTM|SEGMENTS", help="A detector's overlap, for those.")
    ] = None,
    window: Annotated[float, typer.Option(metavar="SECONDS", help="For the rates.")] = 30.0,
    hop: Annotated[float | None, typer.Option(metavar="SECONDS", help="Between windows.")] = None,
    as_json: JsonFlag = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Talk time, turns and overlap by speaker.

    \b
    spkr diarize meeting.wav | spkr stats -
    """
    from spkr import io, metrics
    from spkr._errors import warn
    from spkr._timeline import union
    from spkr.io._datadir import read_speech
    from spkr.io._records import format_records, read_risky_times
    from spkr.metrics._conversation import Rates, conversation_rates, driver_warnings

    if (as_json and as_csv) or (rates and grades) or (overlap and not (rates or grades)):
        raise SpkrError("give --json or --csv; --rates or --grades; and --overlap only with those.")
    recordings, rows = io.read_rttm(rttm), list[tuple[object, ...]]()
    detected = None if overlap is None else read_speech(overlap)
    risky = {} if grades is None else read_risky_times(grades)
    for name in risky.keys() - recordings.keys():
        warn(f"{grades} grades '{name}', which is not in {rttm}.")
    names = ["warning_at"] if grades else (Rates if rates else metrics.TalkTime)._fields
    for name, turns in recordings.items():
        regions = (
            turns.regions(),
            turns.overlaps() if detected is None else detected.get(name, union([])),
        )
        if grades:
            rows += [(name, at) for at in driver_warnings(*regions, risky.get(name, []), window)]
        elif rates:
            rows += [(name, *row) for row in conversation_rates(*regions, window, hop)]
        else:
            rows += [(name, *row) for row in metrics.talk_times(turns)]
    print(
        format_records(
            ["recording", *names], rows, "json" if as_json else "csv" if as_csv else "table"
        ),
        end="",
    )
