"""`spkr eval degradation`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from spkr._errors import SpkrError
from spkr.cli._shared import JsonFlag


def degradation(
    scores: Annotated[Path, typer.Argument(metavar="SCORES", help="After real diarization.")],
    ideal: Annotated[Path, typer.Argument(metavar="IDEAL", help="With the reference's turns.")],
    trials: Annotated[Path, typer.Argument(metavar="TRIALS")],
    reference: Annotated[Path, typer.Argument(metavar="REF.rttm")],
    hypothesis: Annotated[Path, typer.Argument(metavar="HYP.rttm")],
    collar: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="On each side.")] = 0.25,
    as_json: JsonFlag = False,
) -> None:
    """EER against DER: what diarization errors cost a verifier.

    A trial's DER is the higher of its sides' that the reference has, with overlap not scored.
    """
    import numpy as np

    from spkr import io, metrics
    from spkr.io._records import format_table
    from spkr.metrics._degradation import degradation as degradation_by_der
    from spkr.metrics._degradation import degraded_share

    listed = io.read_trials(trials)
    if listed.targets is None:
        raise SpkrError(f"{trials} does not say which trials are targets. Add that column.")
    columns = [io.match_scores(listed, *io.read_scores(path)) for path in (scores, ideal)]
    turns = io.read_rttm(reference), io.read_rttm(hypothesis)
    known = metrics.der(*turns, collar=collar, skip_overlap=True).recordings
    enroll, test = (
        np.array([known[key].der if key in known else -1 for key in keys])
        for keys in (listed.enroll_keys, listed.test_keys)
    )
    ders = np.maximum(enroll[listed.enroll], test[listed.test])
    if (ders < 0).any():
        key = listed.test_keys[listed.test[ders.argmin()]]
        raise SpkrError(f"neither '{key}' nor its enrolment is in {reference}. Use the same ids.")
    data = columns[0], columns[1], listed.targets, ders
    bins = degradation_by_der(*data)
    shares = {limit: degraded_share(*data, limit) for limit in (20, 50)}
    if as_json:
        rows = [vars(b) | {"high": min(b.high, 100), "percent": b.percent} for b in bins]
        print(json.dumps({"bins": rows, "degraded_share": shares}))
        return
    names = [f"{b.low:g} and up" if b is bins[-1] else f"{b.low:g} to {b.high:g}" for b in bins]
    cells = [[n, b.trials, b.eer, b.ideal_eer, b.percent] for n, b in zip(names, bins, strict=True)]
    print(format_table(["DER %", "trials", "EER %", "ideal %", "rise %"], cells), end="")
    for limit, share in shares.items():
        print(f"The EER rises by {limit}% or more on the worst {share:.0f}% of the trials.")
