"""Each reader gives the same for a file as people leave it as for a clean one."""

from pathlib import Path

import numpy as np
import pytest

from spkr import Diarization, io
from spkr._errors import SpkrError, SpkrWarning
from spkr.io._conf import read_conf
from spkr.io._confidence import write_confidence
from spkr.io._datadir import read_reco2num_spk, read_speech, read_spk2utt
from spkr.io._records import read_risky_times


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my é.wav").touch()
    io.write_array("one.vec", np.ones(1, np.float32))


def saved(text, encoding="utf-8"):
    Path("list").write_bytes(text.encode(encoding))
    return "list"


def table(specifier):
    return [(key, value.tolist()) for key, value in io.read_table(specifier)]


def pairs(trials):
    return [*trials.enroll_keys, *trials.test_keys]


READERS = {
    "wav.scp": (io.read_wav_scp, "会議 my é.wav", {"会議": Path("my é.wav")}),
    "command": (io.read_wav_scp, "会議 cat a |", {"会議": io.Command("cat a")}),
    "segments": (io.read_segments, "会議 r 1 2", {"会議": io.Segment("r", 1, 2)}),
    "utt2spk": (io.read_utt2spk, "会議 s", {"会議": "s"}),
    "spk2utt": (read_spk2utt, "会議 a b", {"会議": ["a", "b"]}),
    "reco2num_spk": (read_reco2num_spk, "会議 2", {"会議": 2}),
    "trials": (lambda path: pairs(io.read_trials(path)), "会議 b", ["会議", "b"]),
    "scores": (lambda path: io.read_scores(path)[1].tolist(), "会議 b 1.5", [1.5]),
    "uem": (lambda path: io.read_uem(path)["会議"].tolist(), "会議 1 0 2", [[0, 2]]),
    "rttm": (
        lambda path: read_speech(path)["r"].tolist(),
        "SPEAKER r 1 1 2 <NA> <NA> a <NA>",
        [[1, 3]],
    ),
    "conf": (read_conf, "--a=1", {"a": "1"}),
    "scp": (lambda path: table(f"scp:{path}"), "会議 one.vec", [("会議", [1])]),
    "confidence": (io.read_confidence, "会議 1.5", {"会議": 1.5}),
    "grades": (read_risky_times, "会議 1.5 RISKY", {"会議": [1.5]}),
}
HABITS = {
    "comment lines": lambda line: saved(f"; one\n# two\n{line}\n"),
    "comment at the end": lambda line: saved(f"{line}  # a note\n"),
    "pasted": lambda line: saved(f"\u202a{line}\u200e \r\n".replace(" ", "\u200b \ufeff", 1)),
    "UTF-16 without a mark": lambda line: saved(f"{line}\r\n", "utf-16-le"),
    "big-endian": lambda line: saved(line, "utf-16-be"),
    "UTF-32 without a mark": lambda line: saved(line, "utf-32-le"),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("form", READERS)
def test_same_as_clean(form, habit):
    read, line, expected = READERS[form]
    assert read(HABITS[habit](line)) == expected


def test_what_only_looks_like_a_comment():
    Path("take # 2.wav").touch()
    assert io.read_wav_scp(saved("a take # 2.wav\nb echo ' # ' |")) == {
        "a": Path("take # 2.wav"),
        "b": io.Command("echo ' # '"),
    }
    with pytest.raises(SpkrError, match=r"list:1: .*3 fields"):
        io.read_utt2spk(saved("u Speaker #2"))


def test_no_line_is_written_that_reads_as_a_comment():
    with pytest.raises(SpkrError, match="'#1' starts with"):
        io.write_segments("out", {"#1": io.Segment("r", 0, 1)})
    with pytest.raises(SpkrError, match="'#1' starts with"):
        write_confidence("out", [Diarization("#1", confidence=1)])
    trials = io.read_trials(saved("1 #1 b"))
    with pytest.raises(SpkrError, match="'#1' starts with"):
        io.write_scores("out", trials, np.ones(1))


def test_paths_of_windows_and_of_a_shell(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    found = io.read_wav_scp(saved("a .\\my é.wav\nb ~/my é.wav"))
    assert found == {"a": Path("my é.wav"), "b": tmp_path / "my é.wav"}


def test_paths_do_not_depend_on_the_locale(shell, tmp_path):
    io.write_array("é.vec", np.ones(1, np.float32))
    saved("a é.vec\nb cat é.vec |")
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = shell("spkr", "run-stage", "copy-table", "scp:list", "ark,t:-", env=locale, cwd=tmp_path)
    assert done.out == "a  [ 1 ]\nb  [ 1 ]\n"


def test_repeated_keys_in_a_script():
    saved("a one.vec\na  one.vec")
    assert table("scp:list") == [("a", [1])]
    saved("a one.vec\na other.vec")
    with pytest.raises(SpkrError, match="list:2: key 'a' is already listed"):
        table("scp:list")


def test_comments_in_a_text_table():
    saved("a [ 1 2 ] # note\nb [ # rows\n 1 2\n# 9 9\n 3 4 ]\nc 5 6 ;; note\n")
    assert table("ark:list") == [("a", [1, 2]), ("b", [[1, 2], [3, 4]]), ("c", [5, 6])]


@pytest.mark.parametrize(
    "line",
    ["r,1.5,risky", "r, 1.5, risky", "r ,1.5 ,risky", "r;1.5;risky;;", '"r","1.5","risky"\n,,'],
)
def test_tables_from_a_spreadsheet(line):
    assert read_risky_times(saved(line)) == {"r": [1.5]}
    assert io.read_confidence(saved(line)) == {"r": 1.5}


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (io.read_confidence, "recording confidence\ncall 2 0.5", "3 cells"),
        (io.read_confidence, "recording,confidence\ncall,0,5", "3 cells"),
        (read_risky_times, "\nr;1,5;risky", "comma"),
        (io.read_rttm, "\nSPEAKER r 1 0 1 <NA> <NA> Guest 2 <NA>", "space"),
        (io.read_rttm, "\nSPEAKER r 1 0 1 <NA> <NA> Speaker 1 <NA>", "space"),
        (io.read_rttm, "\nSPEAKER call 2 1 0 1 <NA> <NA> 0 <NA>", "space"),
    ],
)
def test_shifted_fields_are_not_misread(read, text, cause):
    with pytest.raises(SpkrError, match=f"list:2: .*{cause}"):
        read(saved(text))


def test_as_md_eval_reads():
    assert io.read_rttm(saved("SPEAKER r 1 2 <NA> <NA> <NA> a 1 <NA>"))["r"].turns == ((2, 2, "a"),)
    with pytest.warns(SpkrWarning, match="list:2: 'r' has regions on several channels"):
        io.read_uem(saved("r 1 0 1\nr 2 0 2"))


def test_kaldi_wants_speakers_in_order_too():
    Path("wav.scp").write_text("a a.wav\nb b.wav\n")
    Path("utt2spk").write_text("a zoe\nb al\n")
    (warning,) = io.validate(".", check_audio=False).warnings
    assert warning.startswith("utt2spk:2: sorting by utterance does not sort by speaker")
