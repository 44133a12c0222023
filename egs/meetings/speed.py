"""Times binary keys and GMM-BIC on the same audio, in percent of real time.

Each system gets EXP/speed-NAME.values, with a line for each recording.
"""

import argparse
import time
from pathlib import Path

import spkr

SYSTEMS: dict[str, tuple[str, dict[str, object]]] = {
    "binary-key": ("binary-key", {}),
    # The thesis gives every speaker 128 Gaussians, however little speech there is.
    "binary-key-128": ("binary-key", {"resegmentation.frames_per_component": 1}),
    "kmeans-p": ("binary-key", {"initialisation.method": "kmeans"}),
    "gmm-bic": ("gmm-bic", {}),
}


def percent_of_real_time(
    system: str, audio: spkr.Audio, speech: list[tuple[float, float]]
) -> float:
    recipe, settings = SYSTEMS[system]
    start = time.process_time()
    spkr.diarize(audio, recipe=recipe, settings=settings, speech=speech)
    return 100 * (time.process_time() - start) / audio.duration


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a data directory of one channel, with segments")
    parser.add_argument("exp", type=Path)
    args = parser.parse_args()
    data = spkr.io.DataDir(args.data)
    lines = dict.fromkeys(SYSTEMS, "")
    for name, regions in (data.speech or {}).items():
        stored = spkr.io.read_audio(data.recordings[name])
        audio, speech = spkr.Audio(stored.read(), stored.rate), regions.tolist()
        for system in SYSTEMS:
            if not lines[system]:  # The first run pays for imports and compiling.
                percent_of_real_time(system, audio, speech)
            lines[system] += f"{name} {percent_of_real_time(system, audio, speech):.4f}\n"
    for system, text in lines.items():
        (args.exp / f"speed-{system}.values").write_text(text)


if __name__ == "__main__":
    main()
