import csv
import json
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spkr._errors import SpkrError
from spkr._timeline import Diarization, Turn
from spkr.io import Segment, read_rttm, read_segments, read_utt2spk, write_rttm, write_turns


def talk(recording, *turns, channel=1):
    return Diarization(recording, tuple(map(Turn._make, turns)), channel)


MEETING = talk("会議", (0.5, 2.0004, 'Zoë "Z", jr'), (1.5, 3, "Al"), (3, 4, "Al"), (5, 5, "x"))
CALL = talk("call", (0, 1, "Al"), channel=2)
SILENCE = talk("quiet")
FORMATS = ["rttm", "json", "csv", "audacity", "textgrid", "kaldi"]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def csv_rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_json_keeps_names_and_silent_recordings():
    write_turns("out.JSON", [MEETING, talk("007\udce9")])
    meeting, silent = json.loads(Path("out.JSON").read_bytes())["recordings"]
    assert meeting["turns"][0] == {"start": 0.5, "end": 2.0, "speaker": 'Zoë "Z", jr'}
    assert (meeting["recording"], len(meeting["turns"])) == ("会議", 3)
    assert silent == {"recording": "007\udce9", "channel": 1, "turns": []}


def test_csv_has_a_mark_only_where_excel_needs_one():
    write_turns("a.csv", [MEETING])
    assert Path("a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert csv_rows("a.csv")[1] == ["会議", "1", "0.5", "2.0", 'Zoë "Z", jr']
    write_turns("b.csv", [CALL, SILENCE])
    assert Path("b.csv").read_text() == "recording,channel,start,end,speaker\ncall,2,0.0,1.0,Al\n"


@pytest.mark.parametrize(
    ("names", "prefix"),
    [
        ("007 1e5 1E-5 1.10 2020-01-02 2020-01-02T10:00Z 1/2 12:30 3pm MAR1 1-Sep 50% $5 (1)", "'"),
        ("TRUE false =1+1 +a -a @SUM(A1) #N/A 'a", "'"),
        ("speaker1 ES2002a e5 Mar May 2020_call id10270-x6u Zoë a=b", ""),
    ],
)
def test_ids_stay_text_in_a_spreadsheet(names, prefix):
    write_turns("out.csv", [talk(name, (0, 1, name)) for name in names.split()])
    assert [row[::4] for row in csv_rows("out.csv")[1:]] == [
        [prefix + n] * 2 for n in names.split()
    ]


def test_audacity_labels():
    write_turns("labels.txt", [talk("r", (0, 2, "Jo\tAnn\n"), (1, 2.5, "é"))])
    assert Path("labels.txt").read_bytes() == "0.000\t2.000\tJo Ann \n1.000\t2.500\té\n".encode()


def test_textgrids_as_praatio_reads_them():
    textgrid = pytest.importorskip("praatio.textgrid")
    write_turns("grids", [MEETING, SILENCE], "textgrid")

    def tiers(name):
        grid = textgrid.openTextgrid(f"grids/{name}.TextGrid", True, reportingMode="error")
        return {tier.name: list(map(tuple, tier.entries)) for tier in grid.tiers}

    assert tiers("会議") == {
        'Zoë "Z", jr': [(0, 0.5, ""), (0.5, 2, 'Zoë "Z", jr'), (2, 4, "")],
        "Al": [(0, 1.5, ""), (1.5, 3, "Al"), (3, 4, "Al")],
    }
    assert tiers("quiet") == {"speech": [(0, 1, "")]}


def test_nobody_overlaps_themselves():
    write_turns("x", [talk("r", (0, 5, "a"), (1, 2, "a"), (1, 2, "b"), (4, 6, "a"), (6, 7, "a"))])
    assert read_rttm("x")["r"].turns == ((0, 6, "a"), (1, 2, "b"), (6, 7, "a"))


def test_kaldi_speakers_are_shared_only_if_linked():
    both = [CALL, talk("#b", (1, 2.5, "Al"))]
    write_turns("apart", both, "kaldi")
    assert read_segments("apart/segments") == {
        "_#b-Al-00001000-00002500": Segment("#b", 1, 2.5),
        "call-Al-00000000-00001000": Segment("call", 0, 1, 1),
    }
    assert list(read_utt2spk("apart/utt2spk").values()) == ["_#b-Al", "call-Al"]
    write_turns("linked", both, "kaldi", linked=True)
    expected = "Al Al-#b-00001000-00002500 Al-call-00000000-00001000\n"
    assert Path("linked/spk2utt").read_text() == expected
    with pytest.raises(SpkrError, match="both get the id 'a-b-c'"):
        write_turns("clash", [talk("a-b", (0, 1, "c")), talk("a", (0, 1, "b-c"))], "kaldi")


@given(st.lists(st.text("a1-+é", min_size=1, max_size=3), min_size=1, unique=True), st.booleans())
def test_kaldi_lists_sort_by_utterance_and_by_speaker(tmp_path_factory, names, linked):
    folder = tmp_path_factory.getbasetemp() / "sorted"
    turns = [(start, start + 1, name) for name in names for start in (9, 10)]
    write_turns(folder, [talk("r", *turns), talk("r1", *turns)], "kaldi", linked=linked)
    rows = [line.split() for line in (folder / "utt2spk").read_bytes().splitlines()]
    assert rows == sorted(rows) == sorted(rows, key=lambda row: row[::-1])
    assert len(dict(rows)) == 4 * len(names)


def test_ids_stay_in_the_folder():
    Path("out").mkdir()
    Path("mine").write_text("kept")
    Path("out/link.txt").symlink_to("../mine")
    names = ["../up", "/abs", "..", "a\\b", "a%5Cb", "link", "é" * 300, "é" * 301]
    write_turns("out", [talk(name, (0, 1, "a")) for name in names], "audacity")
    written = files()
    assert written.pop("mine") == b"kept"
    assert [Path(name).parent for name in written] == [Path("out")] * len(names)
    assert {"out/%2E.%2Fup.txt", "out/a%5Cb.txt", "out/a%255Cb.txt"} <= written.keys()


@pytest.mark.parametrize("form", FORMATS)
def test_a_failure_leaves_all_as_it_was(form):
    write_turns("old", [CALL], form)
    before = files()
    for path in ("old", "new/deep"):
        with pytest.raises(SpkrError, match="runs from 2"):
            write_turns(path, [talk("call", (0, 9, "b")), talk("bad", (2, 1, "a"))], form)
    assert (files(), os.listdir()) == (before, ["old"])  # noqa: PTH208


def test_one_file_that_cannot_be_written_stops_the_folder():
    Path("out/quiet.txt").mkdir(parents=True)
    with pytest.raises(SpkrError, match=r"quiet\.txt': is a directory"):
        write_turns("out", [CALL, SILENCE], "audacity")
    assert not files()


@pytest.mark.parametrize(
    ("path", "form", "cause"),
    [
        ("x.TextGrid", None, "holds one recording"),
        ("-", "audacity", "holds one recording"),
        ("-", "kaldi", "Name a folder"),
        ("out/", "csv", "is a file"),
        ("x", "praat", "unknown format"),
        ("data", "kaldi", "lists of a data directory"),
        ("data/segments", None, "lists of a data directory"),
        ("data/wav.scp", "kaldi", "where a folder should be"),
    ],
)
def test_refusals(path, form, cause):
    Path("data").mkdir()
    Path("data/wav.scp").write_text("a a.wav")
    with pytest.raises(SpkrError, match=cause):
        write_turns(path, [CALL, MEETING], form)
    assert files() == {"data/wav.scp": b"a a.wav"}


def test_the_stage_converts(cli):
    write_rttm("in.rttm", [CALL])
    done = cli("run-stage", "convert-rttm", "--format", "audacity", "in.rttm", "-")
    assert done.out == "0.000\t1.000\tAl\n"
    done = cli("run-stage", "convert-rttm", "--format", "json", "in.rttm", "./in.rttm")
    assert "would replace the input" in done.err
    assert read_rttm("in.rttm") == {"call": CALL}


def test_diarize_and_link_take_a_format(cli, conversation):
    assert cli("diarize", conversation.wav, "-o", "out.csv").status == 0
    assert csv_rows("out.csv")[1][::4] == ["chat", "speaker1"]
    given = "--rttm", conversation.wav.with_suffix(".rttm")
    assert cli("link", conversation.wav, *given, "--format", "kaldi", "-o", "out").status == 0
    assert "speaker1" in read_utt2spk("out/utt2spk").values()
    assert "holds one" in cli("link", "a.wav", "b.wav", "-o", "out.TextGrid").err
