import numpy as np
import pytest

from spkr import Frames, Speech
from spkr.registry import create


def cuts(means, lengths, mask=None, **options):
    centres = np.repeat(means, lengths)[:, None]
    frames = np.float32(np.random.default_rng(0).normal(centres, 1, (len(centres), 4)))
    speech = Speech(Frames(frames), np.ones(len(frames), bool) if mask is None else mask)
    return speech.positions[create("segmentation", "bic", **options)(speech)[1:, 0]].tolist()


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, [700, 1400]), ({"min_gap": 8}, [1400]), ({"seconds_per_cut": 15}, [1400])],
)
def test_the_clearer_change_is_kept_where_both_cannot_be(options, expected):
    assert cuts([0, 1, 4], [700, 700, 700], **options) == expected


def test_each_half_grows_over_a_pause_to_two_seconds_of_speech():
    mask = abs(np.arange(1600) - 799.5) > 400
    assert cuts([0, 2], [800, 800], mask) == [1200]
    assert cuts([0, 2], [800, 800], mask, min_speech=4.5) == []
