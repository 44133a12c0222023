import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax
from scipy.stats import norm
from sklearn.mixture import GaussianMixture

from spkr.stats.gmm import DiagonalGmm, fit_gmm, variance_floor


def random_case(seed, components=6, size=4, frames=2500, offset=0.0):
    random = np.random.default_rng(seed)
    gmm = DiagonalGmm(
        random.dirichlet(np.full(components, 5)),
        random.normal(offset, 1, (components, size)),
        random.uniform(0.5, 2, (components, size)),
    )
    return gmm, random.normal(offset, 1.5, (frames, size)).astype(np.float32)


def joint(gmm, frames):
    densities = norm.logpdf(frames[:, None], gmm.means, np.sqrt(gmm.variances))
    return densities.sum(axis=2) + np.log(gmm.weights)


@pytest.mark.parametrize("offset", [0, 3000])
def test_likelihood_and_posteriors_match_scipy_even_far_from_zero(offset):
    gmm, frames = random_case(0, offset=offset)
    expected = joint(gmm, frames)
    np.testing.assert_allclose(gmm.log_likelihood(frames), logsumexp(expected, axis=1), atol=1e-4)
    posteriors = np.hstack([block for _, block in gmm.posteriors(frames)])
    np.testing.assert_allclose(posteriors.T, softmax(expected, axis=1), atol=1e-5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_one_round_of_em_matches_scikit_learn():
    gmm, frames = random_case(1, offset=5)
    ours = gmm.updated(gmm.statistics(frames), floor=0)
    peer = GaussianMixture(
        len(gmm),
        covariance_type="diag",
        max_iter=1,
        reg_covar=0,
        weights_init=gmm.weights,
        means_init=gmm.means,
        precisions_init=1 / gmm.variances,
    ).fit(frames.astype(float))
    np.testing.assert_allclose(ours.weights, peer.weights_, rtol=1e-4)
    np.testing.assert_allclose(ours.means, peer.means_, rtol=1e-4)
    np.testing.assert_allclose(ours.variances, peer.covariances_, rtol=1e-4)


def test_a_weight_of_two_is_a_repeated_frame():
    gmm, frames = random_case(2, frames=50)
    weighted = gmm.statistics(frames, np.repeat(np.float32([2, 1]), 25))
    repeated = gmm.statistics(frames) + gmm.statistics(frames[:25])
    for name, value in vars(weighted).items():
        np.testing.assert_allclose(value, getattr(repeated, name), rtol=1e-4, atol=1e-4)


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 12))
def test_best_components_are_the_top_of_a_full_sort(seed, components, count):
    gmm, frames = random_case(seed, components, frames=60)
    scores = joint(gmm, frames)
    picked = np.take_along_axis(scores, gmm.best_components(frames, count), axis=1)
    np.testing.assert_allclose(picked, -np.sort(-scores)[:, :count], atol=1e-4)


def test_equal_components_are_ranked_by_index():
    gmm = DiagonalGmm(np.full(5, 0.2), np.zeros((5, 2)), np.ones((5, 2)))
    assert gmm.best_components(np.zeros((2, 2), np.float32), 3).tolist() == [[0, 1, 2]] * 2


def test_training_finds_two_clouds():
    random = np.random.default_rng(0)
    frames = np.concatenate([random.normal(-4, 1, (3000, 2)), random.normal(4, 2, (1000, 2))])
    gmm = fit_gmm(frames.astype(np.float32), 2, iterations=30)
    order = gmm.means[:, 0].argsort()
    np.testing.assert_allclose(gmm.weights[order], [0.75, 0.25], atol=0.01)
    np.testing.assert_allclose(gmm.means[order], [[-4, -4], [4, 4]], atol=0.2)
    np.testing.assert_allclose(gmm.variances[order], [[1, 1], [4, 4]], rtol=0.15)


def test_constant_frames_give_a_finite_model():
    frames = np.full((3, 2), 7, np.float32)
    assert np.isfinite(fit_gmm(frames, 8, iterations=3).log_likelihood(frames)).all()


def test_the_floor_is_a_hundredth_of_the_variance_from_frames_or_their_statistics():
    gmm, frames = random_case(0, offset=5)
    frames[:, 0] = 0
    expected = [1e-6, *(frames[:, 1:].var(axis=0) / 100)]
    for data in (frames, gmm.statistics(frames)):
        np.testing.assert_allclose(variance_floor(data), expected, rtol=1e-3)
