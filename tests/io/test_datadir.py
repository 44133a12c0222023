import math
from pathlib import Path

import pytest

from spkr._errors import SpkrError
from spkr.io import (
    Command,
    DataDir,
    Segment,
    read_segments,
    read_utt2spk,
    read_wav_scp,
    write_segments,
)
from spkr.io._datadir import read_reco2num_spk, read_speech


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_wav_scp(write, tmp_path):
    beside = write("my call.wav", "")
    path = write("wav.scp", "a my call.wav\nb\t'my call.wav'\nc 'my tool' -x  'y'|\nd /no/d.wav")
    expected = {"a": beside, "b": beside, "c": Command("'my tool' -x  'y'"), "d": Path("/no/d.wav")}
    for source in (path, str(path), f"scp:{path}", f"scp,s,cs:{path}"):
        assert read_wav_scp(source) == expected


def test_the_list_is_a_command_only_on_request():
    assert read_wav_scp("scp:echo a /a.wav |", allow_pipe=True) == {"a": Path("/a.wav")}
    with pytest.raises(SpkrError, match="no such file"):
        read_wav_scp("scp:echo a /a.wav |")


def test_segments_both_ways(write, tmp_path):
    text = "b r 1.500 -1\na r 0.000 0.012500 1\n"
    segments = read_segments(write("segments", text))
    assert segments == {"b": Segment("r", 1.5, math.inf), "a": Segment("r", 0, 0.0125, 1)}
    write_segments(tmp_path / "copy", segments)
    assert (tmp_path / "copy").read_text() == text


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_wav_scp, "a x.wav\na y.wav", "listed again"),
        (read_wav_scp, "a x.wav\nb", "names no audio"),
        (read_segments, "a r 0 1\nb r 2 1", "before the start"),
        (read_segments, "a r 0 1\nb r 0 -2", "negative"),
        (read_segments, "a r 0 1\nb r 0 1 -1", "channel"),
        (read_segments, "a r 0 1\nb r 0,5 1", "comma"),
        (read_utt2spk, "a s\nb Jo Ann", "3 fields"),
        (read_reco2num_spk, "a 2\nb 2.5", "whole number"),
        (read_reco2num_spk, "a 2\nb 0", "at least 1"),
    ],
)
def test_refusals(write, read, text, cause):
    with pytest.raises(SpkrError, match=f"list:2: .*{cause}"):
        read(write("list", text))


def test_a_repeated_line_is_harmless(write):
    assert read_reco2num_spk(write("list", "a 2\na 2.0\n")) == {"a": 2}


@pytest.mark.parametrize(
    "text",
    [
        "speaker r 2 4\nb r 1 3\n",
        "SPEAKER r 1 2 2 <NA> <NA> a <NA>\nSPEAKER r 1 1 2 <NA> <NA> b <NA>\n",
    ],
)
def test_speech_from_either_format(write, text):
    assert {k: v.tolist() for k, v in read_speech(write("x", text)).items()} == {"r": [[1, 4]]}
    assert read_speech(write("x", "# nothing")) == {}


@pytest.mark.parametrize(
    ("name", "text"), [("utt2spk", "a s\nb t\nc s"), ("spk2utt", "s a c\nt b")]
)
def test_either_speaker_list_gives_both(write, tmp_path, name, text):
    write("wav.scp", "a a.wav")
    with pytest.raises(SpkrError, match="Add a file utt2spk"):
        _ = DataDir(tmp_path).utt2spk
    write(name, text)
    data = DataDir(tmp_path)
    assert data.utt2spk == {"a": "s", "b": "t", "c": "s"}
    assert data.spk2utt == {"s": ["a", "c"], "t": ["b"]}
    assert (data.segments, data.speech) == (None, None)


def test_lists_are_read_only_when_needed(write, tmp_path):
    write("wav.scp", "r r.wav")
    write("segments", "a r 0 1\nb q 0 1")
    data = DataDir(tmp_path)
    assert list(data.recordings) == ["r"]
    with pytest.raises(SpkrError, match=r"segments:2: .*'q', which is not in wav\.scp"):
        _ = data.speech


def test_a_broken_link_is_not_taken_for_absence(write, tmp_path):
    write("wav.scp", "r r.wav")
    (tmp_path / "segments").symlink_to("gone")
    with pytest.raises(SpkrError, match=r"cannot read .*segments"):
        _ = DataDir(tmp_path).speech


def test_not_a_data_directory(tmp_path):
    with pytest.raises(SpkrError, match="not a data directory"):
        DataDir(tmp_path)
