"""Feeds seeded mutations of sound files to one of our parsers, under a memory cap.

Usage: fuzz.py FOLDER ROUNDS SEED. It prints a line for each flaw, and then the counts as JSON.
A round is repeated exactly by its target, seed and number.
"""

import faulthandler
import io
import json
import os
import random
import re
import resource
import signal
import sys
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import soundfile

import spkr.io as sio
from spkr import SpkrError
from spkr._model import Model, load_model
from spkr._recipe_files import load_recipe, to_toml
from spkr.io._pipes import set_pipes_refused
from spkr.io._states import read_state, to_npz

SPARE_MEMORY = 512 << 20
CPU_SECONDS_A_ROUND = 5
EXTREMES = [b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\0\x80", b"\0\0\0\0", b"\0\0\0\x10"]
WORDS = [
    *b"-1 0 1e999 1e-320 nan inf 99999999999 null true [] {} [ ] <NA> 1,5 ..".split(),
    *[b'""', b'"x"', b'"\\u0000"', b"9" * 5000, b"[" * 2000, b"\n", b"\xff\xfe", "²".encode()],
]
MATRIX = np.arange(36.0, dtype=np.float32).reshape(12, 3)
EYES = np.stack([np.eye(3)] * 2)
HALVES = [0.5, 0.5]
KALDI_MODELS = [
    {"ubm_weights": HALVES, "ubm_means": MATRIX[:2], "ubm_variances": MATRIX[1:3]},
    {"full_weights": HALVES, "full_means": MATRIX[:2], "full_covariances": EYES},
    {"loadings": EYES, "precisions": EYES, "prior_offset": 9.0, "extractor_weights": HALVES},
    {"mean": MATRIX[0], "transform": EYES[0], "psi": MATRIX[1]},
    {"matrix": MATRIX},
]


def mutated(data, dice):
    data = bytearray(data)
    for _ in range(dice.choice([1, 1, 1, 2, 4])):
        at = dice.randrange(min(len(data), dice.choice([64, 1 << 20])) + 1)
        match dice.randrange(8):
            case 0 | 1:
                data[at : at + 1] = dice.randbytes(1)
            case 2:
                data[at : at + 4] = dice.choice(EXTREMES)
            case 3:
                del data[at : at + dice.choice([1, 4, 30, len(data)])]
            case 4:
                data[at:at] = data[dice.randrange(at + 1) :][:40]
            case _:
                if words := list(re.finditer(rb'"[^"\n]*"|[-\w.]+', bytes(data))):
                    data[slice(*dice.choice(words).span())] = dice.choice(WORDS)
    return bytes(data)


def tables(path):
    posterior = sio.Posterior(np.array([0, 2, 3]), np.arange(3), MATRIX[1])
    values = [MATRIX, MATRIX.astype(float), MATRIX[0], np.arange(4), 3, 0.5, posterior]
    forms = [(flag, value, None) for flag in "bt" for value in values]
    for flag, value, method in [*forms, *(("b", MATRIX, method) for method in (2, 3, 5))]:
        with sio.write_table(f"ark,{flag}:{path}", compression=method) as table:
            table.write("one", value)
            table.write("two", value)
        yield path.read_bytes()


def kaldi_models(path):
    for arrays in KALDI_MODELS:
        for binary in (True, False):
            sio.write_kaldi_model(path, arrays, binary)
            yield path.read_bytes()


def sounds():
    forms = [("WAV", "PCM_16"), ("WAV", "FLOAT"), ("WAV", "ULAW"), ("WAVEX", "PCM_24")]
    for container, subtype in [*forms, ("RF64", "PCM_16"), ("NIST", "PCM_16"), ("NIST", "ALAW")]:
        buffer = io.BytesIO()
        soundfile.write(buffer, MATRIX / 40, 8000, subtype, format=container)
        yield buffer.getvalue()


def read_zipped(path):
    """The mutation lies inside a sound archive, so that no checksum keeps it from the parser."""
    path.with_suffix(".npz").unlink(missing_ok=True)
    with zipfile.ZipFile(path.with_suffix(".npz"), "w") as archive:
        archive.writestr("a.npy", path.read_bytes())
    read_state(path.with_suffix(".npz"))


def targets(folder):
    """For each: the file to write, sound contents for it, and its reader."""
    file, model, other = folder / "input", folder / "model", folder / "other"
    recipe = load_recipe("ivector").with_state("embedding", 0, {"ubm_means": MATRIX})
    for each in (model, other):
        Model(recipe, "audio").save(each)
    header = json.loads((model / "model.json").read_text())
    header |= {"profile": {"mean": [0, 1], "deviation": [1, 1]}, "members": []}
    packed, npy = io.BytesIO(), io.BytesIO()
    np.savez_compressed(packed, ubm_means=MATRIX)
    np.save(npy, MATRIX)
    with sio.write_table(f"ark:{folder}/a.ark") as table:
        table.write("a", MATRIX)
    rttm = b"SPEAKER r 1 0.50 2.25 <NA> <NA> ann <NA> <NA>\nSPEAKER r 1 3 1 <NA> <NA> bo <NA>\n"
    script = b"a a.ark:2\nb a.ark:2[0:3,1:2]\n"
    return {
        "archive": (file, [*tables(file)], lambda p: list(sio.read_table(f"ark:{p}"))),
        "script": (file, [script], lambda p: list(sio.read_table(f"scp:{p}"))),
        "kaldi model": (file, [*kaldi_models(file)], sio.read_kaldi_model),
        "rttm": (file, [rttm], sio.read_rttm),
        "audio": (file, [*sounds()], lambda p: sio.read_audio(p).read()),
        "npy": (file, [npy.getvalue()], read_zipped),
        "npz": (
            other / "embedding.npz",
            [to_npz({"ubm_means": MATRIX}), packed.getvalue()],
            lambda p: load_model(p.parent),
        ),
        "model": (
            model / "model.json",
            [json.dumps(header).encode()],
            lambda p: load_model(p.parent),
        ),
        "recipe": (
            folder / "r.toml",
            [b'extends = "fast"\n' + to_toml(recipe).encode()],
            load_recipe,
        ),
    }


class Hang(BaseException):
    pass


def on_alarm(*_):
    raise Hang


def main(folder, rounds, seed):
    faulthandler.enable()
    os.chdir(folder)
    os.environ["PATH"] = ""  # ffmpeg is not ours to test.
    set_pipes_refused(True)
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    every = targets(folder)
    for path, contents, read in every.values():
        for content in contents:
            path.write_bytes(content)
            read(path)
    cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (cap + SPARE_MEMORY,) * 2)
    signal.signal(signal.SIGPROF, on_alarm)
    counts = {name: Counter() for name in every}
    for name, (path, contents, read) in every.items():
        for number in range(rounds):
            dice = random.Random(f"{name} {seed} {number}")
            path.unlink(missing_ok=True)  # Overwriting makes some file systems wait for the disk.
            path.write_bytes(mutated(dice.choice(contents), dice))
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_A_ROUND)
            try:
                read(path)
                counts[name]["read"] += 1
            except SpkrError:
                counts[name]["refused"] += 1
            except (Exception, Hang) as error:
                kept = path.replace(folder / f"{name}-{number}")
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(f"{place.filename}:{place.lineno}: {error!r:.150} from {kept}", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps(counts))


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute(), int(sys.argv[2]), sys.argv[3])
