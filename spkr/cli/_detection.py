"""`spkr eval detection`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from spkr._errors import SpkrError
from spkr.cli._shared import JsonFlag


def detection(
    scores: Annotated[
        str, typer.Argument(metavar="SCORES_RSPEC", help="One column, a row a frame.")
    ],
    reference: Annotated[
        Path, typer.Argument(metavar="REF", help="What to find: RTTM or segments.")
    ],
    overlaps: Annotated[
        bool, typer.Option("--overlaps", help="REF has turns: find overlap within their speech.")
    ] = False,
    whole: Annotated[
        bool, typer.Option("--whole", help="Judge each key by its mean; a target has any region.")
    ] = False,
    window: Annotated[float, typer.Option(min=0, help="Seconds to average scores over.")] = 0.0,
    threshold: Annotated[
        float | None, typer.Option(help="For precision and recall; else that of the EER.")
    ] = None,
    hop: Annotated[float, typer.Option(min=1e-4, help="Seconds from frame to frame.")] = 0.01,
    as_json: JsonFlag = False,
) -> None:
    """EER, precision and recall of a detector's scores, such as those of overlap."""
    import numpy as np
    from scipy.ndimage import uniform_filter1d

    from spkr import io, metrics
    from spkr._given_speech import read_marked
    from spkr._timeline import regions_to_mask, union
    from spkr.io._datadir import read_speech

    marked = read_marked(reference, overlaps)
    speech = read_speech(reference) if overlaps else marked
    values, targets = [np.zeros(0)], [np.zeros(0, bool)]
    for key, matrix in io.read_table(scores, kind="matrix"):
        if len(matrix) and matrix.shape[1] != 1:
            raise SpkrError(
                f"{scores}: '{key}' has {matrix.shape[1]} columns. Give one score a frame."
            )
        own = uniform_filter1d(matrix.ravel().astype(float), max(round(window / hop), 1))
        truth = regions_to_mask(marked.get(key, union([])), len(own), hop)
        if overlaps:
            spoken = regions_to_mask(speech.get(key, union([])), len(own), hop)
            own, truth = own[spoken], truth[spoken]
        if len(own):
            values.append(own.mean(keepdims=True) if whole else own)
            targets.append(np.array([truth.any()]) if whole else truth)
    everything, truths = np.concatenate(values), np.concatenate(targets)
    result = metrics.eer(everything, truths)
    bar = result.eer_threshold if threshold is None else threshold
    found = everything >= bar
    figures = {
        "eer": result.eer,
        "precision": 100 * float((found & truths).sum() / max(found.sum(), 1)),
        "recall": 100 * float((found & truths).sum() / truths.sum()),
        "targets": 100 * float(truths.mean()),
    }
    lines = [
        *(f"{name:<10}{value:7.2f}%" for name, value in figures.items()),
        f"threshold {bar:7.4g}",
    ]
    print(json.dumps({**figures, "threshold": bar}) if as_json else "\n".join(lines))
