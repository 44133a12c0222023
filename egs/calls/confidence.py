"""Print the tables of confidence.sh: python confidence.py OUT_DIR."""

import json
import re
import sys
from pathlib import Path

import numpy as np

from spkr.io import read_confidence
from spkr.metrics._bootstrap import draws, interval

out, levels = Path(sys.argv[1]), (1, 2, 3, 4)
scores = [json.loads((out / f"level-{level}.json").read_text()) for level in levels]
names = list(scores[0]["recordings"])
tables = [read_confidence(out / f"level-{level}.tsv") for level in levels]
trust = np.array([[table[name] for name in names] for table in tables])
ders = np.array([[own["recordings"][name]["der"] for name in names] for own in scores])
seconds = [scores[0]["recordings"][name]["scored_seconds"] for name in names]

print("| Answer | DER % |\n|---|---|")
rows = {f"level {level}": own for level, own in zip(levels, ders, strict=True)}
rows |= {"most trusted": trust.argmax(axis=0).choose(ders), "best": ders.min(axis=0)}
for row, own in rows.items():
    print(f"| {row} | {np.average(own, weights=seconds):.2f} |")

print("\n| Measure | Correlation with DER | 95% interval |\n|---|---|---|")
header, *lines = (line.split("\t") for line in (out / "level-1.tsv").read_text().splitlines())
lines = [line for line in lines if "-" not in line]
errors = [ders[0, names.index(line[0])] for line in lines]
# The two excerpts that degrade.py cuts from a call are drawn together.
calls = np.unique([re.sub(r"-[01]$", "", line[0]) for line in lines], return_inverse=True)[1]
counts = draws(calls.max() + 1, 1000, 0)[:, calls]
for column, measure in enumerate(header[1:], 1):
    values = [float(line[column]) for line in lines]
    moments = np.array([np.cov(values, errors, fweights=own) for own in (None, *counts)])
    with np.errstate(invalid="ignore"):
        whole, *resampled = moments[:, 0, 1] / np.sqrt(moments[:, 0, 0] * moments[:, 1, 1])
    low, high = interval(np.array(resampled)) or (np.nan, np.nan)
    print(f"| {measure} | {whole:.2f} | {low:.2f} to {high:.2f} |")

print(f"\n{(ders[0] >= 10).sum()} of {len(names)} calls have a DER of 10% or more. At level 1:")
for figure in "usefulness", "usefulness_of_accepted", "accepted", "error_in_least_trusted_tenth":
    print(f"{figure.replace('_', ' ')}: {scores[0][figure]:.2f}%")
alone = np.array(list(read_confidence(out / "one-speaker.tsv").values()))
print(f"accepted with one speaker: {(alone >= 0).sum()} of {len(alone)}")
