import numpy as np
import pytest

from spkr import Frames, Speech
from spkr.dsp.deltas import with_deltas
from spkr.registry import create

TRUTH = np.repeat([0, 1, 0, 1], 300)


@pytest.mark.parametrize("soft", [False, True])
def test_late_changes_are_moved_back_and_unlabelled_frames_filled(soft):
    frames = np.float32(np.random.default_rng(0).normal(3 * TRUTH[:, None], 1, (1200, 4)))
    labels = np.where(np.arange(1200) < 700, np.roll(TRUTH, 20), -1)
    found = create("resegmentation", "soft-viterbi", soft=soft)(Speech.whole(frames), labels)
    assert found.tolist() == TRUTH.tolist()


def test_deltas_are_of_the_leading_dimensions_on_the_recordings_own_time_axis():
    frames = np.float32(np.random.default_rng(0).normal(size=(1500, 4)))
    mask, options = np.arange(1500) % 5 > 0, {"states": 1, "advance": 0.5}
    ours = create("resegmentation", "soft-viterbi", dimensions=2, deltas=1, **options)
    plain = create("resegmentation", "soft-viterbi", **options)
    expected = plain(Speech(Frames(with_deltas(frames[:, :2], 1)), mask), TRUTH)
    assert ours(Speech(Frames(frames), mask), TRUTH).tolist() == expected.tolist()
    assert plain(Speech(Frames(frames[:, :2]), mask), TRUTH).tolist() != expected.tolist()
