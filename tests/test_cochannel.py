"""Mixing, the overlap detector, ILP diarization and conversation analysis."""

import csv
import json
import shlex
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import synthesise
from hypothesis import given
from hypothesis import strategies as st

import spkr
from spkr import Diarization, Speech, Turn
from spkr.dsp.mixing import overlapped, power
from spkr.dsp.syllables import find_syllables
from spkr.metrics import der
from spkr.metrics._conversation import conversation_rates, driver_warnings
from spkr.registry import create
from spkr.stats.ilp import choose_centres, objective


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Commands beside `data`: 30 utterances of three voices, with a word for each syllable."""
    monkeypatch.chdir(tmp_path)
    random, lines = np.random.default_rng(0), {"wav.scp": "", "utt2spk": "", "text": ""}
    for number in range(30):
        name, count = list(synthesise.VOICES)[number % 3], int(random.integers(8, 12))
        speech = np.concatenate(
            [synthesise.syllable(synthesise.VOICES[name], random) for _ in range(count)]
        )
        spkr.io.write_audio(f"data/u{number}.wav", spkr.Audio(speech, 16000))
        for file, value in zip(lines, [f"u{number}.wav", name, "word " * count], strict=True):
            lines[file] += f"u{number} {value}\n"
    for file, text in lines.items():
        (tmp_path / "data" / file).write_text(text)
    return lambda line: cli(*shlex.split(line))


def test_the_mixture_has_the_ratio_asked_for_and_follows_its_seed(run, tmp_path):
    for out, seed in {"a": 0, "b": 0, "c": 1}.items():
        assert (
            run(
                f"run-stage mix-speakers --sir 6 --keep-level=false --seed {seed} data {out}"
            ).status
            == 0
        )
    clean, mixed = (
        spkr.io.read_audio(path).read()[0] for path in ("data/u0.wav", "a/mixed/u0.wav")
    )
    assert 10 * np.log10(power(clean) / power(mixed - clean)) == pytest.approx(6, abs=0.01)
    a, b, c = (spkr.io.read_utt2spk(f"{out}/utt2interferer") for out in "abc")
    assert a == b != c
    assert all(int(key[1:]) % 3 != int(other[1:]) % 3 for key, other in a.items())
    assert run("validate a").status == 0


@pytest.mark.parametrize("flags", ["--sir 0", "--sir 100 --keep-level=false"])
def test_every_mixture_has_the_level_asked_for(run, tmp_path, flags):
    run(f"run-stage mix-speakers {flags} --level=-30 data out")
    powers = [power(spkr.io.read_audio(path).read()[0]) for path in tmp_path.glob("out/mixed/*")]
    assert (min(powers), max(powers)) == pytest.approx((1e-3, 1e-3), rel=1e-3)


def test_overlap_labels_survive_a_swap():
    first, second = np.repeat([[1, 1, 0, 1], [0, 1, 1, 0.05]], 80, axis=1)
    assert overlapped(first, second, 80, 20).tolist() == [False, True, False, False]
    assert overlapped(second, first, 80, 45).tolist() == [False, True, False, True]


def test_a_silent_interferer_is_refused_by_name(run, tmp_path):
    spkr.io.write_audio("data/u1.wav", spkr.Audio(np.zeros(9000), 16000))
    (tmp_path / "data" / "wav.scp").write_text("u0 u0.wav\nu1 u1.wav\n")
    done = run("run-stage mix-speakers data out")
    assert (done.status, "u0: its interferer 'u1' is silent" in done.err) == (1, True)


def test_the_detector_learns_overlap_and_writes_scores_and_regions(run, tmp_path):
    for out, seed in {"a": 0, "b": 1}.items():
        run(f"run-stage mix-speakers --sir 0,100 --seconds 1 --seed {seed} data {out}")
    method = "--method overlap --window 1"
    assert run(f"run-stage train-detection {method} a/wav.scp a/overlap.rttm o.npz").status == 0
    run(f"run-stage score-frames {method} --load o.npz b/wav.scp ark:scores")
    figures = json.loads(
        run("eval detection ark:scores b/overlap.rttm --whole --threshold 0 --json").out
    )
    assert figures["eer"] < 15
    assert min(figures["precision"], figures["recall"]) > 80
    run(f"run-stage detect-speech {method} --load o.npz b/wav.scp found.rttm")
    above = {key for key, scores in spkr.io.read_table("ark:scores") if scores.max() > 0}
    assert set(spkr.io.read_rttm("found.rttm")) == above


def test_the_detector_knows_its_own_cues_in_any_order():
    audio = spkr.Audio(np.random.default_rng(0).laplace(0, 0.05, 16000), 8000)
    detector = create("detection", "overlap", cues=("sapvr", "kurtosis"), window=0.5)
    detector = replace(detector, state=detector.fit([detector.examples(audio, np.array([[0, 1]]))]))
    np.testing.assert_array_equal(
        replace(detector, cues=("kurtosis", "sapvr")).scores(audio).values,
        detector.scores(audio).values,
    )
    with pytest.raises(spkr.SpkrError, match="Set cues to kurtosis,sapvr"):
        replace(detector, cues=("flatness", "sapvr")).scores(audio)


def test_the_detector_needs_a_cue_and_some_audio():
    with pytest.raises(spkr.SpkrError, match="no cues"):
        create("detection", "overlap", cues=())
    detector = create("detection", "overlap")
    with pytest.raises(spkr.SpkrError, match="no audio"):
        detector.fit([detector.examples(spkr.Audio(np.zeros(0), 8000), np.zeros((0, 2)))])


def test_precision_and_recall_count_frames_within_speech(run, tmp_path):
    spkr.io.write_rttm("ref.rttm", [Diarization("r", (Turn(0, 4, "a"), Turn(2, 4, "b")))])
    (tmp_path / "s").write_text("r [\n1\n0\n1\n1\n1 ]\n")
    figures = json.loads(
        run("eval detection ark:s ref.rttm --overlaps --hop 1 --threshold 0.5 --json").out
    )
    assert (figures["precision"], figures["recall"]) == pytest.approx((200 / 3, 100))


def test_a_pyknogram_is_drawn(run, tmp_path):
    (tmp_path / "one").write_text("$u_ data/u0.wav\n")
    run("run-stage compute-feats --method pyknogram --output bands --log one ark:p")
    assert run("run-stage draw-feats ark:p p.png").status == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_side_information_reaches_q_stack(run, tmp_path):
    """The score says nothing here, and the test utterance's frames say all."""
    (tmp_path / "trials").write_text(
        "".join(f"e t{n} {'non' * (n % 2)}target\n" for n in range(12))
    )
    (tmp_path / "scores").write_text("".join(f"e t{n} 0\n" for n in range(12)))
    (tmp_path / "side").write_text("".join(f"t{n} [\n{n % 2}\n{n / 99} ]\n" for n in range(12)))
    run("run-stage train-fusion --method q-stack --side-info ark:side trials scores q.npz")
    run("run-stage fuse-scores --method q-stack --load q.npz --side-info ark:side scores out")
    assert (spkr.io.read_scores("out")[1] > 0).tolist() == [True, False] * 6


def test_the_worked_example_of_ilp():
    points = np.array([0, 1, 2, 10.0])
    distances = abs(points - points[:, None])
    centres = choose_centres(distances, 1.5, 9)
    assert (centres.tolist(), objective(distances / 1.5, centres)) == (
        [1, 1, 1, 3],
        pytest.approx(10 / 3),
    )
    assert [len(set(choose_centres(distances, 1.5, 9, n, n))) for n in (1, 3, 4)] == [1, 3, 4]


@given(st.integers(0, 999), st.floats(0.3, 2))
def test_ilp_equals_brute_force(seed, limit):
    points = np.random.default_rng(seed).normal(size=(8, 2))
    costs = np.linalg.norm(points - points[:, None], axis=2) / limit
    nearest = (
        (len(c), costs[list(c)].min(axis=0)) for k in range(1, 9) for c in combinations(range(8), k)
    )
    best = min(size + own.sum() for size, own in nearest if (own < 1).all())
    assert objective(costs, choose_centres(costs * limit, limit, 60)) == pytest.approx(best)


def test_past_its_time_limit_ilp_still_gives_a_feasible_answer():
    points = np.random.default_rng(0).normal(size=40)
    distances = abs(points - points[:, None])
    with pytest.warns(spkr.SpkrWarning, match="limit"):
        centres = choose_centres(distances, 0.5, 0)
    assert distances[centres, range(40)].max() < 0.5


@pytest.mark.parametrize(
    ("matrix", "message"),
    [("0 1 2\n1 0 2", "not square"), ("0 1\n2 0", "not symmetric"), ("0 nan\nnan 0", "NaN")],
)
def test_a_bad_distance_matrix_is_refused_and_a_good_one_clustered(cli, tmp_path, matrix, message):
    (tmp_path / "d").write_text(f"bad [\n{matrix} ]\ngood [\n0 1 9\n1 0 9\n9 9 0 ]\n")
    flags = ["--method=ilp", "--distance=negated", "--distances", "--limit=2"]
    done = cli("run-stage", "cluster-scores", *flags, f"ark:{tmp_path}/d", "ark,t:-")
    assert (done.status, done.out.split(), message in done.err) == (
        1,
        ["good", "1", "1", "2"],
        True,
    )


def test_a_growing_window_finds_each_change_and_tiles_the_speech():
    truth = np.repeat([0, 2, 0, 2], [330, 1500, 270, 400])
    values = np.random.default_rng(0).normal(truth[:, None], 1, (2500, 3)).astype(np.float32)
    bounds = create("segmentation", "growing-bic")(Speech.whole(values))
    np.testing.assert_allclose(bounds, [[0, 330], [330, 1830], [1830, 2100], [2100, 2500]], atol=5)


@pytest.mark.parametrize("window", ["min_window", "second_window"])
@pytest.mark.parametrize("seconds", [1, 11])
def test_each_bic_window_lies_between_two_margins_and_the_largest(window, seconds):
    with pytest.raises(spkr.SpkrError, match="each window"):
        create("segmentation", "growing-bic", **{window: seconds})


def test_recipe_ilp_tells_real_voices_apart(shared_data):
    """Its i-vectors are of people, and are erratic on synthetic voices."""
    paths = sorted((shared_data / "kaldi" / "system" / "wav").iterdir())
    said = [(spkr.io.read_audio(paths[n]), paths[n].name[:5]) for n in (0, 2, 4, 1, 3, 5)]
    ends = np.cumsum([audio.duration for audio, _ in said]).tolist()
    turns = (
        Turn(end - a.duration + 0.05, end, who) for end, (a, who) in zip(ends, said, strict=True)
    )
    truth = Diarization("audio", tuple(turns))
    joined = spkr.Audio(np.hstack([audio.read() for audio, _ in said]), 16000)
    answer = spkr.diarize(joined, recipe="ilp", speech=truth.regions())
    assert der(truth, answer, collar=0.25).der < 10


def test_masked_speech_is_labelled_but_not_modelled(conversation):
    """Masking all that the energy detector hears of the last half leaves that half no voice."""
    samples = conversation.audio.read()[0] * np.repeat([1e-3, 1], 45 * 16000)
    settings = {
        "masking.method": "kaldi-energy",
        "masking.vad_energy_mean_scale": 0,
        "masking.vad_energy_threshold": 12,
    }
    speech = conversation.truth.regions()
    answer = spkr.diarize(
        spkr.Audio(samples, 16000), speech=speech, settings=settings, num_speakers=3
    )
    np.testing.assert_allclose(answer.regions(), speech, atol=0.011)
    assert len({turn.speaker for turn in answer if turn.start > 46}) == 1


def test_syllables_and_words_are_counted(run, tmp_path):
    words = {
        line.split()[0]: line.count("word")
        for line in (tmp_path / "data/text").read_text().splitlines()
    }
    audio = spkr.io.read_audio("data/u0.wav")
    assert len(find_syllables(audio, np.array([[0, audio.duration]]))) == words["u0"]
    run("run-stage train-word-count --method adaptive data/wav.scp data/text w.npz")
    counts = dict(
        map(
            str.split,
            run("run-stage count-words --method adaptive data/wav.scp w.npz -").out.splitlines(),
        )
    )
    assert np.mean([abs(float(counts[key]) / count - 1) for key, count in words.items()]) < 0.05
    (tmp_path / "overlap").write_text("all u0 0 99\n")
    masked = run(
        "run-stage count-words --method adaptive --overlap overlap data/wav.scp w.npz -"
    ).out.split()
    assert masked[:4] == ["u0", "0.0", "u1", counts["u1"]]


def test_stats_by_speaker_in_each_form(cli, tmp_path):
    turns = Turn(0, 4, "=a"), Turn(4, 6, "=a"), Turn(5, 7, "b"), Turn(8, 10, "=a")
    spkr.io.write_rttm(tmp_path / "r.rttm", [Diarization("r", turns)])
    first, _ = json.loads(cli("stats", tmp_path / "r.rttm", "--json").out)
    assert list(first.values()) == ["r", "=a", 8, 80, 2, 4, 1]
    assert (
        list(csv.reader(cli("stats", tmp_path / "r.rttm", "--csv").out.splitlines()))[1][1] == "'=a"
    )
    assert cli("stats", tmp_path / "r.rttm").out.split()[-6:] == [
        "b",
        "2.00",
        "20.00",
        "1",
        "2.00",
        "1.00",
    ]


def test_rates_and_the_warning_that_follows_their_rise(cli, tmp_path):
    speech, overlap = (
        np.array([[1, 20], [31, 35], [40, 45], [50, 59], [61, 80.0]]),
        np.array([[41, 44.0]]),
    )
    assert conversation_rates(speech, overlap)[1] == pytest.approx((30, 60, 0.1, 0.1))
    assert driver_warnings(speech, overlap, [10, 60, 90]) == [60]
    turns = (*(Turn(*span, "a") for span in speech.tolist()), Turn(41, 44, "b"))
    spkr.io.write_rttm(tmp_path / "r.rttm", [Diarization("r", turns)])
    (tmp_path / "grades").write_text(
        "recording,seconds,grade\nr,60,Risky\nr,61,usual\nr,90,risky\n"
    )
    done = cli("stats", tmp_path / "r.rttm", "--grades", tmp_path / "grades", "--json")
    assert json.loads(done.out) == [{"recording": "r", "warning_at": 60}]


@pytest.mark.parametrize("name", ["window", "hop"])
@pytest.mark.parametrize("seconds", [0, np.nan, np.inf])
def test_rates_need_lengths_that_are_lengths(name, seconds):
    with pytest.raises(spkr.SpkrError, match=f"is {seconds} s"):
        conversation_rates(np.array([[0, 9.0]]), np.zeros((0, 2)), **{name: seconds})
