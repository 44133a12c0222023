"""`spkr eval`: score an answer against a reference."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spkr._errors import SpkrError, located
from spkr.cli._shared import JsonFlag
from spkr.cli._usefulness import confidence_figures, format_figures

if TYPE_CHECKING:
    from spkr.metrics import DerScore, EerResult

_RATES = {
    "der": "DER %",
    "miss": "miss %",
    "false_alarm": "false alarm %",
    "confusion": "confusion %",
    "jer": "JER %",
}
_DIAGNOSTICS = ("ser", "spurious_speaker_rate", "missed_speaker_rate", "clustering_error")
_AMOUNTS = (
    "scored_seconds",
    "missed_seconds",
    "false_alarm_seconds",
    "confused_seconds",
    "reference_speakers",
    "hypothesis_speakers",
    "spurious_speakers",
    "missed_speakers",
)


def der(
    reference: Annotated[Path, typer.Argument(metavar="REF.rttm", help="The true turns.")],
    hypothesis: Annotated[
        Path, typer.Argument(metavar="HYP.rttm", help="The turns to score, or - for a pipe.")
    ],
    uem: Annotated[
        Path | None, typer.Option("--uem", metavar="FILE", help="Score only these regions.")
    ] = None,
    collar: Annotated[
        float,
        typer.Option(
            "--collar", metavar="SECONDS", help="Forgive this much on each side of a true edge."
        ),
    ] = 0.0,
    skip_overlap: Annotated[
        bool, typer.Option("--skip-overlap", help="Leave out time in which true turns overlap.")
    ] = False,
    usefulness: Annotated[
        bool, typer.Option("--usefulness", help="Also give the Dataset Usefulness.")
    ] = False,
    confidence: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Give it too for the recordings that this accepts."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Diarization error rate as by NIST's md-eval, and Jaccard error rate."""
    from spkr import io, metrics
    from spkr.io._records import format_table

    _check_one_pipe(reference, hypothesis, uem, confidence)
    result = metrics.der(
        io.read_rttm(reference),
        io.read_rttm(hypothesis),
        uem=None if uem is None else io.read_uem(uem),
        collar=collar,
        skip_overlap=skip_overlap,
    )
    extra = {}
    if confidence:
        extra = confidence_figures(result.recordings, confidence)
    elif usefulness:
        extra = {"usefulness": metrics.usefulness({k: s.der for k, s in result.recordings.items()})}
    if as_json:
        recordings = {name: _figures(score) for name, score in result.recordings.items()}
        typer.echo(json.dumps({**_figures(result), **extra, "recordings": recordings}, indent=2))
    else:
        header = ["recording", *_RATES.values(), "scored s", "speakers", "found"]
        rows = [_row(name, score) for name, score in result.recordings.items()]
        typer.echo(format_table(header, rows, _row("total", result)), nl=False)
        if extra:
            typer.echo(f"\n{format_figures(extra)}")


def eer(
    scores: Annotated[
        Path, typer.Argument(metavar="SCORES", help="Lines of ENROLL TEST SCORE, or - for a pipe.")
    ],
    trials: Annotated[
        Path, typer.Argument(metavar="TRIALS", help="A Kaldi or VoxCeleb list, with labels.")
    ],
    p_target: Annotated[
        float, typer.Option("--p-target", metavar="P", help="The prior of a target trial.")
    ] = 0.01,
    c_miss: Annotated[
        float, typer.Option("--c-miss", metavar="COST", help="The cost of a miss.")
    ] = 1.0,
    c_fa: Annotated[
        float, typer.Option("--c-fa", metavar="COST", help="The cost of a false alarm.")
    ] = 1.0,
    det: Annotated[
        Path | None,
        typer.Option("--det", metavar="FILE", help="Draw the DET curve as .png, .pdf or .svg."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Equal error rate, detection costs and Cllr of verification scores."""
    from spkr import io, metrics
    from spkr.cli._det_plot import check_can_plot, write_det_plot
    from spkr.io._text import plain_file, source_name

    _check_one_pipe(scores, trials)
    if det is not None:
        check_can_plot(det)
    scores_name, trials_name = (source_name(plain_file(path)) for path in (scores, trials))
    scored, values = io.read_scores(scores)
    listed = io.read_trials(trials)
    if listed.targets is None:
        raise SpkrError(
            f"{trials_name}: the trials have no labels. End each line in 'target' or 'nontarget'."
        )
    with located(scores_name):
        values = io.match_scores(listed, scored, values)
    costs = {"p_target": p_target, "c_miss": c_miss, "c_fa": c_fa}
    result = metrics.eer(values, listed.targets, **costs)
    if det is not None:
        write_det_plot(det, result, scores_name)
    typer.echo(_eer_json(result, costs) if as_json else _eer_report(result, costs))


def _check_one_pipe(*paths: Path | None) -> None:
    if paths.count(Path("-")) > 1:
        raise SpkrError("standard input can be read only once. Give '-' for one file at most.")


def _eer_json(result: "EerResult", costs: dict[str, float]) -> str:
    # JSON has no infinity, which is the threshold that accepts nothing.
    figures = {
        key: value if math.isfinite(value) else None
        for key, value in vars(result).items()
        if key != "det"
    }
    return json.dumps(figures | costs, indent=2)


def _eer_report(result: "EerResult", costs: dict[str, float]) -> str:
    setting = ", ".join(f"{name.replace('_', '-')} {value:g}" for name, value in costs.items())
    rows = [
        ("EER", f"{result.eer:.2f}%", f"at threshold {result.eer_threshold:.7g}"),
        ("minDCF", f"{result.min_dcf:.4f}", f"at threshold {result.min_dcf_threshold:.7g}"),
        ("actDCF", f"{result.act_dcf:.4f}", setting),
        ("Cllr", f"{result.cllr:.4f}", "bits"),
        ("minCllr", f"{result.min_cllr:.4f}", "bits"),
        (
            "trials",
            f"{result.targets + result.nontargets:,}",
            f"of which {result.targets:,} target",
        ),
    ]
    width = max(len(figure) for _, figure, _ in rows)
    return "\n".join(f"{name:<7}  {figure:>{width}}  {note}" for name, figure, note in rows)


def _figures(score: "DerScore") -> dict[str, float]:
    return {key: round(getattr(score, key), 6) for key in (*_RATES, *_DIAGNOSTICS, *_AMOUNTS)}


def _row(name: str, score: "DerScore") -> list[object]:
    figures = [float(getattr(score, key)) for key in (*_RATES, "scored_seconds")]
    return [name, *figures, score.reference_speakers, score.hypothesis_speakers]
