import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spkr import Diarization, SpkrError, Turn
from spkr.io import read_rttm, write_rttm
from spkr.metrics import der
from spkr.registry import create
from spkr.stats import voting

PLAIN = create("fusion", "dover-lap", smoothing=0)


def said(*turns, recording="r"):
    return Diarization(recording, tuple(Turn(*turn) for turn in turns))


def drawn(seed, speakers=3, prefix="s"):
    random = np.random.default_rng(seed)
    spans = np.sort(random.uniform(0, 100, 16 * speakers)).round(2).reshape(-1, 2)
    return said(*((*span, f"{prefix}{n % speakers}") for n, span in enumerate(spans)))


def test_the_majority_decides_speech_speakers_and_overlap():
    answer = PLAIN.combine(
        [
            said((0, 6, "a"), (4, 10, "b"), (20, 21, "a")),
            said((0, 7, "b"), (5, 10, "a")),
            said((0, 3, "x"), (3, 9, "y")),
        ]
    )
    assert answer == said((0, 4, "speaker1"), (5, 6, "speaker1"), (4, 10, "speaker2"))


def test_weights_decide_and_a_tie_is_shared():
    pair = said((0, 4, "a"), (4, 10, "b")), said((0, 6, "a"), (6, 10, "b"))
    for weights, change in [((2, 1), 4), ((1, 2), 6), ((1, 1), 5)]:
        expected = said((0, change, "speaker1"), (change, 10, "speaker2"))
        assert PLAIN.combine(pair, weights) == expected


@pytest.mark.parametrize(("first", "winner"), [("closest", 1), ("farthest", 2)])
def test_a_steep_ranking_follows_the_first_in_rank(first, winner):
    three = [said((0, end, "a")) for end in (10, 9, 2)]
    method = create("fusion", "dover-lap", rank_first=first, rank_exponent=5, smoothing=0)
    assert method.combine(three).turns[0][:2] == three[winner].turns[0][:2]


@given(st.integers(0, 999))
def test_two_that_agree_outvote_a_third_whatever_the_names(seed):
    truth = drawn(seed)
    answer = PLAIN.combine([drawn(seed + 1, 4), truth, drawn(seed, prefix="other")])
    assert der(truth, answer).der < 1e-6


@given(st.integers(0, 999))
def test_matching_agrees_with_a_walk_through_the_whole_tensor(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 5, 3)
    masks = [random.random((size, 60)) < 0.4 for size in sizes]
    overlaps = voting.relative_overlaps(masks, random.random(60))
    tuples = sorted(
        itertools.product(*map(range, sizes)),
        key=lambda t: -sum(overlaps[a][b][t[a], t[b]] for a, b in [(0, 1), (0, 2), (1, 2)]),
    )
    labels, numbers = {}, itertools.count()
    while len(labels) < sizes.sum():
        taken = set()
        for members in [set(enumerate(t)) for t in tuples if set(enumerate(t)) - set(labels)]:
            if not members & taken:
                taken |= members
                labels = dict.fromkeys(members, next(numbers)) | labels
    ours = voting.match_speakers(overlaps)
    assert {(a, s): ours[a][s] for a, s in labels} == labels


def test_many_systems_with_many_speakers_are_within_reach():
    assert der(drawn(0, 12), PLAIN.combine([drawn(0, 12)] * 12)).der < 1e-6


def test_silence_gets_a_vote():
    assert PLAIN.combine([said(), said((1, 1, "a"))]) == said()
    assert PLAIN.combine([said(), said(), said((0, 1, "a"))]) == said()


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], [1, np.nan]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(SpkrError, match="weights"):
        PLAIN.combine([drawn(0), drawn(1)], weights)


@pytest.fixture
def fuse(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_rttm("a", [said((0, 10, "a")), said((0, 2, "a"), recording="lone")])
    write_rttm("b", [said((0, 6, "b"))])
    (tmp_path / "uem").write_text("r 1 1 3\nr 1 5 8\n")
    return lambda line: cli("run-stage", "fuse-rttm", "--method=dover-lap", *line.split())


def test_the_stage_heeds_weights_and_a_uem_and_names_what_is_absent(fuse):
    done = fuse("--weights=1,3 --uem=uem a b out")
    assert done.status == 0
    assert "lone: it is not in b" in done.err
    assert "lone: it is not in uem" in done.err
    assert read_rttm("out") == {
        "r": said((1, 3, "speaker1"), (5, 6, "speaker1")),
        "lone": said((0, 2, "speaker1"), recording="lone"),
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--weights=1 a b out", "1 value(s) for 2"),
        ("--weights=0,0 a b out", "not all 0"),
        ("--method=mean a b out", "does not combine"),
        ("a out", "two or more"),
        ("a uem out", "not an RTTM record"),
        ("a missing out", "cannot read"),
    ],
)
def test_the_stage_refuses_bad_input(fuse, tmp_path, line, cause):
    done = fuse(line)
    assert (done.status, (tmp_path / "out").exists()) == (1, False)
    assert cause in done.err


def test_it_is_no_fusion_of_features():
    with pytest.raises(SpkrError, match="fuse-rttm"):
        PLAIN([np.ones((2, 2))] * 2)


def test_the_published_combination_is_reproduced(fuse, shared_data, tmp_path):
    (tmp_path / "ami").symlink_to(shared_data / "scoring" / "dover-lap")
    assert fuse("ami/vb.rttm ami/sc.rttm ami/rpn.rttm out").status == 0
    assert der(read_rttm("ami/ref.rttm"), read_rttm("out")).der < 19.86 + 0.2
    assert der(read_rttm("ami/combined.rttm"), read_rttm("out")).der < 0.2
