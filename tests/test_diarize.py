"""What must hold for every recipe that needs no model."""

import numpy as np
import pytest

import spkr
from spkr.metrics import der

RATE = 16000


@pytest.fixture(params=["binary-key", "fast"])
def recipe(request):
    return request.param


def error(truth, answer):
    return der(truth, spkr.Diarization(truth.recording, answer.turns), collar=0.25).der


def test_three_voices_are_told_apart(conversation, recipe):
    answer = spkr.diarize(conversation.wav, recipe=recipe)
    assert (answer.recording, len(answer.speakers)) == ("chat", 3)
    assert error(conversation.truth, answer) < 3


def test_samples_give_the_same_turns_as_their_file_at_any_gain(conversation, recipe):
    quiet = spkr.Audio(conversation.audio.read() / 64, RATE)
    from_file = spkr.diarize(conversation.wav, recipe=recipe)
    assert error(from_file, spkr.diarize(quiet, recipe=recipe)) < 0.1


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"num_speakers": 1}, 1),
        ({"num_speakers": 6}, 6),
        ({"num_speakers": 20}, 20),
        ({"max_speakers": 2}, 2),
        ({"min_speakers": 4, "max_speakers": 4}, 4),
        ({"min_speakers": 2, "max_speakers": 9}, 3),
    ],
)
def test_the_count_is_honoured(conversation, recipe, limits, expected):
    assert len(spkr.diarize(conversation.audio, recipe=recipe, **limits).speakers) == expected


def test_given_speech_is_labelled_exactly(conversation, recipe):
    regions = [(1, 20.5), (30, 30.02), (40, 80)]
    answer = spkr.diarize(conversation.audio, recipe=recipe, speech=regions)
    np.testing.assert_allclose(answer.regions(), regions)


def test_digital_zeros_inside_speech_are_not_a_speaker(conversation, recipe):
    samples = conversation.audio.read()[0].copy()
    for turn in conversation.truth:
        middle = round((turn.start + turn.end) / 2 * RATE)
        samples[middle - 6000 : middle + 6000] = 0
    speech = conversation.truth.regions()
    answer = spkr.diarize(spkr.Audio(samples, RATE), recipe=recipe, speech=speech)
    assert len(answer.speakers) == 3
    assert error(conversation.truth, answer) < 5


def test_clipped_audio_is_still_diarized(conversation, recipe):
    clipped = spkr.Audio((20 * conversation.audio.read()).clip(-1, 1), RATE)
    assert error(conversation.truth, spkr.diarize(clipped, recipe=recipe)) < 15


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(9), np.zeros(RATE), np.full(RATE, 0.5)])
def test_no_sound_gives_no_turns_and_a_warning(samples, recipe):
    with pytest.warns(spkr.SpkrWarning, match="no turns"):
        assert not spkr.diarize(spkr.Audio(samples, RATE), recipe=recipe)


def test_silence_given_as_speech_is_one_speaker(recipe):
    answer = spkr.diarize(spkr.Audio(np.zeros(20 * RATE), RATE), recipe=recipe, speech=[(0, 20)])
    assert answer.turns == ((0, 20, "speaker1"),)


@pytest.mark.parametrize("seconds", [0.01, 0.2])
def test_a_tiny_clip_has_one_speaker_however_many_are_asked_for(conversation, recipe, seconds):
    clip = conversation.audio.excerpt(1, 1 + seconds)
    with pytest.warns(spkr.SpkrWarning, match="5 speakers were asked for"):
        answer = spkr.diarize(clip, recipe=recipe, speech=[(0, 1)], num_speakers=5)
    assert answer.turns == ((0, seconds, "speaker1"),)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"num_speakers": 0}, "at least 1"),
        ({"num_speakers": 2, "max_speakers": 3}, "only one"),
        ({"min_speakers": 3, "max_speakers": 2}, "cannot both hold"),
        ({"channel": 2}, "no channel 2"),
        ({"recipe": "binary-key", "settings": {"embedding.method": "none"}}, "Add an embedding"),
    ],
)
def test_a_bad_request_is_explained(conversation, arguments, message):
    with pytest.raises(spkr.SpkrError, match=message):
        spkr.diarize(conversation.audio, **arguments)


def test_bad_samples_are_explained():
    with pytest.raises(spkr.SpkrError, match="NaN"):
        spkr.Audio([0, np.nan], RATE)
    with pytest.raises(spkr.SpkrError, match="transpose"):
        spkr.Audio(np.zeros((RATE, 2)), RATE)
    with pytest.raises(spkr.SpkrError, match=r"spkr.Audio\(samples, rate\)"):
        spkr.diarize(np.zeros(RATE))


def test_speech_after_the_end_gives_one_warning_that_says_so(conversation):
    with pytest.warns(spkr.SpkrWarning) as caught:
        assert not spkr.diarize(conversation.wav, recipe="fast", speech=[(200, 210)])
    assert ["before the given speech starts" in str(each.message) for each in caught] == [True]
