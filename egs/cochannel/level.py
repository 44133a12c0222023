"""The speech_transform of recipe ilp, which the stages leave out.

python level.py SEGMENTS HOP FEATS_RSPECIFIER FEATS_WSPECIFIER
"""

import sys
from pathlib import Path

from spkr import Frames, _steps, io, registry
from spkr._timeline import regions_to_mask
from spkr.io._datadir import read_speech

regions, hop = read_speech(Path(sys.argv[1])), float(sys.argv[2])
with io.write_table(sys.argv[4]) as table:
    for name, values in io.read_table(sys.argv[3], kind="matrix"):
        mask = regions_to_mask(regions[name], len(values), hop)
        speech, levelled = _steps.informative_speech(Frames(values, hop), mask), values.copy()
        levelled[speech.positions] = registry.create("transform", "relative-level")(speech.values)
        table.write(name, levelled)
