import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct
from scipy.linalg import toeplitz

from spkr import Diarization, SpkrError, Turn
from spkr.dsp.mel import FilterBank, mel_edges
from spkr.io import write_rttm, write_table
from spkr.metrics import der, describe_features, residual_correlation

TICKS = st.lists(st.integers(0, 3), min_size=12, max_size=12)


def turns(speakers, name="r", names="-abc"):
    """One speaker a second; 0 is silence."""
    spoken = [Turn(at, at + 1, names[who]) for at, who in enumerate(speakers) if who]
    return Diarization(name, tuple(spoken))


@given(TICKS.filter(any), TICKS.filter(any))
def test_der_is_ser_and_false_alarm_and_miss_whatever_the_names(truth, answer):
    score, renamed = (der(turns(truth), turns(answer, names=n)) for n in ("-abc", "-zyx"))
    assert score.der == pytest.approx(renamed.ser + renamed.false_alarm + renamed.miss)
    assert score.clustering_error == renamed.clustering_error


def test_spurious_and_missed_speakers_do_not_cancel(cli, tmp_path):
    write_rttm(tmp_path / "ref", [turns([1, 1, 1], "a"), turns([1, 2, 3], "b")])
    write_rttm(tmp_path / "hyp", [turns([1, 2, 3], "a"), turns([1, 1, 2], "b")])
    found = json.loads(cli("eval", "der", tmp_path / "ref", tmp_path / "hyp", "--json").out)
    expected = {
        "ser": 50,
        "spurious_speakers": 2,
        "missed_speakers": 1,
        "spurious_speaker_rate": 50,
        "missed_speaker_rate": 25,
        "clustering_error": 75,
    }
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_a_subset_of_the_bank_is_less_correlated_and_on_white_input_not_at_all(first, rho):
    bank = FilterBank.triangular(mel_edges(28, 50, 4000), np.linspace(0, 4000, 129)).weights
    whole = bank.T @ toeplitz(rho ** np.arange(len(bank))) @ bank
    subset = residual_correlation(whole[first::2, first::2])
    assert subset < residual_correlation(whole)
    assert (subset == 0) == (rho == 0)


@pytest.mark.parametrize("width", [8, 9])
def test_correlations_equal_those_of_the_frames(width):
    rows = np.random.default_rng(0).normal(size=(300, width)).cumsum(axis=1)
    found = describe_features(rows)
    pairs = np.corrcoef(rows.T)[np.triu_indices(width, 1)]
    assert found.residual_correlation == pytest.approx(np.abs(pairs).mean())
    subsets = [describe_features(rows[:, first::2]).residual_correlation for first in (0, 1)]
    np.testing.assert_allclose(found.subset_correlation, subsets)
    odd, even = dct(rows[:, ::2]), dct(rows[:, 1::2])
    peers = [np.corrcoef(odd[:, order], even[:, order])[0, 1] for order in (1, 2, 3)]
    np.testing.assert_allclose(found.peer_correlation, peers, atol=1e-6)


def test_moments_of_known_distributions():
    random, size = np.random.default_rng(0), 400_000
    found = describe_features(np.c_[random.normal(size=size), random.exponential(size=size)])
    np.testing.assert_allclose(found.skewness, [0, 2], atol=0.05)
    np.testing.assert_allclose(found.kurtosis, [3, 9], rtol=0.05)


def test_outliers_lie_beyond_either_fence():
    distances = np.r_[0, np.linspace(9, 11, 48), 30]
    assert describe_features(np.r_[distances, -distances][:, None]).outlier_share == 4


@pytest.mark.parametrize("bad", [[], [1, 2], [[np.nan]], "text", [[1], [1, 2]]])
def test_what_is_no_matrix_is_refused(bad):
    with pytest.raises(SpkrError, match="features"):
        describe_features(bad)


def test_the_stage_reports_good_keys_and_names_bad_ones(cli, tmp_path):
    with write_table(f"ark:{tmp_path}/feats") as table:
        table.write("bad", np.full((2, 2), np.nan, np.float32))
        table.write("good", np.float32([[1, 0.1], [-1, 0.1]]))
    done = cli("run-stage", "describe-feats", f"ark:{tmp_path}/feats", tmp_path / "report")
    assert (done.status, "bad" in done.err) == (1, True)
    assert json.loads((tmp_path / "report").read_text()) == {
        "key": "good",
        "frames": 2,
        "residual_correlation": None,
        "subset_correlation": [None, None],
        "peer_correlation": [],
        "outlier_share": 0,
        "skewness": [0, None],
        "kurtosis": [1, None],
    }
