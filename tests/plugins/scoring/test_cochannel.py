from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group
from sklearn.svm import SVC

from spkr.registry import create
from spkr.stats.plda import Plda
from spkr.stats.plda_training import turn_towards

RANDOM = np.random.default_rng(0)
SPEAKERS = np.repeat(np.arange(300), 5)
VECTORS = RANDOM.normal(0, [3, 2, 1], (300, 3))[SPEAKERS] + RANDOM.normal(size=(1500, 3))


def trained(name, **options):
    method = create("scoring", name, **options)
    return replace(method, state=method.fit(VECTORS, SPEAKERS))


def covariances(name, **options):
    return Plda(**trained(name, **options).state).covariances()


def test_mixed_and_weighted_plda_reduce_to_the_simplified_one():
    between, within = covariances("simplified-plda")
    np.testing.assert_allclose(covariances("mixed-plda"), [between, within])
    np.testing.assert_allclose(
        covariances("weighted-caplda", between_weight=0), [between, within], atol=1e-9
    )
    np.testing.assert_allclose(
        covariances("weighted-caplda"), [between, within + between / 10], atol=1e-9
    )


@pytest.mark.parametrize("residual", ["full", "diagonal"])
def test_dual_plda_finds_the_covariances_that_made_the_data(residual):
    between, within = covariances("dual-plda", residual=residual, iterations=200)
    np.testing.assert_allclose(between, np.diag([9, 4, 1]), atol=1.2)
    np.testing.assert_allclose(within, np.eye(3), atol=0.2)


def test_the_rotation_undoes_a_rotation():
    voices = RANDOM.normal(size=(5, 3))
    moved = ortho_group.rvs(5, random_state=0) @ voices
    turn = turn_towards(moved, voices)
    np.testing.assert_allclose(turn.T @ turn, np.eye(5), atol=1e-9)
    np.testing.assert_allclose(turn @ moved, voices, atol=1e-9)


def test_tied_plda_has_its_closed_form():
    tied = trained("tied-caplda", normalize_length=False)
    u, v = tied.latent(VECTORS[:2])[0]
    assert tied(VECTORS[:1], VECTORS[1:2]) == pytest.approx(
        1.5 * np.log(4 / 3) + u @ v / 3 - (u @ u + v @ v) / 12
    )
    means = VECTORS.reshape(300, 5, 3).mean(axis=1)
    expected = np.cov((VECTORS - means[SPEAKERS]).T, bias=True) + np.cov(means.T, bias=True) / 6
    np.testing.assert_allclose(covariances("tied-caplda")[1], expected, atol=1e-9)


def test_the_distances_are_scipys():
    few, means = VECTORS[:40], VECTORS.reshape(300, 5, 3).mean(axis=1)
    within = np.cov((VECTORS - means[SPEAKERS]).T, bias=True) * 1500 / 1200
    for method, covariance in [
        (create("scoring", "mahalanobis", shrinkage=1e-9), np.cov(few.T, bias=True)),
        (trained("conditional-bayes"), within),
        (create("scoring", "euclidean"), np.eye(3)),
    ]:
        np.testing.assert_allclose(
            -method(few, few),
            cdist(few, few, "mahalanobis", VI=np.linalg.inv(covariance)),
            atol=1e-6,
        )


def test_q_stack_is_scikit_learns_svm_and_ignores_scale_and_constant_columns():
    labels = np.arange(200) % 2
    rows = RANDOM.normal(size=(200, 2)) + labels[:, None]
    standard = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    expected = SVC(gamma=0.5).fit(standard, labels).decision_function(standard)
    method, streams = create("fusion", "q-stack", gammas=0.5), [rows * [1, 50], np.ones((200, 1))]
    np.testing.assert_allclose(
        replace(method, state=method.fit(streams, labels))(streams)[:, 0], expected, atol=5e-3
    )


def test_q_stack_does_not_learn_test_utterances_by_heart():
    """Each utterance has its own share of targets, and side information that merely names it."""
    random = np.random.default_rng(0)
    utterances = np.repeat(np.arange(60), 10)
    labels = (random.random(600) < random.choice([0.05, 0.95], 60)[utterances]).astype(int)
    streams = [random.normal(labels)[:, None], random.normal(size=(60, 4))[utterances]]
    assert create("fusion", "q-stack", gammas=(0.01, 3)).fit(streams, labels)["gamma"] == 0.01


def test_conditional_bayes_gives_each_speaker_an_equal_say():
    random = np.random.default_rng(0)
    groups = [random.normal(5, spread, (n, 2)) for n, spread in [(90, [1, 3]), (4, [5, 1]), (1, 9)]]
    vectors, speakers = np.vstack(groups), np.repeat([7, 2, 4], [90, 4, 1])
    matrix = create("scoring", "conditional-bayes").fit(vectors, speakers)["matrix"]
    expected = (np.cov(groups[0].T) + np.cov(groups[1].T)) / 2
    np.testing.assert_allclose(np.linalg.inv(matrix.T @ matrix), expected)
