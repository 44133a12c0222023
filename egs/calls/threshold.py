"""Print the threshold for a speaker-factors model: python threshold.py MODEL DATA_DIR.

It gives the right count for the most recordings of DATA_DIR/ref.rttm (Vaquero, 2011, 6.5.1.1).
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spkr import SpeakerCount, io
from spkr._arrays import Floats, Ints
from spkr._diarizer import Diarizer
from spkr._model import load_model
from spkr.stats.ahc import Merge
from spkr.stats.stopping import clusters_at_threshold
from spkr_plugins.clustering.core_segmentation import SegmentThenMerge

model, data = map(Path, sys.argv[1:])
trees: list[Sequence[Merge]] = []


@dataclass(frozen=True)
class Noting(SegmentThenMerge):
    """One run gives all the merges, and so the count at any threshold."""

    def _stop(
        self, merges: Sequence[Merge], scores: Callable[[], Floats], count: SpeakerCount
    ) -> Ints:
        trees.append(merges)
        return super()._stop(merges, scores, count)


diarizer = Diarizer(load_model(model).recipe.without("resegmentation"))
diarizer.methods.clustering = Noting(**vars(diarizer.methods.clustering))
sources, truths = io.DataDir(data).recordings, io.read_rttm(data / "ref.rttm")
wanted: list[int] = []
for name, truth in truths.items():
    diarizer(diarizer.front.read(sources[name]), truth.regions(), SpeakerCount())
    wanted += [len(truth.speakers)] * (len(trees) - len(wanted))

scores = np.unique([score for tree in trees for *_, score in tree])
between = (scores[1:] + scores[:-1]) / 2
found = [[clusters_at_threshold(tree, len(tree) + 1, at) for tree in trees] for at in between]
right = (np.array(found) == wanted).sum(axis=1)
best = between[right == right.max()]
print(f"The count is right for {right.max()} of {len(truths)} recordings.", file=sys.stderr)
print(f"{best[len(best) // 2]:.4g}")
