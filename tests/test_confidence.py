"""The confidence table, and the commands that read it. Trained models are in test_calls.py."""

import json
import warnings

import numpy as np
import pytest

import spkr
from spkr import Diarization, Turn
from spkr.io import read_confidence, write_rttm
from spkr.io._confidence import write_confidence


def test_the_table_keeps_the_confidence_and_marks_absent_measures(tmp_path):
    answers = [
        Diarization("a", (), confidence=1.5, measures={"bic": 2.0}),
        Diarization("b", (), confidence=-20.0),
    ]
    write_confidence(table := tmp_path / "table", answers)
    assert table.read_text() == "recording\tconfidence\tbic\na\t1.5\t2\nb\t-20\t-\n"
    assert read_confidence(table) == {"a": 1.5, "b": -20}


@pytest.mark.parametrize("text", ["a 1\nb\n", "a 1\nb high\n", "a 1\nb nan\n", "a 1\na 2\n"])
def test_a_bad_line_is_named(tmp_path, text):
    (table := tmp_path / "table").write_text(text)
    with pytest.raises(spkr.SpkrError, match=r"table(:|, line )2"):
        read_confidence(table)


def test_eval_der_gives_the_usefulness_of_all_and_of_the_accepted(cli, tmp_path):
    files = tmp_path / "ref.rttm", tmp_path / "hyp.rttm"
    write_rttm(files[0], [Diarization(name, (Turn(0, 100, "x"),)) for name in "ab"])
    write_rttm(files[1], [Diarization(n, (Turn(a, 100, "x"),)) for n, a in (("a", 2), ("b", 30))])
    (table := tmp_path / "table").write_text("a 0\nb -1\n")
    assert cli("eval", "der", *files, "--usefulness").out.split()[-2:] == ["usefulness", "-60.00%"]
    found = json.loads(cli("eval", "der", *files, "--confidence", table, "--json").out)
    assert (found["usefulness"], found["usefulness_of_accepted"]) == pytest.approx((-60, 40))
    assert found["error_in_least_trusted_tenth"] == pytest.approx(100 * 30 / 32)


@pytest.fixture
def data(tmp_path):
    lists = {
        "wav.scp": "a a.wav\nb b.wav\n",
        "segments": "x-a a 0 1\nx-b b 0 1\ny-b b 1 2\n",
        "utt2spk": "x-a x\nx-b x\ny-b y\n",
        "spk2utt": "x x-a x-b\ny y-b\n",
        "spk2gender": "x f\ny m\n",
        "utt2session": "x-a a\nx-b b\ny-b b\n",
        "table": "a 3\nb -3\n",
    }
    for name, text in lists.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def split(cli, data, *flags):
    parts = data / "reliable", data / "doubtful"
    return cli("run-stage", "split-by-confidence", *flags, data / "table", data, *parts)


def test_splitting_filters_lists_by_recording_utterance_and_speaker(cli, data):
    assert split(cli, data).status == 0
    lists = {path.name: path.read_text() for path in (data / "reliable").iterdir()}
    assert lists.pop("wav.scp").split()[0] == "a"
    assert lists == {
        "segments": "x-a a 0 1\n",
        "utt2spk": "x-a x\n",
        "spk2utt": "x x-a\n",
        "spk2gender": "x f\n",
        "utt2session": "x-a a\n",
    }
    assert (data / "doubtful/spk2gender").read_text() == "x f\ny m\n"


def test_splitting_tells_of_an_empty_part_and_refuses_lists_of_other_data(cli, data):
    (data / "doubtful").mkdir()
    (stale := data / "doubtful/feats.scp").write_text("z z.ark:2\n")
    assert "is from other data" in split(cli, data).err
    assert not (data / "reliable").exists()
    stale.unlink()
    assert "no recording falls in" in split(cli, data, "--min-confidence=9").err


def test_the_table_needs_the_step_and_a_file_of_its_own(cli, conversation, tmp_path):
    command = ["diarize", conversation.wav, "--recipe=two-speaker-select", "--confidence"]
    table = tmp_path / "table"
    assert "needs a model" in cli(*command, table, "--set=confidence.method=none").err
    assert "the same file" in cli(*command, table, "-o", table).err
    assert "--confidence would overwrite" in cli(*command, conversation.wav).err


def test_short_slices_raise_no_warning(conversation, tmp_path):
    np.savez(detector := tmp_path / "detector.npz", weights=np.ones(1), offset=np.zeros(1))
    settings = {
        "confidence.method": "reliability",
        "confidence.measures": "bic",
        "confidence.load": detector,
        "search.method": "slices",
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        answer = spkr.diarize(
            conversation.audio,
            recipe="bic-ahc",
            settings=settings | {"segmentation.method": "uniform", "segmentation.length": 0.5},
            speech=[(1, 2.5)],
            num_speakers=2,
        )
    assert (len(answer.speakers), answer.confidence) == (2, -20)
