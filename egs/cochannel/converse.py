"""Makes each utterance one side of a call: python converse.py SIR DATA_DIR CALL_DIR OVERLAP_DIR.

Another speaker talks for as long, SIR dB lower: over a tenth of the utterance, and then after it.
CALL_DIR lists the whole calls. OVERLAP_DIR keeps only the first speaker's time in them, so that the
second is heard in overlap alone (Shokouhi, 2017, section 4.1.1).
"""

import sys
from pathlib import Path

import numpy as np

from spkr import Audio, io
from spkr.dsp.mixing import at_ratio

OVERLAP = 0.1

sir, (data, call, overlap) = float(sys.argv[1]), (Path(name).absolute() for name in sys.argv[2:])
paths = dict(line.split(maxsplit=1) for line in (data / "wav.scp").read_text().splitlines())
speakers, random, segments = io.read_utt2spk(data / "utt2spk"), np.random.default_rng(0), []
for key, path in paths.items():
    audio = io.read_audio(data / path)
    other = random.choice([name for name in paths if speakers[name] != speakers[key]])
    first = audio.read()[0]
    second = np.resize(io.read_audio(data / paths[other], rate=audio.rate).read()[0], len(first))
    second = at_ratio(first, second, sir)
    # In the middle, since an utterance starts and ends with silence.
    both = np.abs(np.linspace(-1, 1, len(first))) < OVERLAP
    samples = np.concatenate([first + second * both, second[~both]])
    io.write_audio(call / f"{key}.wav", Audio(samples / max(abs(samples).max(), 1), audio.rate))
    segments.append(f"{key} {key} 0 {audio.duration}\n")

overlap.mkdir(parents=True, exist_ok=True)
(overlap / "segments").write_text("".join(segments))
for folder in overlap, call:
    (folder / "wav.scp").write_text("".join(f"{key} {call / key}.wav\n" for key in paths))
