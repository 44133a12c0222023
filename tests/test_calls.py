"""The speaker-factor diarizers, their confidence, and linking, from training to the commands."""

import json

import numpy as np
import pytest
import synthesise
from scipy.stats import kurtosis, ortho_group, skew
from sklearn.metrics import adjusted_rand_score

import spkr
from spkr import Diarization, Segments, SpeakerCount, Speech, Turn
from spkr.metrics import der, usefulness
from spkr.registry import create
from spkr.stats.bic import extended, moments_in
from spkr_plugins.confidence import _measures
from spkr_plugins.search.slices import halved, pair_up

SMALL = {"embedding.components": 8, "embedding.rank": 10, "projection.dim": 6}


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    """Ten calls of 30 s among ten voices. In the last three, one voice plays both parts."""
    data, random = tmp_path_factory.mktemp("calls"), np.random.default_rng(0)
    voices = np.linspace([95, 0.85, 0.95, 2900], [240, 1.2, 0.55, 3800], 10)
    truths = []
    for call in range(10):
        parts, turns, at = [], [], 0
        for number in range(10):
            who = (call + 5 * (number % 2)) % 10
            voice = synthesise.Voice(*voices[call if call >= 7 else who])
            parts += [*(synthesise.syllable(voice, random) for _ in range(12)), np.zeros(15000)]
            turns.append(Turn(at / 16000, (sum(map(len, parts)) - 15000) / 16000, f"v{who}"))
            at = sum(map(len, parts))
        samples = np.concatenate(parts) + random.normal(0, 3e-4, at)
        spkr.io.write_audio(data / f"c{call}.wav", spkr.Audio(samples, 16000))
        truths.append(Diarization(f"c{call}", tuple(turns)))
    (data / "wav.scp").write_text("".join(f"c{call} c{call}.wav\n" for call in range(10)))
    spkr.io.write_rttm(data / "all.rttm", truths)
    spkr.io.write_rttm(data / "true.rttm", truths[:7])
    spkr.train(data, data / "two", recipe="two-speaker", settings=SMALL, rttm=data / "true.rttm")
    for name, recipe in {"select": "two-speaker-select", "many": "speaker-factors"}.items():
        spkr.train(
            data,
            data / name,
            recipe=recipe,
            settings=SMALL,
            rttm=data / "all.rttm",
            start_from=data / "two",
        )
    return data


def error(calls, **options):
    truth = spkr.io.read_rttm(calls / "true.rttm")["c1"]
    return der(
        truth, spkr.diarize(calls / "c1.wav", speech=calls / "true.rttm", **options), collar=0.25
    ).der


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("two", {}),
        ("two", {"segmentation.length": 0.01}),
        ("two", {"segmentation.length": 0.01, "embedding.every": 10}),
        ("two", {"initialisation.method": "kurtosis"}),
        ("two", {"initialisation.method": "random"}),
        ("two", {"initialisation.method": "bic", "initialisation.dimensions": 12}),
        ("two", {"initialisation.method": "bic", "initialisation.on": "vectors"}),
        ("select", {}),
        ("many", {}),
        ("many", {"clustering.metric": "scoring", "scoring.method": "euclidean"}),
    ],
)
def test_two_voices_are_told_apart(calls, model, settings):
    assert error(calls, model=calls / model, settings=settings, num_speakers=2) < 5


def test_the_verifier_of_the_thesis_prefers_the_same_voice(calls, tmp_path):
    small = {"embedding.components": 8, "embedding.rank": 4, "scoring.rank": 4}
    rttm, settings = calls / "true.rttm", small | {"training.shared_labels": True}
    spkr.train(calls, tmp_path, recipe="vaquero-verify", settings=settings, rttm=rttm)
    same, other = (
        spkr.verify(calls / "c0.wav", calls / name, model=tmp_path, diarize="both", diarizer=rttm)
        for name in ("c5.wav", "c3.wav")
    )
    assert same.score > other.score


def test_bic_segmentation_cuts_at_the_changes_and_merging_regroups_them():
    truth = np.repeat([0, 1, 0, 1], [700, 900, 600, 800])
    values = np.random.default_rng(0).normal(truth[:, None], 1, (3000, 4)).astype(np.float32)
    speech = Speech.whole(values)
    bounds = create("segmentation", "bic")(speech)
    assert bounds[:, 0].tolist() == [0, 700, 1600, 2200]
    labels = create("clustering", "bic-ahc")(Segments(speech=speech, bounds=bounds), SpeakerCount())
    assert labels.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("name", ["pca-kmeans", "kurtosis"])
def test_two_round_clouds_are_found_under_any_rotation(name):
    truth = np.arange(400) % 2
    points = np.random.default_rng(0).normal(size=(400, 5)) + np.outer(truth, [12, 0, 0, 0, 0])
    segments = Segments(np.float32(points @ ortho_group.rvs(5, random_state=0)))
    assert adjusted_rand_score(truth, create("initialisation", name)(segments, SpeakerCount())) == 1


@pytest.mark.filterwarnings("ignore::spkr.SpkrWarning")
@pytest.mark.parametrize("seconds", [0.05, 1.5])
def test_little_speech_gives_valid_turns_and_the_least_confidence(calls, seconds):
    for options in {"recipe": "bic-ahc"}, {"model": calls / "many"}, {"model": calls / "select"}:
        answer = spkr.diarize(calls / "c0.wav", speech=[(0, seconds)], **options)
        assert answer.regions().tolist() == [[0, seconds]]
    assert answer.confidence == -20


def test_the_confidence_table_splits_a_data_directory(calls, cli, tmp_path):
    table, rttm = tmp_path / "table", tmp_path / "out.rttm"
    flags = ["--model", calls / "select", "--set=search.method=none", "--confidence", table]
    assert cli("diarize", calls, *flags, "-o", rttm).status == 0
    assert len(table.read_text().splitlines()[0].split("\t")) == 2 + 9
    trust = spkr.io.read_confidence(table)
    assert max(trust[f"c{n}"] for n in (7, 8, 9)) < 0 < min(trust[f"c{n}"] for n in range(7))
    bar = sorted(trust.values())[4]
    parts = tmp_path / "reliable", tmp_path / "doubtful"
    cli("run-stage", "split-by-confidence", f"--min-confidence={bar}", table, calls, *parts)
    assert set(spkr.io.DataDir(parts[1]).recordings) == set(sorted(trust, key=trust.get)[:4])
    assert cli("validate", parts[0]).status == 0
    figures = cli(
        "eval", "confidence", calls / "all.rttm", rttm, table, f"--min-confidence={bar}", "--json"
    )
    assert json.loads(figures.out)["accepted"] == 60


def test_what_needs_a_model_says_how_to_get_one(calls, cli, tmp_path):
    assert "spkr train" in cli("diarize", calls, "--recipe", "two-speaker").err
    assert "two-speaker-select" in cli("diarize", calls, "--confidence", tmp_path / "t").err
    assert "--rttm" in cli("train", calls, tmp_path, "--recipe", "two-speaker-select").err
    done = cli("train", calls, tmp_path, "--recipe", "two-speaker", "--start-from", calls / "two")
    assert "differs from this recipe in its embedding step" in done.err


def test_the_detector_learns_which_way_a_measure_points():
    detector, values = create("confidence", "reliability", measures="eig"), np.linspace(-1, 1, 20)
    state = detector.fit([{"eig": value} for value in values], 10 + 9 * values)
    trained = type(detector)(measures=("eig",), state=state)
    assert trained({"eig": -1}) > trained({"eig": 0}) == pytest.approx(0, abs=1e-6)


def test_the_measures_match_their_formulas_and_ignore_the_order_of_speakers():
    first, second = np.random.default_rng(0).gamma([[[2]], [[5]]], size=(2, 500, 3))
    assert _measures.divergence(first, first) == pytest.approx(0, abs=1e-9)
    assert _measures.divergence(first[:, :1], first[:, :1] + 1) == pytest.approx(
        1 / first[:, 0].var(), rel=1e-4
    )
    for order, moment in {3: skew, 4: lambda rows: kurtosis(rows, fisher=False)}.items():
        expected = np.sqrt(abs(moment(first)).sum() * abs(moment(second)).sum())
        assert _measures.moment(first, second, order) == pytest.approx(expected)
    for measure in _measures.divergence, _measures.eigenvalue_spread:
        assert measure(first, second) == pytest.approx(measure(second, first))


def test_usefulness_adds_over_subsets_and_is_not_clipped():
    ders = {"a": 0, "b": 5, "c": 30, "d": 10}
    assert [usefulness(ders, kept) for kept in ("ab", "cd", None)] == [37.5, -50, -12.5]
    assert usefulness(ders, accept_cost=3) == 37.5 - 3 * 50


def test_slices_tile_the_call_and_their_speakers_are_paired():
    assert halved(halved([0, 100], np.array([0, 20, 45])), np.array([0, 20, 45])) == [
        0,
        20,
        45,
        72,
        100,
    ]
    frames = np.random.default_rng(0).normal(
        np.repeat([0, 3, 3, 0, 0, 3], 100)[:, None], 1, (600, 2)
    )
    moments = moments_in(extended(np.float32(frames)), np.arange(0, 600, 100)[:, None] + [0, 100])
    assert pair_up(list(moments.reshape(3, 2, 3, 3))).tolist() == [0, 1, 0]


def test_linking_finds_the_same_people_in_other_calls(calls, cli, tmp_path):
    truth, linked = tmp_path / "truth.rttm", tmp_path / "linked.rttm"
    # Calls 0 and 5 share both voices; call 3 has two others, which are not next to those.
    spkr.io.write_rttm(truth, map(spkr.io.read_rttm(calls / "true.rttm").get, ["c0", "c3", "c5"]))
    found = json.loads(cli("link", calls, "--rttm", truth, "--calibrate", truth).out)
    assert (found["sides"], found["speakers"], found["equal_impurity"]) == (6, 4, 0)
    cli("link", calls, "--rttm", truth, "--threshold", found["threshold"] + 0.01, "-o", linked)
    scored = json.loads(cli("eval", "impurity", truth, linked, "--json").out)
    assert (scored["cluster_impurity"], scored["speaker_impurity"]) == (0, 0)


def test_sides_stay_apart_and_doubtful_calls_unlinked(calls):
    turns = list(spkr.io.read_rttm(calls / "true.rttm").values())[:3]

    def people(turns, **options):
        return [len(a.speakers) for a in spkr.link(calls, turns, threshold=-1e6, **options)], len(
            {s for a in spkr.link(calls, turns, threshold=-1e6, **options) for s in a.speakers}
        )

    assert people(turns, join_sides=True) == ([1, 1, 1], 1)
    assert people(turns) == ([2, 2, 2], 4)
    judged = [
        Diarization(a.recording, a.turns, confidence=c)
        for a, c in zip(turns, [1, 1, -1], strict=True)
    ]
    assert people(judged, join_sides=True, min_confidence=0) == ([1, 1, 2], 3)
    assert people(judged, min_confidence=9) == ([2, 2, 2], 6)


def test_a_bad_recording_is_named_and_the_rest_linked(calls, cli, tmp_path):
    done = cli(
        "link",
        calls / "c0.wav",
        calls / "c5.wav",
        tmp_path / "absent.wav",
        "--model",
        calls / "two",
    )
    assert (done.status, "absent.wav" in done.err) == (1, True)
    assert {line.split()[1] for line in done.out.splitlines()} == {"c0", "c5"}


@pytest.mark.parametrize("flaw", ["absent", "damaged"])
def test_turns_without_usable_audio_are_named_and_kept_unlinked(calls, cli, tmp_path, flaw):
    turns = tmp_path / "turns.rttm"
    spkr.io.write_rttm(turns, map(spkr.io.read_rttm(calls / "true.rttm").get, ["c0", "c3", "c5"]))
    (tmp_path / "c3.wav").write_text("not audio")
    files = [calls / "c0.wav", calls / "c5.wav"] + [tmp_path / "c3.wav"] * (flaw == "damaged")
    done = cli("link", *files, "--rttm", turns, "--threshold=-1e6", "--join-sides")
    assert (done.status, "c3: " in done.err) == (1, True)
    sides = {(line.split()[1], line.split()[7]) for line in done.out.splitlines()}
    assert sides == {("c0", "speaker1"), ("c3", "speaker2"), ("c3", "speaker3"), ("c5", "speaker1")}


def test_linking_says_what_its_inputs_lack(calls, cli, tmp_path):
    (table := tmp_path / "trust.tsv").write_text("c0\t1\n")
    done = cli("link", calls, "--rttm", calls / "true.rttm", "--confidence", table)
    assert f"'c1' is not in {table}" in done.err
    table.write_text("recording\tconfidence\teig\nc0\t\t3\n")
    with pytest.raises(spkr.SpkrError, match=r"trust\.tsv:2: a cell is empty"):
        spkr.io.read_confidence(table)
    one = [calls / "c0.wav", "--max-speakers", 1]
    assert "--calibrate" in cli("link", *one, "--verifier", "verify").err
    done = cli("link", *one)
    assert (done.err, {line.split()[7] for line in done.out.splitlines()}) == ("", {"speaker1"})


def test_two_sides_that_were_joined_count_as_two_items(cli, tmp_path):
    for name, speakers in {"truth": "ab", "linked": "xx"}.items():
        turns = tuple(spkr.Turn(n, n + 1, speaker) for n, speaker in enumerate(speakers))
        spkr.io.write_rttm(tmp_path / f"{name}.rttm", [Diarization("call", turns)])
    truth, linked = tmp_path / "truth.rttm", tmp_path / "linked.rttm"
    scored = json.loads(cli("eval", "impurity", truth, linked, "--sides", truth, "--json").out)
    assert (scored["items"], scored["cluster_impurity"]) == (2, 50)
