import shutil

import numpy as np
import pytest

import spkr
from spkr import Diarization, Turn


@pytest.fixture
def calls(voices, tmp_path):
    """The test set, and `call`: its speakers 0 and 1 in turn, with their RTTM."""
    data = shutil.copytree(voices / "test", tmp_path / "data")
    first, second = (spkr.io.read_audio(data / f"test0{who}-0.wav") for who in (0, 1))
    joined = spkr.Audio(np.hstack([first.read(), second.read()]), 16000)
    spkr.io.write_audio(data / "call.wav", joined)
    turns = (
        Turn(0.25, first.duration - 0.25, "a"),
        Turn(first.duration + 0.25, joined.duration - 0.25, "b"),
    )
    spkr.io.write_rttm(data / "call.rttm", [Diarization("call", turns)])
    with (data / "wav.scp").open("a") as listing:
        listing.write("call call.wav\nbroken absent.wav\n")
    return data


def scores(data, model, lines, **options):
    (data / "trials").write_text(lines)
    return spkr.verify_trials(data / "trials", data, model=model, **options)


def test_the_score_is_the_best_of_the_speakers_on_either_side(calls, model):
    others = ["test00-1", "test01-1", "test03-1"]
    apart = [
        scores(calls, model, "".join(f"{k} test0{who}-0\n" for k in others)).scores
        for who in (0, 1)
    ]
    given = {"diarizer": calls / "call.rttm"}
    tested = scores(calls, model, "".join(f"{k} call\n" for k in others), diarize="test", **given)
    enrolled = scores(
        calls, model, "".join(f"call {k}\n" for k in others), diarize="enroll", **given
    )
    np.testing.assert_allclose(tested.scores, np.max(apart, axis=0), atol=1)
    np.testing.assert_allclose(enrolled.scores, tested.scores, atol=1e-3)


def test_a_hint_picks_the_speaker_to_enrol(calls, model):
    (calls / "hints").write_text("hint call 0.5 1\n")
    options = {"diarize": "enroll", "diarizer": calls / "call.rttm"}
    either = scores(calls, model, "call test00-1\ncall test01-1\n", **options).scores
    first = scores(
        calls, model, "call test00-1\ncall test01-1\n", enroll_hints=calls / "hints", **options
    ).scores
    assert first[0] == pytest.approx(either[0], abs=1e-3)
    assert first[1] < either[1] - 1


def test_a_recording_that_cannot_be_diarized_is_named(calls, model):
    scored = scores(
        calls, model, "test00-1 broken\ntest00-1 call\n", diarize="test", num_speakers=2
    )
    assert (list(scored.failures), list(scored.trials.test_keys)) == (["broken"], ["call"])


def test_two_files_on_the_command_line(calls, model, cli):
    files = [calls / "test01-1.wav", calls / "call.wav", "--model", model]
    assert cli("verify", *files, "--diarize=test", "--num-speakers=2").out.startswith(
        "same speaker"
    )
    assert "Add --diarize" in cli("verify", *files, "--num-speakers=2").err
