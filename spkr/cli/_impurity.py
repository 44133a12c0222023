"""`spkr eval impurity`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from spkr._errors import SpkrError
from spkr.cli._shared import JsonFlag, flag


def impurity(
    reference: Annotated[Path, typer.Argument(metavar="REF", help="An RTTM, or utt2spk.")],
    hypothesis: Annotated[Path, typer.Argument(metavar="HYP", help="A linked RTTM, or labels.")],
    sides: Annotated[
        Path | None, flag("RTTM", "The turns before linking, so that joined speakers count twice.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Cluster and speaker impurity. In RTTMs, an item is one speaker of one recording."""
    from spkr import io, metrics
    from spkr.metrics._impurity import true_speakers

    if hypothesis.suffix.lower() == ".rttm":
        linked = io.read_rttm(hypothesis)
        items = (io.read_rttm(sides) if sides else linked).values()
        truth = true_speakers(io.read_rttm(reference), items)
        given = true_speakers(linked, items) if sides else {key: key[1] for key in truth}
        pairs = [(given[side], speaker) for side, speaker in truth.items() if side in given]
    else:
        known, labels = io.read_utt2spk(reference), io.read_utt2spk(hypothesis)
        if absent := [key for key in labels if key not in known]:
            raise SpkrError(f"'{absent[0]}' is not in {reference}. List its speaker there.")
        pairs = [(label, known[key]) for key, label in labels.items()]
    if not pairs:
        raise SpkrError(f"{hypothesis} has nothing in common with {reference}. Check their ids.")
    clusters, speakers = zip(*pairs, strict=True)
    found = metrics.impurity(clusters, speakers)
    figures = {
        "cluster_impurity": round(found.cluster, 2),
        "speaker_impurity": round(found.speaker, 2),
    }
    figures |= {"clusters": len(set(clusters)), "speakers": len(set(speakers)), "items": len(pairs)}
    lines = (f"{name.replace('_', ' '):<18}{value}" for name, value in figures.items())
    print(json.dumps(figures) if as_json else "\n".join(lines))
