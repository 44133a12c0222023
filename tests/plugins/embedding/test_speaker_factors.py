from dataclasses import replace

import numpy as np
import pytest

import spkr
from spkr import Frames, Speech
from spkr.registry import create

RECIPE = """
feature = { method = "mfcc", num_ceps = 11, use_c0 = true }
segmentation = { method = "uniform", length = 0.1, break_at_pauses = true }
embedding = { method = "speaker-factors", components = 8, rank = 4 }
projection = { method = "wccn" }
training = { per_utterance = ["projection"] }
clustering = { method = "ahc" }
"""


def model(name, **options):
    random = np.random.default_rng(0)
    state = {
        "ubm_weights": np.full(4, 0.25),
        "ubm_means": random.normal(size=(4, 3)),
        "ubm_variances": np.ones((4, 3)),
        "loadings": random.normal(size=(4, 3, 2)),
    }
    return replace(create("embedding", name, **options), state=state)


@pytest.fixture
def frames():
    return np.random.default_rng(1).normal(size=(900, 3)).astype(np.float32)


@pytest.mark.parametrize("step", [0.01, 0.07, 0.5])
def test_sliding_and_pooled_factors_equal_those_extracted_one_by_one(frames, step):
    sliding, direct = model("speaker-factors", window=0.2), model("ivector")
    speech = Speech(Frames(frames), np.arange(900) % 300 < 220)
    bounds = create("segmentation", "uniform", length=step, break_at_pauses=True)(speech)
    segments = sliding(speech, bounds)
    centres = [speech.positions[(start + stop - 1) // 2] for start, stop in bounds]
    windows = np.array([[max(centre - 10, 0), centre + 10] for centre in centres])
    expected = direct(Speech.whole(frames), windows).vectors
    np.testing.assert_allclose(segments.vectors, expected, atol=1e-4)
    labels = np.arange(len(bounds)) % 2
    odd = np.concatenate([speech.values[start:stop] for start, stop in bounds[1::2]])
    pooled = direct(Speech.whole(odd), np.array([[0, len(odd)]])).vectors[0]
    np.testing.assert_allclose(segments.cluster_vectors(labels)[1], pooled, atol=1e-4)


def test_digital_silence_in_a_pause_is_left_out_of_the_window(frames):
    frames[100:] = -30
    speech = Speech(Frames(frames), np.arange(900) < 100)
    found = model("speaker-factors")(speech, np.array([[80, 81]])).vectors
    expected = model("ivector")(speech, np.array([[30, 100]])).vectors
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_factors_between_the_extracted_ones_are_interpolated(frames):
    speech, bounds = Speech.whole(frames), np.arange(25)[:, None] + [300, 301]
    exact, found = (model("speaker-factors", every=k)(speech, bounds).vectors for k in (1, 10))
    known = [0, 10, 20, 24]
    expected = [np.interp(range(25), known, column) for column in exact[known].T]
    np.testing.assert_allclose(found.T, expected, atol=1e-4)


@pytest.mark.parametrize("option", ["max_segments", "prior_frames"])
def test_an_option_that_would_do_nothing_is_refused(option):
    with pytest.raises(spkr.SpkrError, match=option):
        create("embedding", "speaker-factors", **{option: 5})


def test_training_on_a_conversation_and_with_one_utterance_each_pooling_is_no_matter(
    conversation, tmp_path
):
    (tmp_path / "wav.scp").write_text(f"chat {conversation.wav}\n")
    (tmp_path / "recipe.toml").write_text(RECIPE)
    rttm = conversation.wav.with_suffix(".rttm")
    for way in ("speaker", "utterance"):
        settings = {"embedding.pool_by": way}
        spkr.train(
            tmp_path, tmp_path / way, recipe=tmp_path / "recipe.toml", settings=settings, rttm=rttm
        )
    pooled, apart = (
        np.load(tmp_path / way / "embedding.npz")["loadings"] for way in ("speaker", "utterance")
    )
    np.testing.assert_allclose(pooled, apart, atol=0.02 * np.abs(pooled).max())
    answer = spkr.diarize(conversation.wav, model=tmp_path / "speaker", num_speakers=3, speech=rttm)
    assert spkr.metrics.der(conversation.truth, answer, collar=0.25).der < 5
