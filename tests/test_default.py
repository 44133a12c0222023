"""The drafting pass, the built-in network, and naming speakers."""

import numpy as np
import pytest
from scipy.signal import correlate

import spkr
from spkr import _draft, _steps
from spkr._recipe_files import load_recipe
from spkr.io import read_audio, write_audio
from spkr.metrics import der

recipe = load_recipe("default")
tdnn, fbank = recipe.build("embedding"), recipe.build("feature")


def vector(frames):
    return tdnn(spkr.Speech.whole(frames), np.array([[0, len(frames)]])).vectors[0]


def test_the_network_equals_its_definition_by_scipy(conversation):
    frames = fbank(conversation.audio.excerpt(0.5, 1.51)).values

    def layer(name, values, shape, gap=1):
        kernels, bias = tdnn.state[name][:-1].T.reshape(-1, *shape), tdnn.state[name][-1]
        spread = np.zeros((len(kernels), (shape[0] - 1) * gap + 1, *shape[1:]))
        spread[:, ::gap] = kernels
        padded = np.pad(values, [(n // 2, n // 2) for n in spread.shape[1:-1]] + [(0, 0)])
        sums = np.concatenate([correlate(padded, own, "valid") for own in spread], axis=-1)
        return np.maximum(sums + bias, 0)

    logs = np.log(np.exp(frames) + 1e-4 * np.exp(frames).mean(), dtype=np.float64)
    image = layer("patch1", (logs - logs.mean(axis=0))[..., None], (5, 5, 1))[::2, ::2]
    rows = layer("frame", layer("patch2", image, (3, 3, 16))[:, ::2].reshape(-1, 640), (1, 640))
    for gap in 1, 2, 3:
        rows += layer(f"block{gap}", rows, (3, 256), gap)
    rows = layer("wide", rows, (1, 256))
    expected = np.r_[rows.mean(axis=0), np.sqrt(rows.var(axis=0) + 1e-4), 1] @ tdnn.state["vector"]
    assert vector(frames) == pytest.approx(expected / np.linalg.norm(expected), abs=1e-4)
    assert vector(frames + 7) == pytest.approx(vector(frames), abs=1e-4)


@pytest.mark.parametrize("length", [1, 2, 7])
def test_any_few_frames_have_a_vector(length):
    assert np.linalg.norm(vector(np.zeros((length, 80), np.float32))) == pytest.approx(1)


def test_embedding_in_blocks_changes_nothing(conversation, monkeypatch):
    frames = fbank(conversation.audio)
    speech = spkr.Speech(frames, np.arange(len(frames)) % 500 < 430)
    bounds = recipe.build("segmentation")(speech)
    monkeypatch.setattr(_draft, "_BLOCK_SECONDS", 7)
    found = _draft.Listener(recipe)(conversation.audio, speech, bounds)
    assert found.vectors == pytest.approx(tdnn(speech, bounds).vectors, abs=1e-4)


def test_segments_end_where_the_draft_changes_speaker():
    speech = spkr.Speech(
        spkr.Frames(np.zeros((500, 1))), np.ones(500, bool), draft=np.arange(500) // 430
    )
    assert recipe.build("segmentation")(speech).tolist() == [[0, 215], [215, 430], [430, 500]]


def test_only_a_short_pause_within_one_speakers_turn_is_bridged():
    labels = np.array([-1, 0, -1, -1, 0, -1, 1, -1, -1, -1, 1, -1])
    assert _steps.bridged(labels, 2).tolist() == [-1, 0, 0, 0, 0, -1, 1, -1, -1, -1, 1, -1]


@pytest.fixture(scope="module")
def readers(shared_data):
    """The utterances of four real readers, none of whom the network was trained on."""
    found = {}
    for path in sorted((shared_data / "librispeech" / "eval").rglob("*.opus")):
        found.setdefault(path.stem.split("-")[0], []).append(path)
    return dict(list(found.items())[:4])


@pytest.fixture(scope="module")
def panel(readers, tmp_path_factory):
    """The first three of them in turn."""
    parts, turns = [], []
    for take in range(4):
        for name in list(readers)[:3]:
            start = sum(map(len, parts)) / 16000
            parts.append(read_audio(readers[name][take], rate=16000).read()[0, :128_000])
            turns.append(spkr.Turn(start, start + len(parts[-1]) / 16000, name))
    path = tmp_path_factory.mktemp("panel") / "panel.wav"
    write_audio(path, spkr.Audio(np.concatenate(parts), 16000))
    return path, spkr.Diarization("panel", tuple(turns))


def test_the_default_tells_real_readers_apart(panel):
    error = der({"panel": panel[1]}, {"panel": spkr.diarize(panel[0])}, collar=0.25)
    assert (error.hypothesis_speakers, error.confusion < 1) == (3, True)


@pytest.mark.parametrize("recipe", ["default", "fast"])
def test_known_speakers_are_named_and_an_absent_one_is_not(panel, readers, recipe):
    _, second, third, absent = readers
    enroll = {"the guest": readers[second][4:6], "speaker1": readers[third][4]}
    found = spkr.diarize(panel[0], recipe=recipe, enroll=enroll | {"x": readers[absent][:2]})
    assert found.speakers == ("speaker2", "the_guest", "speaker1")


def test_the_command_enrols_files_or_a_data_directory(conversation, cli, tmp_path):
    for name in "low", "high":
        turn = next(turn for turn in conversation.truth if turn.speaker == name)
        write_audio(tmp_path / f"{name}.wav", conversation.audio.excerpt(*turn[:2]))
    (tmp_path / "wav.scp").write_text("a low.wav\nb high.wav\n")
    (tmp_path / "utt2spk").write_text("a bass\nb high\n")
    for words in [[f"bass={tmp_path}/low.wav", tmp_path / "high.wav"], [tmp_path]]:
        flags = [f"--enroll={word}" for word in words]
        done = cli("diarize", conversation.wav, "--num-speakers=3", *flags)
        names = dict.fromkeys(line.split()[7] for line in done.out.splitlines())
        assert list(names) == ["bass", "high", "speaker1"]


def test_an_unusable_enrolment_is_named(conversation, cli, tmp_path):
    write_audio(tmp_path / "quiet.wav", spkr.Audio(np.zeros(16000), 16000))
    for file, cause in {"quiet.wav": "no speech", "absent.wav": "no such file"}.items():
        done = cli("diarize", conversation.wav, f"--enroll=host={tmp_path / file}")
        assert (done.status, done.out) == (1, "")
        assert all(word in done.err for word in ("'host'", file, cause))


def test_a_scoring_step_that_nothing_heeds_is_pointed_out(conversation):
    with pytest.warns(spkr.SpkrWarning, match="'voices' uses no scoring step"):
        spkr.diarize(conversation.audio.excerpt(0, 5), settings={"scoring.method": "cosine"})
