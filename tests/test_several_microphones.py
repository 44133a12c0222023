"""The default recipe, end to end, on arrays and on ordinary stereo."""

import warnings

import numpy as np
import pytest
import synthesise

import spkr
import spkr.io
from spkr._data import Speech
from spkr._late_fusion import Stream
from spkr._steps import add_spatial
from spkr.metrics import der

RATE = synthesise.RATE
# Samples from each seat to each microphone.
SEATS = [(0, 4, 9, 5), (8, 3, 0, 6), (5, 11, 4, 0)]


def in_room(audio, turns, seats):
    """Each turn comes from its seat, and each microphone adds its own noise."""
    source = audio.read()[0]
    samples = np.random.default_rng(0).normal(0, 1e-3, (len(seats[0]), len(source)))
    for turn, seat in zip(turns, seats, strict=True):
        start, stop = round(turn.start * RATE), round(turn.end * RATE)
        for channel, delay in zip(samples, seat, strict=True):
            channel[start:stop] += source[start - delay : stop - delay]
    return samples


def diarize(samples, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return spkr.diarize(spkr.Audio(samples, RATE), **options)


def error(turns, found):
    """The percentage of the speech that is given to the wrong speaker, or to none."""
    truth = {found.recording: spkr.Diarization(found.recording, tuple(turns))}
    score = der(truth, {found.recording: found}, collar=0.25)
    return 100 * (score.confused_seconds + score.missed_seconds) / score.scored_seconds


@pytest.fixture(scope="module")
def chat():
    return synthesise.conversation(60)


@pytest.fixture(scope="module")
def meeting(chat):
    audio, turns = chat
    names = list(synthesise.VOICES)
    return in_room(audio, turns, [SEATS[names.index(turn.speaker)] for turn in turns])


def test_identical_channels_give_the_turns_of_mono(chat):
    mono = chat[0].read()
    assert list(diarize(np.vstack([mono, mono]))) == list(diarize(mono))


def test_voices_from_one_place_are_told_apart(chat):
    audio, turns = chat
    found = diarize(in_room(audio, turns, [(0, 2)] * len(turns)))
    assert len(found.speakers) == 3
    assert error(turns, found) < 2


def test_two_people_in_one_seat_are_told_apart(chat):
    audio, turns = chat
    found = diarize(in_room(audio, turns, [SEATS[t.speaker == "middle"] for t in turns]))
    assert len(found.speakers) == 3
    assert error(turns, found) < 2


def test_a_talker_who_moves_is_one_speaker():
    audio, turns = synthesise.conversation(60, speakers=1)
    # Mirrored seats sound alike in the downmix, so only the place changes.
    found = diarize(in_room(audio, turns, [(0, 6) if t.start < 30 else (6, 0) for t in turns]))
    assert len(found.speakers) == 1


@pytest.mark.parametrize("crosstalk", [0, 0.2])
@pytest.mark.parametrize("voices", [1, 2])
def test_a_call_with_one_talker_a_side(voices, crosstalk):
    """Given the count, even one voice on both sides is split by side."""
    audio, turns = synthesise.conversation(60, speakers=voices)
    turns = [turn._replace(speaker=str(number % 2)) for number, turn in enumerate(turns)]
    sides = np.zeros((2, audio.num_samples))
    for turn in turns:
        span = slice(round(turn.start * RATE), round(turn.end * RATE))
        sides[int(turn.speaker), span] = audio.read()[0, span]
    sides += crosstalk * np.roll(sides[::-1], 80, axis=1)
    assert error(turns, diarize(sides, num_speakers=2 if voices == 1 else None)) < 2


FAULTS = {
    "none": lambda own, other: own,
    "dead": lambda own, other: 0 * own,
    "clipped": lambda own, other: np.clip(100 * own, -1, 1),
    "duplicated": lambda own, other: other,
    "inverted": lambda own, other: -own,
    "dropouts": lambda own, other: own * (np.arange(len(own)) % (7 * RATE) > RATE // 4),
    "mostly zeros": lambda own, other: own * (np.arange(len(own)) < 15 * RATE),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_microphone_does_no_harm(chat, meeting, fault):
    samples = meeting.copy()
    samples[1] = FAULTS[fault](samples[1], samples[0])
    found = diarize(samples)
    assert len(found.speakers) == 3
    assert error(chat[1], found) < 2


def test_digital_zeros_on_every_microphone_are_no_speaker(meeting):
    samples = meeting.copy()
    samples[:, 20 * RATE : 30 * RATE] = 0
    assert len(diarize(samples).speakers) == 3


def test_the_stages_give_the_turns_of_diarize(shell, tmp_path, meeting):
    spkr.io.write_audio(tmp_path / "room.wav", spkr.Audio(meeting, RATE))
    (tmp_path / "wav.scp").write_text(f"room {tmp_path / 'room.wav'}\n")
    exp = tmp_path / "exp"
    done = shell("egs/demo/run.sh", "--exp", exp, "--nj", 1, tmp_path)
    assert done.status == 0, done.err
    assert dict(spkr.io.read_table(f"ark:{exp}/spatial.ark"))["room"].shape == (6000, 16)
    direct = spkr.diarize(tmp_path / "room.wav")
    assert (exp / "final.rttm").read_text() == spkr.io.format_rttm(direct)


def test_streams_kept_apart_divide_the_acoustic_weights_beside_a_spatial_one():
    channels = Stream(2, 0.25, 0.5, 1), Stream(3, 0.75, 0.5, 0)
    speech = Speech(spkr.Frames(np.ones((9, 5)), 0.01, channels), np.ones(9, bool))
    delays = spkr.Frames(np.ones((9, 1)))
    scores = spkr.registry.create("fusion", "scores", similarity=0.8, likelihood=0.4)
    np.testing.assert_allclose(
        add_spatial(speech, delays, [], scores).frames.streams,
        [[2, 0.2, 0.25, 0.4], [3, 0.6, 0.25, 0], [1, 0.2, 0.5, 0.6]],
    )
    with pytest.raises(spkr.SpkrError, match="Fuse both by scores"):
        add_spatial(speech, delays, [], spkr.registry.create("fusion", "concatenate"))
