"""ILP with the limit that suits a distance: python limits.py SCORING REF.rttm DIR.

From DIR/segments and the matrices in DIR/SCORING.ark, it writes DIR/SCORING.rttm. Each recording
gets the limit with the least DER on all the others. Every distance gets its candidates by the same
rule, so none is tuned more finely than another.
"""

import sys
from pathlib import Path

import numpy as np

from spkr import Diarization, Turn, io, metrics
from spkr.stats.ilp import choose_centres

QUANTILES = [0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]
# A limit above every distance still counts, as the price of a centre.
TIMES_LARGEST = np.geomspace(1, 32, 11)
# Of PLDA's scores, as in recipe ilp. Unscaled, most distances would be next to nothing.
SCALE = 0.05
SECONDS = 60

scoring, truth, folder = sys.argv[1], io.read_rttm(sys.argv[2]), Path(sys.argv[3])
spans: dict[str, list[tuple[float, float]]] = {}
for _, name, start, end in map(str.split, (folder / "segments").read_text().splitlines()):
    spans.setdefault(name, []).append((float(start), float(end)))
distances = {
    name: np.logaddexp(0, -SCALE * scores) if scoring == "plda" else (scoring == "cosine") - scores
    for name, scores in io.read_table(f"ark:{folder / scoring}.ark", kind="matrix")
}
pairs = np.concatenate([own[np.triu_indices(len(own), 1)] for own in distances.values()])
limits = np.append(np.quantile(pairs[pairs > 0], QUANTILES), pairs.max() * TIMES_LARGEST)


def clustered(name: str, limit: float) -> Diarization:
    centres = choose_centres(distances[name], limit, SECONDS)
    turns = zip(sorted(spans[name]), centres, strict=True)
    return Diarization(name, tuple(Turn(*span, str(centre)) for span, centre in turns))


answers = [[clustered(name, limit) for limit in limits] for name in distances]
scored = [
    [metrics.der(truth[name], own, collar=0.25, skip_overlap=True) for own in row]
    for name, row in zip(distances, answers, strict=True)
]
wrong = np.array([[own.confused_seconds for own in row] for row in scored])
best = (wrong.sum(axis=0) - wrong).argmin(axis=1)
io.write_rttm(folder / f"{scoring}.rttm", [row[at] for row, at in zip(answers, best, strict=True)])
usual = np.bincount(best).argmax()
print(f"{scoring}: mostly {limits[usual]:.3g}, limit {usual + 1} of {len(limits)}", file=sys.stderr)
