import numpy as np
import pytest

from spkr import SpkrError
from spkr.io import Trials, match_scores, read_scores, read_trials, write_scores
from spkr.io._trial_keys import resolve_keys


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "list").write_bytes(text.encode(encoding))
        return tmp_path / "list"

    return save


def pairs(trials):
    sides = zip(trials.enroll, trials.test, strict=True)
    return [(trials.enroll_keys[left], trials.test_keys[right]) for left, right in sides]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "1 é#2 target\nb 1 nontarget\n",
        "1\té#2  TARGET \r\n\r\nb 1 NonTarget",
        "1 é#2 target\n# a target\nb 1 nontarget\n",
        "1 é#2 target\n\ufeffb 1 nontarget\n",
        "1 1 é#2\n0 b 1\n",
    ],
)
def test_forms_of_one_list(saved, text, encoding):
    trials = read_trials(saved(text, encoding))
    assert pairs(trials) == [("1", "é#2"), ("b", "1")]
    assert trials.targets.tolist() == [True, False]


def test_subset_drops_unused_keys(saved):
    trials = read_trials(saved("a x\nb y\nc x\n")).subset(np.array([True, False, True]))
    assert (trials.enroll_keys, trials.test_keys, trials.targets) == (["a", "c"], ["x"], None)
    assert pairs(trials) == [("a", "x"), ("c", "x")]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_trials, "# nothing\n", "no trials"),
        (read_trials, "a b 0.5\n", ":1: .* is not a trial"),
        (read_trials, "a b\nc\nd e f\n", ":2: 'c' has 1 field"),
        (read_trials, "a b target\n\na c maybe\n", ":3: 'maybe' is not a label"),
        (read_trials, "1 a b\n1 a c\n0 a b\n", ":3: 'a' against 'b' is also on line 1"),
        (read_scores, "a b 1\na c 1,5\n", ":2: .* comma"),
        (read_scores, "a b nan\n", ":1: .* not a finite"),
        (read_scores, "a b 1_0\n", ":1: .* not a finite"),
        (read_scores, "a b 1\n" * 30_000 + "\na b 2\n", ":30002: .* also on line"),
    ],
    ids=range(9),
)
def test_refusals(saved, read, text, message):
    with pytest.raises(SpkrError, match=message):
        read(saved(text))


def test_many_blocks_written_read_and_matched(tmp_path):
    random, keys = np.random.default_rng(0), [f"%s-ü{number}" for number in range(200)]
    trials = Trials(keys, keys, *np.divmod(random.permutation(200**2), 200))
    scores = random.normal(size=len(trials))
    write_scores(tmp_path / "scores", trials, scores[:, None])
    lines = [f"{a} {b} {score:.7g}" for (a, b), score in zip(pairs(trials), scores, strict=True)]
    assert (tmp_path / "scores").read_text("utf-8").splitlines() == lines
    chosen = random.integers(len(trials), size=5000)
    wanted = Trials(keys, keys, trials.enroll[chosen], trials.test[chosen])
    matched = match_scores(wanted, *read_scores(tmp_path / "scores"))
    np.testing.assert_allclose(matched, scores[chosen], rtol=1e-6)


def test_nothing_is_written_for_a_bad_score(saved, tmp_path):
    with pytest.raises(SpkrError, match="'a' against 'c' is nan"):
        write_scores(tmp_path / "out", read_trials(saved("a b\na c")), np.array([1, np.nan]))
    assert not (tmp_path / "out").exists()


def test_missing_and_contradictory_scores(saved):
    scored = read_scores(saved("a x 1\na y 2\nb x 3\nb x 3.0\n"))
    with pytest.raises(SpkrError, match=r"2 of the 3 trials: 'b' against 'z', 'b' against 'y'\."):
        match_scores(read_trials(saved("b z\na x\nb y\n")), *scored)
    with pytest.raises(SpkrError, match="'b' against 'x' has two scores, 2 and 3"):
        match_scores(scored[0], scored[0], np.arange(4.0))


@pytest.mark.parametrize("step", [1, -1])
def test_paths_match_kaldis_ids_either_way(saved, step):
    listed, scored = ["i/v/1.wav j/w/2.wav", "i-v-1 j-w-2"][::step]
    trials = read_trials(saved(f"1 {listed}"))
    assert match_scores(trials, *read_scores(saved(f"p q 1\n{scored} 2"))).tolist() == [2]


def test_resolve_keys():
    known = {"a.wav", "a", "i-v-1", "i/v/2"}
    assert resolve_keys(["a.wav", "i/v/1.wav", "i/v/2.m4a"], known) == ["a.wav", "i-v-1", "i/v/2"]
    with pytest.raises(SpkrError, match=r"7 unknown keys: 'a\.0', .* and 2 more"):
        resolve_keys([f"a.{number}" for number in range(7)], known)
