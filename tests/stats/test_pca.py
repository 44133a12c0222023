from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.decomposition import PCA

from spkr import SpkrError
from spkr.stats.eigen import by_iteration, iterate
from spkr.stats.pca import covariance, likelihood_weights, mean_and_deviation
from spkr_plugins.fusion.pca import PcaFusion
from spkr_plugins.transform.pca import Pca

RANDOM = np.random.default_rng(0)
MIXING = np.linalg.qr(RANDOM.normal(size=(6, 6)))[0] * 0.6 ** np.arange(6)[:, None]
ROWS = (RANDOM.laplace(size=(5000, 6)) @ MIXING + 3).astype(np.float32)
SPEAKERS = np.arange(5000) // 2500


def trained(rows=ROWS, **options):
    method = Pca(**options)
    return replace(method, state=method.fit(rows, SPEAKERS[: len(rows)]))


def assert_equal_but_for_sign(found, expected):
    np.testing.assert_allclose(found * np.sign((found * expected).sum(axis=0)), expected, atol=1e-3)


@pytest.mark.parametrize("variant", ["cv", "cr"])
@pytest.mark.parametrize(("option", "size"), [("dimension", 4), ("variance", 0.9)])
def test_unweighted_equals_scikit_learn(variant, option, size):
    rows = ROWS.astype(float) / (ROWS.std(axis=0) if variant == "cr" else 1)
    found = trained(variant=variant, **{option: size})(ROWS)
    assert_equal_but_for_sign(found, PCA(size, svd_solver="full").fit_transform(rows))


@pytest.mark.parametrize("variant", ["wcv", "wcr"])
@pytest.mark.parametrize("solver", ["svd", "power", "rnn"])
@pytest.mark.parametrize("start", ["svd", "random"])
def test_weighted_equals_the_thesis(variant, solver, start):
    rows = ROWS - ROWS.mean(axis=0, dtype=float)
    rows /= rows.std(axis=0) if variant == "wcr" else 1
    likelihoods = norm.logpdf(rows, 0, rows.std(axis=0)).sum(axis=1)
    weights = np.tile(likelihoods - likelihoods.min(), (6, 1))
    matrix = (rows.T * weights) @ (rows.T * weights).T / (weights @ weights.T)
    found = trained(variant=variant, dimension=4, solver=solver, start=start)(ROWS)
    assert_equal_but_for_sign(found, rows @ np.linalg.eigh(matrix)[1][:, :1:-1])


def test_constant_weights_give_the_ordinary_covariance():
    found = covariance(ROWS, ROWS.mean(axis=0), np.full(len(ROWS), 7.0))
    np.testing.assert_allclose(found, np.cov(ROWS.T, bias=True), atol=1e-6)


@pytest.mark.parametrize("variant", ["cr", "wcr"])
def test_correlation_ignores_the_scale_of_a_column(variant):
    scaled = ROWS * [1e-4, 1, 50, 1, 3, 1e4]
    expected = trained(variant=variant)(ROWS)
    np.testing.assert_allclose(trained(scaled, variant=variant)(scaled), expected, atol=1e-4)


@pytest.mark.parametrize("steps", [1, 2, 5, 20])
def test_power_and_rnn_iterates_are_parallel(steps):
    power, rnn = (iterate(np.cov(ROWS.T), -np.ones(6), name, steps) for name in ("power", "rnn"))
    assert abs(power @ rnn) == pytest.approx(np.linalg.norm(rnn))
    assert rnn.max() == 1


@pytest.mark.parametrize("values", [[1, 0.999, 0.998, 0.997], [1, 0, 0, 0], [0, 0, 0, 0]])
@pytest.mark.parametrize("refinements", [0, 100])
def test_close_or_zero_eigenvalues_leave_the_basis_orthonormal(values, refinements):
    axes = by_iteration(np.diag(values), MIXING[:4, :4], "rnn", 50, 0, refinements)
    np.testing.assert_allclose(axes.T @ axes, np.eye(4), atol=1e-12)


@pytest.mark.parametrize("solver", ["power", "rnn"])
def test_refinement_finds_what_fifty_steps_cannot(solver):
    axes = np.linalg.qr(MIXING)[0]
    matrix = axes * [1, 0.999, 0.998, 0.1, 0.0999, 0] @ axes.T
    starts = axes + 0.1 * np.roll(axes, -1, axis=1)
    rough, refined = (by_iteration(matrix, starts, solver, 50, 0, steps) for steps in (0, 10))
    assert np.abs(rough.T @ axes).diagonal().min() < 0.999
    np.testing.assert_allclose(np.abs(refined.T @ axes), np.eye(6), atol=1e-9)


def test_refinement_is_an_option_of_the_method():
    found = trained(solver="power", iterations=1, refinements=10)(ROWS)
    np.testing.assert_allclose(found, trained()(ROWS), atol=1e-4)
    assert np.abs(trained(solver="power", iterations=1)(ROWS) - found).max() > 1e-3


@pytest.mark.parametrize("solver", ["power", "rnn"])
def test_the_tolerance_bounds_the_residual_and_stops_early(solver):
    matrix = np.cov(ROWS.T) * 1e6
    vector, largest = iterate(matrix, np.ones(6), solver, 999, 1e-3), np.linalg.norm(matrix, 2)
    assert 1e-5 < np.abs(matrix @ vector - largest * vector).sum() / largest < 1e-3


def test_several_gaussians_weight_by_the_density_of_the_mixture():
    noise = np.random.default_rng(1).normal(size=(4000, 2))
    rows = (noise + np.repeat([[-6], [6]], 2000, axis=0)) * [1e-3, 50]
    weights = likelihood_weights(rows, *mean_and_deviation(rows), 2)
    expected = norm.logpdf(noise).sum(axis=1)
    assert weights.min() == 0
    assert np.abs(weights - weights.mean() - (expected - expected.mean())).mean() < 0.05


def test_several_gaussians_change_the_axes_but_not_with_the_scale():
    scaled, expected = ROWS * [1e-4, 1, 50, 1, 3, 1e4], trained(gaussians=3, dimension=2)(ROWS)
    found = trained(scaled, gaussians=3, dimension=2)(scaled)
    np.testing.assert_allclose(found, expected, atol=1e-3)
    assert np.abs(expected - trained(dimension=2)(ROWS)).max() > 0.01


def test_per_utterance_statistics_remove_each_channel():
    moved = np.r_[ROWS[:2500], 2 * ROWS[2500:] + np.arange(6)]
    expected = trained(per_utterance=True)(ROWS[2500:])
    np.testing.assert_allclose(
        trained(moved, per_utterance=True)(moved[2500:]), expected, atol=1e-4
    )
    assert trained(per_utterance=True, dimension=2)(ROWS[:0]).shape == (0, 2)


def test_a_constant_column_changes_nothing():
    wider = np.c_[ROWS, np.full(len(ROWS), 0.1)]
    np.testing.assert_allclose(trained(wider)(wider), trained()(ROWS), atol=1e-4)


def test_fusion_is_the_pca_of_the_streams_side_by_side():
    streams = [ROWS[:, :2], ROWS[:, 2:]]
    fusion = PcaFusion(state=PcaFusion().fit(streams, SPEAKERS))
    np.testing.assert_array_equal(fusion(streams), trained()(ROWS))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Pca()(ROWS), "not trained"),
        (lambda: trained()(ROWS[:, :5]), "trained on 6"),
        (lambda: trained(dimension=7), "at most 6"),
        (lambda: trained(ROWS[:3], dimension=3), "at least 4 rows"),
        (lambda: trained(ROWS * np.nan), "NaN"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(SpkrError, match=message):
        attempt()
