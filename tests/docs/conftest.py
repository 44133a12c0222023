"""The files that a reader of the manual is taken to have, all made of synthetic voices."""

import contextlib
import shutil
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import soundfile
import synthesise
from onnx import TensorProto, helper, numpy_helper
from synthesise import RATE

import spkr
import spkr.cli
from spkr._downloads import NETWORKS
from spkr.io import write_audio, write_kaldi_model, write_rttm

# How an example may name a file, and the one in `stock` that stands for it. The first match counts.
STAND_INS = {
    "*.wav *.flac *.mp3": "audio/meeting.wav",
    "*.rttm": "calls/ref.rttm",
    "*.uem": "calls/all.uem",
    "*.onnx": "networks/campplus.onnx",
    "wav.scp": "one.scp",
    "*/wav.scp": "stereo.scp",
    "*segments": "calls/segments",
    "*utt2spk": "utterances/utt2spk",
    "*trials": "utterances/trials",
    "*scores": "scores",
    "text */text": "text",
    "*confidence.tsv TABLE": "confidence.tsv",
    "*mfcc.conf": "mfcc.conf",
    "*feats.scp": "feats.scp",
    "*feats.ark *cues.ark": "feats.ark",
    "*vad.ark": "vad.ark",
    "*vector*.scp": "vectors.scp",
    "*projected.scp": "turns.scp",
    "*.dubm": "final.dubm",
    "*.ubm": "final.ubm",
    "*.ie": "final.ie",
    "*.vec": "mean.vec",
    "*.mat": "transform.mat",
    "plda": "plda",
    "data/train data/eval": "utterances",
    "data/people": "people",
    "data/* *-data": "calls",
    "CORPUS": "corpus",
    "*recordings": "audio",
}
CORPUS = {"train": "utterances", "eval": "utterances", "real": "calls", "real-calls": "calls"}
STAGES = """
compute-feats --method kaldi-mfcc utterances/wav.scp ark,scp:{root}/feats.ark,feats.scp
compute-vad --method kaldi-energy scp:feats.scp ark:vad.ark
train-embedding --method ivector --components 4 --rank 6 scp:feats.scp iv.npz
embed-utterances --method ivector --load iv.npz scp:feats.scp ark,scp:{root}/iv.ark,vectors.scp
train-scoring --method plda scp:vectors.scp utterances/utt2spk plda
score-trials --method plda --load plda utterances/trials scp:vectors.scp scp:vectors.scp scores
compute-feats --method kaldi-mfcc --segments calls/segments calls/wav.scp ark:mfcc.ark
embed-utterances --method ivector --load iv.npz ark:mfcc.ark ark,scp:{root}/turns.ark,turns.scp
"""
RECORDINGS = ["call1", "call2", "call3", "call4", "call5", "meeting"]
LOWEST, HIGHEST = [95, 0.85, 0.95, 2900], [240, 1.2, 0.55, 3800]


def speech(voice, random):
    return np.concatenate(
        [synthesise.syllable(synthesise.Voice(*voice), random) for _ in range(11)]
    )


def call(number, random):
    """Six turns of two people, who overlap once.

    In the first call they sound the same, so that a confidence step has a failure to learn from.
    """
    voices = np.linspace(LOWEST, HIGHEST, len(RECORDINGS))
    people = [number, (number + len(voices) // 2) % len(voices)]
    samples, turns, at = random.normal(0, 3e-4, 30 * RATE), [], RATE // 2
    for who, pause in zip(people * 3, [1, 1, 1, 1, -0.3, 0.5], strict=True):
        said = speech(voices[who if number else 0], random)
        samples[at : at + len(said)] += said
        turns.append(spkr.Turn(at / RATE, (at + len(said)) / RATE, f"person{who}"))
        at += len(said) + round(pause * RATE)
    return samples[:at], spkr.Diarization(RECORDINGS[number], tuple(turns))


def write_list(path, rows):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{key} {rows[key]}\n" for key in sorted(rows)))


def write_speakers(folder, who):
    write_list(folder / "utt2spk", who)
    kinds = {True: "target", False: "nontarget"}
    trials = {f"{a} {b}": kinds[who[a] == who[b]] for a, b in combinations(who, 2)}
    write_list(folder / "trials", trials)


def write_calls(root, random):
    """The data directory `calls`, its recordings in mono and in stereo, and lists about them."""
    truths, segments, who = [], {}, {}
    for number, name in enumerate(RECORDINGS):
        samples, truth = call(number, random)
        farther = np.roll(samples, 3) + random.normal(0, 3e-4, len(samples))
        write_audio(root / "audio" / f"{name}.wav", spkr.Audio(samples, RATE))
        write_audio(root / "stereo" / f"{name}.wav", spkr.Audio([samples, farther], RATE))
        write_rttm(root / "audio" / f"{name}.rttm", [truth])
        truths.append(truth)
        for place, (start, end, speaker) in enumerate(truth):
            key = f"{speaker}-{name}-{place}"
            segments[key], who[key] = f"{name} {start} {end}", speaker
    write_rttm(root / "calls" / "ref.rttm", truths)
    write_speakers(root / "calls", who)
    lists = {
        "calls/wav.scp": {name: f"{root}/audio/{name}.wav" for name in RECORDINGS},
        "calls/all.uem": dict.fromkeys(RECORDINGS, "1 0 30"),
        "calls/segments": segments,
        "people/wav.scp": {"alone": f"{root}/audio/call1.wav"},
        "people/utt2spk": {"alone": "host"},
        "one.scp": {"meeting": f"{root}/audio/meeting.wav"},
        "stereo.scp": {name: f"{root}/stereo/{name}.wav" for name in RECORDINGS},
        "text": {name: "word " * (40 + number) for number, name in enumerate(RECORDINGS)},
        "confidence.tsv": {name: number - 1 for number, name in enumerate(RECORDINGS)},
    }
    for name, rows in lists.items():
        write_list(root / name, rows)


def write_utterances(root, random):
    """The data directory `utterances`: two each of other people, enough to train any recipe."""
    who = {}
    for number, shares in enumerate(random.uniform(size=(24, 4))):
        for key in (f"reader{number:02d}-1", f"reader{number:02d}-2"):
            said = np.pad(speech(LOWEST + shares * np.subtract(HIGHEST, LOWEST), random), 2000)
            noise = random.normal(0, 3e-4, len(said))
            write_audio(root / "readers" / f"{key}.wav", spkr.Audio(said + noise, RATE))
            who[key] = key[:-2]
    write_list(root / "utterances" / "wav.scp", {key: f"{root}/readers/{key}.wav" for key in who})
    write_speakers(root / "utterances", who)


def network(random):
    """In the shape of CAM++: the mean magnitudes of a random projection of the frames."""
    nodes = [
        helper.make_node("MatMul", ["feats", "weights"], ["projected"]),
        helper.make_node("Abs", ["projected"], ["sizes"]),
        helper.make_node("ReduceMean", ["sizes"], ["embs"], axes=[1], keepdims=0),
    ]
    feats = helper.make_tensor_value_info("feats", TensorProto.FLOAT, ["batch", "frames", 80])
    embs = helper.make_tensor_value_info("embs", TensorProto.FLOAT, ["batch", 192])
    weights = numpy_helper.from_array(random.standard_normal((80, 192), np.float32), "weights")
    graph = helper.make_graph(nodes, "small", [feats], [embs], [weights])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    return model.SerializeToString()


def kaldi_models(random):
    """Of 24 cepstra with both deltas, and vectors as long as those of `STAGES`."""
    weights, means = np.full(2, 0.5), random.normal(size=(2, 72))
    units = np.stack([np.eye(72)] * 2)
    return {
        "final.dubm": {"ubm_weights": weights, "ubm_means": means, "ubm_variances": units.sum(1)},
        "final.ubm": {"full_weights": weights, "full_means": means, "full_covariances": units},
        "final.ie": {
            "loadings": random.normal(size=(2, 72, 6)),
            "precisions": units,
            "prior_offset": np.array(1.0),
            "extractor_weights": weights,
        },
        "mean.vec": {"mean": np.zeros(6)},
        "transform.mat": {"matrix": np.eye(6)},
    }


@pytest.fixture(scope="session")
def stock(tmp_path_factory):
    """One file of each kind. The folder is also a cache, in which every network is downloaded."""
    root, random = tmp_path_factory.mktemp("stock"), np.random.default_rng(0)
    write_calls(root, random)
    write_utterances(root, random)
    for name, source in CORPUS.items():
        shutil.copytree(root / source, root / "corpus" / name)
    for name, arrays in kaldi_models(random).items():
        write_kaldi_model(root / name, arrays)
    (root / "mfcc.conf").write_text("--num-ceps=20\n")
    (root / "networks").mkdir()
    for name in NETWORKS:
        (root / "networks" / f"{name}.onnx").write_bytes(network(random))
    with contextlib.chdir(root):
        for stage in STAGES.strip().splitlines():
            words = [word.format(root=root) for word in stage.split()]
            assert spkr.cli.run(["run-stage", *words]) == 0, stage
    return root


@pytest.fixture
def provide(stock):
    """Puts a stand-in at a relative path, if nothing is there and `STAND_INS` knows its kind."""

    def provide(name):
        path = Path(name)
        if path.is_absolute() or ".." in path.parts or any(Path().glob(name)):
            return
        if path.name == "*.wav":
            shutil.copytree(stock / "audio", path.parent, dirs_exist_ok=True)
        elif "*" in name:
            provide(name.replace("*", "1"))
            provide(name.replace("*", "2"))
        elif source := stand_in(name):
            path.parent.mkdir(parents=True, exist_ok=True)
            if source.endswith(".wav"):
                soundfile.write(path, *soundfile.read(stock / source))
            else:
                copy = shutil.copytree if (stock / source).is_dir() else shutil.copy
                copy(stock / source, path)

    return provide


def stand_in(name):
    for patterns, source in STAND_INS.items():
        if any(fnmatchcase(name, pattern) for pattern in patterns.split()):
            return source
    return None
