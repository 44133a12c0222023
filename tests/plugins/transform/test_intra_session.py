import numpy as np
import pytest
from scipy.linalg import eigh

from spkr.registry import create


@pytest.fixture(scope="module")
def streams():
    """Of very different lengths, and each with a covariance of its own."""
    random = np.random.default_rng(0)
    return [
        random.normal(size=(size, 4)) @ random.normal(size=(4, 4)) + random.normal(0, 2, 4)
        for size in (3, 5, 8, 20, 40, 900)
    ]


def fitted(streams, **options):
    classes = np.repeat(np.arange(len(streams)), list(map(len, streams)))
    return create("transform", "intra-session", **options).fit(np.vstack(streams), classes)[
        "matrix"
    ]


def within(streams):
    return np.mean([np.cov(own.T) for own in streams], axis=0)


def test_wccn_whitens_the_mean_of_the_covariances(streams):
    matrix = fitted([*streams, np.ones((1, 4))])
    np.testing.assert_allclose(matrix @ within(streams) @ matrix.T, np.eye(4), atol=1e-5)
    assert not np.tril(matrix, -1).any()


@pytest.mark.parametrize("wccn", [False, True])
def test_lda_gives_the_leading_solutions_with_each_class_counted_once(streams, wccn):
    between = np.cov([own.mean(axis=0) for own in streams], rowvar=False)
    expected = eigh(between, within(streams))[1].T[:-3:-1]
    if not wccn:
        expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    np.testing.assert_allclose(abs(fitted(streams, dim=2, wccn=wccn)), abs(expected), atol=1e-5)
