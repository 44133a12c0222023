from dataclasses import replace

import numpy as np
import pytest

from spkr import Hypothesis, Segments, Speech, SpkrError
from spkr.registry import create

TRUTH = np.arange(1600) // 100 % 2


class WrongOnTheWhole:
    """A pipeline that is right on slices alone, and names their speakers either way round."""

    def __init__(self):
        self.lengths = []

    def propose(self, speech):
        self.lengths.append(len(speech))
        labels = TRUTH[speech.positions] ^ len(self.lengths) % 2
        return Hypothesis(Segments(speech=speech), np.sort(TRUTH) if speech.mask.all() else labels)

    def spread(self, whole, labels):
        return replace(whole, labels=labels)

    def trust(self, hypothesis):
        return abs((hypothesis.labels == TRUTH[hypothesis.segments.speech.positions]).mean() - 0.5)


def search(**options):
    frames = np.random.default_rng(0).normal(3 * TRUTH[:, None], 1, (len(TRUTH), 2))
    pipeline = WrongOnTheWhole()
    answer = create("search", "slices", **options)(Speech.whole(np.float32(frames)), pipeline)
    return pipeline.trust(answer), pipeline.lengths


def test_one_level_is_the_plain_answer():
    assert search(levels=1) == (0, [1600])


def test_slices_mend_an_answer_that_is_wrong_on_the_whole():
    assert search(levels=3) == (0.5, [1600, 800, 800, 400, 400, 400, 400])


def test_a_level_can_be_run_alone():
    assert search(levels=3, first_level=3) == (0.5, [1600, 400, 400, 400, 400])
    with pytest.raises(SpkrError, match="only 2 levels"):
        search(levels=2, first_level=3)


def test_a_level_that_loses_a_speaker_gives_way_to_the_plain_answer():
    class Losing(WrongOnTheWhole):
        def spread(self, whole, labels):
            return replace(whole, labels=np.zeros_like(labels))

    speech = Speech.whole(np.random.default_rng(0).random((len(TRUTH), 2), np.float32))
    answer = create("search", "slices", levels=2, first_level=2)(speech, Losing())
    assert answer.labels.tolist() == np.sort(TRUTH).tolist()
