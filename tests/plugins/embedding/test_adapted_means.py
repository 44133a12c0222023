from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from spkr import Speech
from spkr.registry import create


def test_the_score_is_the_mean_log_ratio_of_the_adapted_model():
    random = np.random.default_rng(0)
    weights, means = random.dirichlet(np.ones(4)), random.normal(size=(4, 3))
    variances = random.uniform(0.5, 2, (4, 3))
    state = {"ubm_weights": weights, "ubm_means": means, "ubm_variances": variances}
    method = replace(create("embedding", "gmm-map", relevance=5), state=state)
    enrolment, test = random.normal(0.5, 1, (2, 2500, 3)).astype(np.float32)

    def joint(frames, centres):
        return norm.logpdf(frames[:, None], centres, variances**0.5).sum(axis=2) + np.log(weights)

    posteriors = softmax(joint(enrolment[:60], means), axis=1)
    adapted = (posteriors.T @ enrolment[:60] + 5 * means) / (posteriors.sum(axis=0)[:, None] + 5)
    expected = np.mean(logsumexp(joint(test, adapted), 1) - logsumexp(joint(test, means), 1))
    halves = method(Speech.whole(enrolment), np.array([[0, 25], [25, 60]])).statistics
    speakers = method.enroll(np.stack([halves.sum(axis=0), 0 * halves[0]]))
    np.testing.assert_allclose(method.score_frames(speakers, test), [expected, 0], atol=1e-5)
