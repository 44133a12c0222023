from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spkr._errors import SpkrError, SpkrWarning
from spkr._timeline import Diarization, Turn
from spkr.io import format_rttm, read_rttm, write_rttm

GOOD = "SPEAKER a.b 1 0.100 0.200 <NA> <NA> Zoë <NA> <NA>\n"
TALK = Diarization("a.b", (Turn(0.1, 0.3, "Zoë"),))


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "x.rttm").write_bytes(text.encode())
        return read_rttm(tmp_path / "x.rttm")

    return read


@pytest.mark.parametrize(
    "text",
    [
        GOOD,
        "speaker\ta.b  A .1* 2e-1 <na> <na> Zoë 0.9",
        "SPKR-INFO a.b 1 <NA> <NA> <NA> unknown Zoë <NA>\n" + GOOD,
    ],
)
def test_spellings(read, text):
    assert read(text) == {"a.b": TALK}


def test_unsorted_and_zero_length_turns(read):
    turns = read(GOOD + "SPEAKER a.b 1 0 0 <NA> <NA> x <NA>")["a.b"].turns
    assert turns == (Turn(0, 0, "x"), *TALK.turns)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("SPEAKER r 1 0,5 1 <NA> <NA> x <NA>", "comma"),
        ("SPEAKER r 1 5 -1 <NA> <NA> x <NA>", "duration '-1' is negative"),
        ("SPEAKER r 1 1e300 1 <NA> <NA> x <NA>", "too large"),
        ("SPEAKER r 1 0 1 <NA> <NA> Jo", "8 fields"),
        ("SPEAKER r 1 0 1 <NA> <NA> Jo Ann <NA> <NA>", "11 fields"),
        ("SPEAKER r 1 0 1 <NA> <NA> Jo Ann <NA>", "space"),
        ("SPEAKER r 1 0 1 <NA> <NA> Speaker 2 <NA> <NA>", "11 fields"),
        ("SPEAKER call 2 1 0 1 <NA> <NA> x <NA>", "space"),
        ("utt r 0 1", "not an RTTM record"),
    ],
)
def test_refusals(read, line, cause):
    with pytest.raises(SpkrError, match=rf"x\.rttm:2: .*{cause}"):
        read(GOOD + line)


def test_what_md_eval_would_read_otherwise_is_pointed_out(read):
    with pytest.warns(SpkrWarning, match=":2: 'a.b' has turns on several channels"):
        assert len(read(GOOD + GOOD.replace(" 1 ", " 2 "))["a.b"]) == 2
    with pytest.warns(SpkrWarning, match=":2: NOSCORE"):
        read(GOOD + "NOSCORE a.b 1 0 1 <NA> <NA> <NA> <NA>")


def test_a_name_is_never_a_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("| cat", "echo |", "x:3"):
        write_rttm(name, [TALK])
        assert Path(name).read_bytes() == GOOD.encode()
        assert read_rttm(name) == {"a.b": TALK}


def test_ids_become_single_fields():
    text = format_rttm(Diarization("my call\udce9", (Turn(0, 1, "Jo\n Ann"),), channel=2))
    assert text == "SPEAKER my_call\\udce9 2 0.000 1.000 <NA> <NA> Jo_Ann <NA> <NA>\n"


@pytest.mark.parametrize(
    "turns", [[(0, float("nan"), "a")], [(2, 1, "a")], [(0, 1, "")], [(0, 1, "a b"), (1, 2, "a_b")]]
)
def test_bad_turns_leave_no_file(tmp_path, turns):
    with pytest.raises(SpkrError):
        write_rttm(tmp_path / "out", [TALK, Diarization("r", tuple(map(Turn._make, turns)))])
    assert not list(tmp_path.iterdir())


@given(st.lists(st.floats(0, 1e5), min_size=2, max_size=20).map(sorted))
def test_abutting_turns_still_abut(tmp_path_factory, edges):
    path = tmp_path_factory.getbasetemp() / "abutting.rttm"
    turns = [Turn(start, end, "a") for start, end in pairwise([*edges, 2e5])]
    write_rttm(path, [Diarization("r", tuple(turns))])
    back = read_rttm(path)["r"].turns
    assert all(one.end == other.start for one, other in pairwise(back))
    assert (back[0].start, back[-1].end) == pytest.approx((edges[0], 2e5), abs=5.1e-4, rel=0)
