"""Write whole trees of links: python trees.py DATA_DIR OUT_DIR TURNS.rttm...

`spkr link` gives one level, and an interval for the equal impurity needs them all. A line has a
side's true speaker, and its cluster when there are 1, 2, 3... clusters.
"""

import sys
from pathlib import Path

from spkr import SpeakerCount, io, metrics, registry
from spkr._link import _Sides
from spkr.metrics._impurity import true_speakers

METHODS = {
    "single": registry.create("clustering", "ahc", linkage="single"),
    "rescored": registry.create("clustering", "plda-ahc"),
}

data, out, *files = map(Path, sys.argv[1:])
out.mkdir(parents=True, exist_ok=True)
for file in files:
    answers = list(io.read_rttm(file).values())
    if not answers:
        print(f"{file} has no call to link.", file=sys.stderr)
        continue
    truth = true_speakers(io.read_rttm(data / "ref.rttm"), answers)
    sides = _Sides(data, answers, None, 1, only=truth)
    speakers = [truth[key] for key in sides.keys]
    for name, method in METHODS.items():
        levels = {
            count: sides.cluster(method, SpeakerCount(count, count)).tolist()
            for count in range(1, len(speakers) + 1)
        }
        lines = (" ".join(map(str, side)) for side in zip(speakers, *levels.values(), strict=True))
        (out / f"{file.stem}-{name}.txt").write_text("\n".join(lines) + "\n")
        equal = metrics.equal_impurity(levels.__getitem__, speakers)
        print(f"{file.stem}-{name}: equal impurity {equal:.2f} over {len(speakers)} sides")
