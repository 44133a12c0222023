import numpy as np
import pytest

from spkr import Frames, Segments, SpeakerCount, Speech
from spkr._timeline import runs
from spkr.registry import create


def stream(truth, gap, mask=None):
    """A factor for every frame."""
    rows = np.float32(np.random.default_rng(0).normal(gap * truth[:, None], 1, (len(truth), 3)))
    speech = Speech(Frames(rows), np.ones(len(rows), bool) if mask is None else mask)
    return Segments(speech.values, speech=speech, bounds=np.arange(len(speech))[:, None] + [0, 1])


@pytest.mark.parametrize(("min_turn", "shortest"), [(0.01, 4), (0.1, 10)])
def test_no_turn_is_shorter_than_a_chain(min_turn, shortest):
    truth = np.repeat([0, 1, 0, 1], [200, 200, 4, 200])
    method = create("clustering", "core-segmentation", min_turn=min_turn)
    labels = method(stream(truth, 8), SpeakerCount(), start=truth)
    assert np.diff(runs(labels)).min() >= shortest
    assert (labels == truth).all() == (shortest == 4)


def test_a_short_stretch_between_pauses_keeps_its_speaker_and_the_rounds_are_counted():
    truth, mask = np.repeat([0, 1, 0, 1], [200, 200, 6, 200]), ~np.isin(range(606), [400, 405])
    method, segments = create("clustering", "core-segmentation"), stream(truth, 8, mask)
    labels, rounds = method.settle(segments, SpeakerCount(), np.roll(truth[mask], 20))
    assert (labels.tolist(), rounds) == (truth[mask].tolist(), 2)


def test_a_higher_threshold_never_gives_fewer_speakers_nor_more_than_ten():
    segments = stream(np.repeat(np.arange(12), 100), 3)
    start = create("initialisation", "pca-kmeans", clusters=10)(segments, SpeakerCount())
    methods = (
        create("clustering", "factor-ahc", threshold=threshold, max_rounds=1)
        for threshold in (-1e6, -500, -200, 1e6)
    )
    counts = [method(segments, SpeakerCount(), start=start).max() + 1 for method in methods]
    assert counts == sorted(set(counts))
    assert (counts[0], counts[-1]) == (1, 10)
