"""How skewed the delays are during speech, raw and after each transform (Ahmed, 2019, 5.4.4).

Each form gets EXP/skewness-NAME.values: the mean absolute skewness of each recording's tracks.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.stats import skew

import spkr
from spkr._timeline import regions_to_mask
from spkr.registry import create


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a data directory of microphones, with segments")
    parser.add_argument("exp", type=Path)
    args = parser.parse_args()
    data = spkr.io.DataDir(args.data)
    transforms = {"raw": np.asarray, "box-cox": create("transform", "box-cox")}
    for function in ("sqrt", "log", "reciprocal", "arcsine"):
        transforms[function] = create("transform", "unskew", function=function)
    lines: dict[str, str] = defaultdict(str)
    for name, regions in (data.speech or {}).items():
        microphones = create("selection", "screen")(spkr.io.read_audio(data.recordings[name]))
        delays = create("feature", "tdoa")(microphones)
        tracks = delays.values[regions_to_mask(regions, len(delays), delays.hop)]
        tracks = tracks[:, np.ptp(tracks, axis=0) > 0]
        for form, transform in transforms.items():
            lines[form] += f"{name} {np.abs(skew(transform(tracks).astype(float))).mean():.4f}\n"
    for form, text in lines.items():
        (args.exp / f"skewness-{form}.values").write_text(text)


if __name__ == "__main__":
    main()
