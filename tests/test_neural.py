"""Pretrained networks, with a small one that is built here."""

import hashlib
import http.server
import sys
import threading

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

import spkr
from spkr import _downloads
from spkr.metrics import der
from spkr.registry import create
from spkr_plugins.embedding import onnx as plugin

WEIGHTS = np.random.default_rng(0).normal(size=(80, 24)).astype(np.float32)
WEIGHTS -= WEIGHTS.mean(axis=0)


def network(shape=("batch", "frames", 80), last="Identity", extra_input=False):
    """The mean over time of the magnitudes of a projection of each frame, less their own mean."""
    nodes = [
        helper.make_node("MatMul", ["feats", "weights"], ["projected"]),
        helper.make_node("Abs", ["projected"], ["sizes"]),
        helper.make_node("ReduceMean", ["sizes"], ["pooled"], axes=[1], keepdims=0),
        helper.make_node("ReduceMean", ["pooled"], ["level"], axes=[1]),
        helper.make_node("Sub", ["pooled", "level"], ["centred"]),
        helper.make_node(last, ["centred"], ["embs"]),
    ]
    inputs = [helper.make_tensor_value_info("feats", TensorProto.FLOAT, shape)]
    inputs += [helper.make_tensor_value_info("length", TensorProto.INT64, ["batch"])] * extra_input
    output = helper.make_tensor_value_info("embs", TensorProto.FLOAT, ["batch", 24])
    weights = numpy_helper.from_array(WEIGHTS, "weights")
    graph = helper.make_graph(nodes, "small", inputs, [output], [weights])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    onnx.checker.check_model(model)
    return model.SerializeToString()


def embed(data, frames, bounds, **options):
    state = {"network": np.frombuffer(data, np.uint8)}
    method = type(create("embedding", "onnx"))(state=state, **options)
    return method(spkr.Speech.whole(frames), np.array(bounds)).vectors


def by_hand(frames):
    pooled = np.abs((frames - frames.mean(axis=0)) @ WEIGHTS).mean(axis=0)
    return unit(pooled - pooled.mean())


def unit(vector):
    return vector / np.linalg.norm(vector)


@pytest.fixture
def frames():
    return np.random.default_rng(1).normal(3, 1, (400, 80)).astype(np.float32)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SPKR_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "networks"


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.onnx").write_bytes(network())
    return tmp_path / "small.onnx"


def test_vectors_are_the_networks_own_for_short_and_long_segments(frames):
    short, whole = embed(network(), frames, [[0, 10], [100, 400]], max_length=2)
    assert short == pytest.approx(by_hand(frames[:10]), abs=1e-4)
    halves = by_hand(frames[100:250]) + by_hand(frames[250:])
    assert whole == pytest.approx(unit(halves), abs=1e-4)


def test_a_rectified_output_loses_its_common_offset(frames):
    rectified = by_hand(frames).clip(0)
    [vector] = embed(network(last="Relu"), frames, [[0, 400]])
    assert vector == pytest.approx(unit(rectified - rectified.mean()), abs=1e-4)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (network(extra_input=True), r"'length' \(batch\) of \(int64\).*takes one float input"),
        (network(shape=(1, 200, 80)), r"'feats' \(1, 200, 80\).*any number of frames"),
        (b"<html>Not found</html>", "cannot be opened"),
    ],
    ids=["two inputs", "fixed length", "no network"],
)
def test_other_networks_are_refused_with_what_was_found_and_is_needed(frames, data, message):
    with pytest.raises(spkr.SpkrError, match=message):
        embed(data, frames, [[0, 400]])


def test_other_features_are_refused(frames):
    with pytest.raises(spkr.SpkrError, match="num_mel_bins=80"):
        embed(network(), frames[:, :40], [[0, 400]])


def test_a_missing_extra_gives_the_command(frames, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    monkeypatch.setattr(plugin, "_sessions", {})
    with pytest.raises(spkr.SpkrError, match=r"pip install .*\[onnx\]"):
        embed(network(), frames, [[0, 400]])


@pytest.mark.parametrize("clustering", ["voices", "spectral"])
def test_it_diarizes_with_either_clustering(conversation, small, clustering):
    settings = {"embedding.load": small, "clustering.method": clustering}
    settings["embedding.subtract_mean"] = False
    if clustering == "spectral":
        settings["scoring.method"] = "cosine"
    found = spkr.diarize(conversation.wav, recipe="neural", settings=settings, num_speakers=3)
    assert der({"chat": conversation.truth}, {"chat": found}, collar=0.25).der < 10


def test_it_verifies_and_a_trained_back_end_keeps_the_network(conversation, small, cli, tmp_path):
    data, model = tmp_path / "data", tmp_path / "model"
    data.mkdir()
    (data / "wav.scp").write_text(f"chat {conversation.wav}\n")
    turns = {f"{t.speaker}-{n:02d}": t for n, t in enumerate(conversation.truth)}
    (data / "segments").write_text("".join(f"{k} chat {t[0]} {t[1]}\n" for k, t in turns.items()))
    (data / "utt2spk").write_text("".join(f"{k} {t.speaker}\n" for k, t in turns.items()))
    settings = [f"--set=embedding.load={small}", "--set=scoring.method=plda"]
    assert cli("train", data, model, "--recipe=neural-cosine", *settings, "--nj=2").status == 0
    small.unlink()
    low, other, again = (
        conversation.audio.excerpt(*[t for t in conversation.truth if t.speaker == name][n][:2])
        for name, n in [("low", 0), ("high", 0), ("low", 1)]
    )
    assert spkr.verify(low, again, model=model).score > spkr.verify(low, other, model=model).score


def test_a_back_end_for_another_network_is_warned_of(small, cli):
    assert "own embedding" in cli("recipes", "neural-verify", f"--set=embedding.load={small}").err


def test_a_network_can_be_given_as_the_model(conversation, small):
    loaded = {"recipe": "neural", "settings": {"embedding.load": small}}
    assert spkr.diarize(conversation.wav, model=small) == spkr.diarize(conversation.wav, **loaded)
    same = spkr.verify(conversation.wav, conversation.wav, model=small)
    assert (same.score, same.calibrated) == (pytest.approx(1), False)


def test_a_bare_network_links_too(conversation, small):
    options = {"verifier": small, "threshold": -2, "join_sides": True}
    [linked] = spkr.link(conversation.wav, conversation.truth, **options)
    assert len(linked.speakers) == 1


def test_it_links_speakers(conversation, small, cache):
    cache.mkdir(parents=True)
    small.rename(cache / "campplus.onnx")
    linking = {"verifier": "neural-cosine", "join_sides": True}
    for threshold, people in {-1: 1, 0.999: 3}.items():
        [linked] = spkr.link(conversation.wav, [conversation.truth], threshold=threshold, **linking)
        assert len(linked.speakers) == people


def test_nothing_is_downloaded_unasked(conversation, cli, cache):
    for command in [("diarize", "--recipe=neural"), ("verify", "--recipe=neural-verify", "a.wav")]:
        done = cli(*command, conversation.wav)
        assert (done.status, "spkr download campplus" in done.err) == (1, True)
    assert 'load = "download:campplus"' in cli("recipes", "neural").out
    assert not cache.exists()


@pytest.fixture
def server(small, monkeypatch):
    """Publishes the small network under the name campplus, and notes each request."""
    requests, data = [], small.read_bytes()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(404 if self.path == "/absent" else 200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write({"/cut": data[:99], "/other": data[::-1]}.get(self.path, data))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        address = f"http://127.0.0.1:{running.server_port}"
        published = {"url": f"{address}/small", "sha256": hashlib.sha256(data).hexdigest()}
        local = {"campplus": _downloads.NETWORKS["campplus"]._replace(**published)}
        monkeypatch.setattr(_downloads, "NETWORKS", local)
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield address, requests
        running.shutdown()


def test_a_download_shows_its_licence_and_is_made_once(server, cli, cache, conversation):
    for _ in range(2):
        done = cli("download", "campplus")
        assert ("Apache-2.0" in done.err, done.out) == (True, f"{cache / 'campplus.onnx'}\n")
    assert server[1] == ["/small"]
    assert cli("download").out.splitlines()[1].split()[:2] == ["campplus", "yes"]
    assert len(spkr.diarize(conversation.wav, recipe="neural", num_speakers=3).speakers) == 3
    (cache / "campplus.onnx").write_text("damaged")
    assert (cli("download", "campplus").status, server[1]) == (0, ["/small"] * 2)


@pytest.mark.parametrize(
    ("path", "cause"), {"cut": "SHA", "other": "SHA", "absent": "Found"}.items()
)
def test_a_bad_download_leaves_nothing(server, cli, cache, path, cause):
    done = cli("download", "campplus", "--from", f"{server[0]}/{path}")
    assert (done.status, cause in done.err, cache.exists()) == (1, True, False)


def test_a_copy_on_disk_is_checked_and_installed(server, small, cli, cache):
    assert cli("download", "campplus", "--from", small).status == 0
    assert ((cache / "campplus.onnx").read_bytes(), server[1]) == (small.read_bytes(), [])
