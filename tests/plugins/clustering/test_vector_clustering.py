from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.stats import multivariate_normal, ttest_ind
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from spkr import Segments, SpeakerCount, SpkrError
from spkr.metrics import equal_impurity, impurity
from spkr.registry import create
from spkr.stats.ahc import partition, single_linkage
from spkr.stats.stopping import clusters_by_test
from spkr_plugins.clustering.set_scores import rescoring_merges

PSI = np.array([6.0, 3.0, 2.0])
PLDA = replace(
    create("scoring", "plda", normalize_length=False),
    state={"mean": np.zeros(3), "transform": np.eye(3), "psi": PSI},
)


def sample(seed, size):
    random = np.random.default_rng(seed)
    return random.normal(0, PSI**0.5, (3, 3))[random.integers(3, size=size)] + random.normal(
        size=(size, 3)
    )


def evidence(vectors, labels):
    same = np.equal.outer(labels, labels)
    models = (multivariate_normal(cov=psi * same + np.eye(len(labels))) for psi in PSI)
    return sum(model.logpdf(column) for model, column in zip(models, vectors.T, strict=True))


def partitions(size):
    if size == 1:
        return [[0]]
    return [[*labels, new] for labels in partitions(size - 1) for new in range(max(labels) + 2)]


def cluster(name, vectors, count=None, **options):
    return create("clustering", name, **options)(
        Segments(vectors), count or SpeakerCount(), scoring=PLDA
    )


@pytest.mark.parametrize(
    ("seed", "count"), [(0, SpeakerCount()), (1, SpeakerCount()), (2, SpeakerCount(4, 4))]
)
def test_exhaustive_clustering_finds_the_likeliest_partition(seed, count):
    vectors = sample(seed, 5)
    assert len(partitions(4)) == 15
    allowed = [p for p in partitions(5) if count.clamp(max(p) + 1) == max(p) + 1]
    best = max(allowed, key=lambda labels: evidence(vectors, labels))
    assert adjusted_rand_score(best, cluster("exhaustive", vectors, count)) == 1


@pytest.mark.parametrize("seed", range(6))
def test_two_vectors_are_joined_if_their_score_is_positive(seed):
    pair = sample(seed, 2)
    assert (cluster("exhaustive", pair).max() == 0) == (PLDA(pair, pair)[0, 1] > 0)


@pytest.mark.parametrize("name", ["exhaustive", "plda-ahc", "ahc"])
def test_fewer_vectors_than_speakers_stay_apart(name):
    assert len(set(cluster(name, sample(0, 3), SpeakerCount(5, 5)))) == 3


def test_exhaustive_clustering_refuses_what_it_cannot_finish():
    with pytest.raises(SpkrError, match="13 vectors"):
        cluster("exhaustive", sample(0, 13))


@pytest.mark.parametrize("seed", range(4))
def test_each_rescored_merge_is_the_largest_gain_in_likelihood(seed):
    vectors, labels = sample(seed, 7), np.arange(7)
    for kept, merged, score in rescoring_merges(PLDA, vectors):
        pairs = [(a, b) for a in set(labels) for b in set(labels) if a < b]
        best = max(evidence(vectors, np.where(labels == b, a, labels)) for a, b in pairs)
        assert score == pytest.approx(best - evidence(vectors, labels))
        labels[labels == merged] = kept
        assert evidence(vectors, labels) == pytest.approx(best)


@given(st.integers(0, 999), st.floats(-2, 2))
def test_single_linkage_gives_the_connected_components(seed, threshold):
    vectors = sample(seed, 12)
    expected = connected_components(PLDA(vectors, vectors) >= threshold)[1]
    labels = cluster("ahc", vectors, linkage="single", threshold=threshold)
    assert adjusted_rand_score(expected, labels) == 1


@given(st.integers(0, 999))
def test_the_tests_pick_the_level_that_scipy_and_scikit_learn_would(seed):
    scores = PLDA(*[sample(seed, 9)] * 2)
    merges, upper = single_linkage(scores.__getitem__, 9), np.triu_indices(9, 1)
    welch, rho = {}, {}
    for level in range(2, 9):
        same = np.equal.outer(*[partition(merges, level)] * 2)[upper]
        rho[level] = round(abs(2 * roc_auc_score(same, scores[upper]) - 1), 9)
        if level < 8:
            welch[level] = ttest_ind(scores[upper][same], scores[upper][~same], equal_var=False)[0]
    assert clusters_by_test(merges, scores, "t-test") == max(welch, key=welch.get)
    assert clusters_by_test(merges, scores, "rho") == max(rho, key=rho.get)


def test_variational_bayes_never_lowers_its_bound_and_finds_clear_speakers():
    method, points = create("clustering", "variational-bayes"), sample(0, 20)
    rounds = list(method.rounds(points, PSI, np.eye(20)))
    assert len(rounds) > 3
    assert (np.diff([bound for _, bound in rounds]) > -1e-9).all()
    np.testing.assert_allclose(rounds[-1][0].sum(axis=1), 1)
    clear = np.repeat(np.eye(3) * 8, 4, axis=0) + np.random.default_rng(0).normal(0, 0.5, (12, 3))
    assert adjusted_rand_score(np.repeat(range(3), 4), cluster("variational-bayes", clear)) == 1


@pytest.mark.parametrize("name", ["exhaustive", "plda-ahc", "variational-bayes"])
def test_a_scoring_that_does_not_fit_is_named(name):
    with pytest.raises(SpkrError, match="PLDA"):
        create("clustering", name)(
            Segments(sample(0, 4)), SpeakerCount(), scoring=create("scoring", "cosine")
        )


def test_impurities():
    speakers = [*range(1319), *range(462)]
    assert impurity(range(1781), speakers) == pytest.approx((0, 25.94), abs=0.005)
    levels = {1: "aaaa", 2: "aaab", 3: "acab", 4: "acdb"}
    assert impurity(levels[2], "xxyy") == (25, 25)
    assert equal_impurity(levels.__getitem__, "xxyy") == 25


def test_a_table_is_clustered_and_scored_by_commands(cli, tmp_path):
    (tmp_path / "vectors").write_text("a [ 1 0 ]\nb [ 0 1 ]\nc [ 1 0.1 ]\n")
    (tmp_path / "utt2spk").write_text("a x\nb y\nc y\n")
    tables = f"ark:{tmp_path}/vectors", f"ark,t:{tmp_path}/labels"
    assert (
        cli("run-stage", "cluster-vectors", "--method=ahc", "--threshold=0.5", *tables).status == 0
    )
    assert (tmp_path / "labels").read_text().split() == ["a", "1", "b", "2", "c", "1"]
    assert (
        "cluster impurity  33.33"
        in cli("eval", "impurity", tmp_path / "utt2spk", tmp_path / "labels").out
    )
