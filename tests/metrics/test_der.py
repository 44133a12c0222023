import re
import shutil
import subprocess
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spkr._errors import SpkrError, SpkrWarning
from spkr._timeline import Diarization, Turn
from spkr.io import read_rttm, read_uem, write_rttm
from spkr.metrics import der

FULL = {}
COLLARED = {"collar": 0.25}
FORGIVING = {"collar": 0.25, "skip_overlap": True}
NO_OVERLAP = {"skip_overlap": True}


def talk(*turns, name="r"):
    return Diarization(name, tuple(Turn(*turn) for turn in turns))


def seconds(s):
    return s.scored_seconds, s.missed_seconds, s.false_alarm_seconds, s.confused_seconds


def test_each_kind_of_error():
    score = der(talk((0, 10, "a"), (8, 20, "b")), talk((1, 12, "x"), (12, 23, "y")))
    assert seconds(score) == (22, 3, 3, 2)
    assert (score.miss, score.confusion, score.der) == pytest.approx((300 / 22, 200 / 22, 800 / 22))
    assert score.jer == pytest.approx(100 * (3 / 12 + 7 / 15) / 2)


def test_speakers_are_paired_before_collars_are_cut():
    reference = talk(*[(t, t + 0.5, "a") for t in range(10)], (20, 22, "b"))
    assert seconds(der(reference, talk((0, 10, "x"), (20, 22, "x")), collar=0.25)) == (
        pytest.approx((1.5, 0, 0.25, 1.5))
    )


def test_collars_follow_the_turns_as_written():
    answer = talk((0, 10, "x"))
    assert der(talk((0, 10, "a")), answer, collar=0.25).scored_seconds == 9.5
    assert der(talk((0, 5, "a"), (5, 10, "a")), answer, collar=0.25).scored_seconds == 9
    assert der(answer, answer, uem={"r": [[2, 8]]}, collar=0.25).scored_seconds == 6


def test_der_is_pooled_by_time_and_jer_by_speaker():
    reference = {"r": talk((0, 90, "a")), "s": talk((0, 5, "a"), (5, 10, "b"))}
    with pytest.warns(SpkrWarning, match="1 recording is not in the hypothesis.*: s"):
        score = der(reference, {"r": talk((0, 90, "x"))})
    assert (score.der, score.miss, score.jer) == pytest.approx((10, 10, 200 / 3))
    assert [each.der for each in score.recordings.values()] == [0, 100]
    assert (score.reference_speakers, score.hypothesis_speakers) == (3, 1)


def test_strays_are_named():
    reference = {"r": talk((2, 4, "a"))}
    with pytest.warns(SpkrWarning, match="not in the reference.*: s"):
        assert der(reference, {**reference, "s": talk((0, 9, "x"))}).der == 0
    with pytest.warns(SpkrWarning, match="not in the UEM.*: r"):
        assert der(reference, {"r": talk((0, 9, "x"))}, uem={}).der == 0


def test_empty_references_give_numbers():
    assert (der(talk(), talk()).der, der(talk(), talk()).jer) == (0, 0)
    score = der(talk(), talk((0, 1, "x"), name="other"))
    assert (score.der, score.false_alarm, score.miss, score.jer) == (100, 100, 0, 100)
    with pytest.warns(SpkrWarning, match="reference is empty"):
        assert der({}, {"r": talk((0, 1, "x"))}).der == 100
    with pytest.warns(SpkrWarning, match="reference is empty"):
        assert der({}, {}).der == 0


@pytest.mark.parametrize("collar", [-1, np.nan, np.inf])
def test_bad_collar(collar):
    with pytest.raises(SpkrError, match="collar"):
        der(talk(), talk(), collar=collar)


@pytest.mark.parametrize("turn", [(2, 1, "a"), (0, np.nan, "a"), (0, np.inf, "a")])
def test_bad_turn(turn):
    with pytest.raises(SpkrError, match="r: a turn"):
        der(talk(turn), talk())


def slow_scores(reference, hypothesis, region, collar, skip_overlap):
    """For whole-second times: the errors under each best pairing, and the Jaccard errors."""
    moments = [t + 0.5 for t in range(*region)]

    def talking(diarization, t):
        return [turn.speaker for turn in diarization if turn.start < t < turn.end]

    def times(diarization, speaker):
        return {t for t in moments if speaker in talking(diarization, t)}

    true = {s: times(reference, s) for s in reference.speakers if times(reference, s)}
    found = {s: times(hypothesis, s) for s in "abc"}
    pairings = [dict(zip(true, order, strict=False)) for order in permutations(found)]
    gains = [sum(len(true[s] & found[p[s]]) for s in true) for p in pairings]
    jaccard = min(
        sum(len(true[s] ^ found[p[s]]) / len(true[s] | found[p[s]]) for s in true) for p in pairings
    )
    outcomes = set()
    for pairing in (p for p, gain in zip(pairings, gains, strict=True) if gain == max(gains)):
        sums = np.zeros(4, int)
        for t in moments:
            if any(abs(t - edge) < collar for turn in reference for edge in turn[:2]):
                continue
            if skip_overlap and len(talking(reference, t)) > 1:
                continue
            said, heard = set(talking(reference, t)), set(talking(hypothesis, t))
            n, m = len(said), len(heard)
            right = sum(pairing[s] in heard for s in said)
            sums += n, max(n - m, 0), max(m - n, 0), min(n, m) - right
        outcomes.add(tuple(sums))
    return outcomes, jaccard


turns = st.builds(
    lambda start, length, speaker: (start, start + length, speaker),
    st.integers(0, 30),
    st.integers(0, 12),
    st.sampled_from("abc"),
)
talks = st.lists(turns, max_size=6).map(lambda own: talk(*own))


@pytest.mark.parametrize("skip_overlap", [False, True])
@pytest.mark.parametrize("collar", [0, 1])
@given(talks, talks, st.tuples(st.integers(0, 10), st.integers(20, 45)))
def test_against_counting_seconds(collar, skip_overlap, reference, hypothesis, region):
    outcomes, jaccard = slow_scores(reference, hypothesis, region, collar, skip_overlap)
    score = der(
        reference, hypothesis, uem={"r": [region]}, collar=collar, skip_overlap=skip_overlap
    )
    assert seconds(score) in outcomes
    assert score.jaccard_errors == pytest.approx(jaccard)


def random_talk(rng, name, *, tidy):
    """Unless `tidy`, a speaker's turns may abut or overlap."""
    own = []
    for speaker in "abcde"[: rng.integers(1, 6)]:
        edges = np.sort(rng.choice(60_000, 2 * rng.integers(1, 7), replace=False)) / 1000
        own += [(start, end, speaker) for start, end in edges.reshape(-1, 2).tolist()]
        if not tidy:
            start, end, _ = own[-1]
            own.append((end, round(end + rng.uniform(0.1, 3), 3), speaker))
            own.append((round((start + end) / 2, 3), round(end + rng.uniform(0.1, 1), 3), speaker))
    return talk(*own, name=name)


@pytest.mark.parametrize("skip_overlap", [False, True])
def test_against_pyannote(skip_overlap):
    metrics = pytest.importorskip("pyannote.metrics.diarization")
    from pyannote.core import Annotation, Segment, Timeline

    def annotation(diarization):
        records = [(Segment(*turn[:2]), i, turn.speaker) for i, turn in enumerate(diarization)]
        return Annotation.from_records(records)

    rng = np.random.default_rng(0)
    for _ in range(20):
        pair = random_talk(rng, "r", tidy=True), random_talk(rng, "r", tidy=True)
        protocol = FORGIVING if skip_overlap else FULL
        ours = der(*pair, uem={"r": [[5, 55]]}, **protocol)
        peer = metrics.DiarizationErrorRate(2 * protocol.get("collar", 0), skip_overlap)
        theirs = peer(*map(annotation, pair), uem=Timeline([Segment(5, 55)]), detailed=True)
        expected = [
            theirs[key] for key in ("total", "missed detection", "false alarm", "confusion")
        ]
        # pyannote pairs speakers after cutting, so it can find less confusion than md-eval.
        compared = 3 if skip_overlap else 4
        assert seconds(ours)[:compared] == pytest.approx(expected[:compared], abs=1e-6)
        assert ours.confused_seconds >= expected[3] - 1e-6


def md_eval(folder, collar=0, skip_overlap=False):
    """Scored, missed, false-alarm and confused seconds by recording, and for `ALL`."""
    command = ["sctk", "md-eval", "-af", "-r", "ref", "-s", "hyp", "-u", "uem", "-c", str(collar)]
    report = subprocess.run(
        command + ["-1"] * skip_overlap, cwd=folder, capture_output=True, text=True, check=True
    ).stdout
    names = re.findall(r"Speaker Diarization for (?:f=)?(\S+)", report)
    times = re.findall(r"(?:SPEAKER|SPEAKER ERROR) TIME = *([0-9.]+)", report)
    return dict(zip(names, np.array(times, float).reshape(-1, 4).tolist(), strict=True))


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's md-eval: apt install sctk")
@pytest.mark.filterwarnings("ignore::spkr._errors.SpkrWarning")
@pytest.mark.parametrize("protocol", [FULL, COLLARED, FORGIVING, NO_OVERLAP])
def test_against_md_eval(tmp_path, protocol):
    rng = np.random.default_rng(1)
    names = [f"r{number}" for number in range(40)]
    reference = [random_talk(rng, name, tidy=False) for name in names[1:]]
    write_rttm(tmp_path / "ref", reference)
    write_rttm(tmp_path / "hyp", (random_talk(rng, name, tidy=False) for name in names[:-1]))
    with (tmp_path / "ref").open("a") as stream:
        for name in names[1:]:
            # md-eval divides by zero unless some speech is scored.
            stream.write(f"SPEAKER {name} 1 70 2 <NA> <NA> a <NA> <NA>\n")
            stream.write(f"SPEAKER {name} 1 30 0 <NA> <NA> a <NA> <NA>\n")
    regions = ("3.0005 20.0005", "25.0005 45.0005", "69 75")
    (tmp_path / "uem").write_text("".join(f"{n} 1 {r}\n" for n in names[:-5] for r in regions))

    pair = read_rttm(tmp_path / "ref"), read_rttm(tmp_path / "hyp")
    ours = der(*pair, uem=read_uem(tmp_path / "uem"), **protocol)
    scores, expected = {**ours.recordings, "ALL": ours}, md_eval(tmp_path, **protocol)
    assert scores.keys() == expected.keys()
    for name, score in scores.items():
        assert seconds(score) == pytest.approx(expected[name], abs=0.0051), name


@pytest.mark.parametrize(
    ("folder", "system", "protocol", "expected"),
    [
        ("scoring/ami-test", "vbx", FULL, 18.99),
        ("scoring/ami-test", "vbx", COLLARED, 12.53),
        ("scoring/ami-test", "vbx", FORGIVING, 2.10),
        ("scoring/dover-lap", "vb", FULL, 21.50),
        ("scoring/dover-lap", "sc", FULL, 23.56),
        ("scoring/dover-lap", "rpn", FULL, 25.43),
        ("scoring/dover-lap", "combined", FULL, 19.86),
        ("kaldi/xvectors-ami", "vbx", FULL, 26.28),
        ("kaldi/xvectors-ami", "vbx", COLLARED, 17.27),
        ("kaldi/xvectors-ami", "vbx", FORGIVING, 7.06),
    ],
)
def test_published_scores(shared_data, folder, system, protocol, expected):
    folder = shared_data / folder
    uem = read_uem(folder / "all.uem") if (folder / "all.uem").exists() else None
    pair = read_rttm(folder / "ref.rttm"), read_rttm(folder / f"{system}.rttm")
    assert round(der(*pair, uem=uem, **protocol).der, 2) == expected
