"""`spkr compare`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from spkr._errors import unknown
from spkr.cli import _shared as flags
from spkr.cli._shared import flag, spare_recordings


def compare(
    data: Annotated[Path, typer.Argument(metavar="DATA_DIR", help="With ref.rttm, or trials.")],
    systems: Annotated[
        list[str],
        typer.Argument(
            metavar="SYSTEM...", help="Recipes, models, RTTMs or scores. The first is the baseline."
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="STEP.OPTION=A,B", help="Run each recipe with each of these values."
        ),
    ] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write the result.")
    ] = "-",
    form: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help="table, json, markdown, latex or html; or by -o."
        ),
    ] = None,
    exp: Annotated[Path | None, flag("DIR", "Keep the answers here, to reuse and resume.")] = None,
    train: Annotated[Path | None, flag("DATA_DIR", "Train recipes that need it on this.")] = None,
    trials: Annotated[Path | None, flag("FILE", "In place of the data's trials.")] = None,
    reference: Annotated[Path | None, flag("RTTM", "In place of the data's ref.rttm.")] = None,
    uem: Annotated[Path | None, flag("FILE", "In place of the data's all.uem.")] = None,
    collar: Annotated[float, flag("SECONDS", "Forgive this on each side of a true edge.")] = 0.0,
    skip_overlap: Annotated[
        bool, typer.Option("--skip-overlap", help="Leave out time in which true turns overlap.")
    ] = False,
    detect_speech: flags.DetectSpeechFlag = False,
    num_speakers: flags.NumSpeakersFlag = None,
    reco2num_spk: flags.CountsFlag = None,
    channel: Annotated[int | None, typer.Option(min=1, metavar="N", help="Use only this.")] = None,
    resamples: Annotated[int, typer.Option(min=1, metavar="N", help="For the intervals.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the resampling.")] = 0,
    save_best: Annotated[Path | None, flag("FILE.toml", "Write the best one's recipe.")] = None,
    nj: flags.JobsFlag = 1,
    scheduler: flags.SchedulerFlag = None,
) -> None:
    """Score several systems on one data set, with intervals for their errors and differences.

    \b
    spkr compare data/test default fast theirs.rttm --collar 0.25 --exp exp/test
    spkr compare data/dev default --set clustering.threshold=0.7,0.75,0.8 --save-best tuned.toml
    """
    import spkr
    from spkr._comparing.report import FORMATS, SUFFIXES
    from spkr._recipe import parse_settings
    from spkr.io._streams import open_output, require_writable
    from spkr.io._text import plain_file

    if (form := form or SUFFIXES.get(Path(output).suffix.lower(), "table")) not in FORMATS:
        raise unknown("format", form, FORMATS)
    if output != "-":
        inputs = [Path(name) for name in (*systems, trials, reference, uem) if name]
        spare_recordings(Path(output), inputs, wanted="another file")
        require_writable(Path(output))
    grid = defaultdict(list)
    for key, value in (item for word in settings or () for item in parse_settings([word]).items()):
        grid[key].append(value)
    with flags.running(None, scheduler, nj):
        report = spkr.compare(
            data,
            systems,
            grid=grid,
            exp=exp,
            train=train,
            trials=trials,
            reference=reference,
            uem=uem,
            collar=collar,
            skip_overlap=skip_overlap,
            detect_speech=detect_speech,
            num_speakers=num_speakers,
            reco2num_spk=reco2num_spk,
            channel=channel,
            resamples=resamples,
            seed=seed,
            save_best=save_best,
            nj=nj,
        )
    with open_output(plain_file(output)) as stream:
        stream.write(report.format(form).encode())
