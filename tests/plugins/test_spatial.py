"""Delays, the beamformer, denoising and the transforms of delay tracks."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from spkr import Audio, SpkrError
from spkr.dsp._kernels import best_track, decision_directed_gains
from spkr.dsp.delays import Correlator
from spkr.io import read_audio
from spkr.registry import create

RATE = 16000
NOISE = np.random.default_rng(0).normal(0, 0.05, (9, 3 * RATE))


def delayed(*delays):
    return np.array([np.roll(NOISE[0], delay) for delay in delays])


def tdoa(samples, **options):
    return create("feature", "tdoa", reference=1, **options)(Audio(samples, RATE)).values


@given(st.integers(-300, 300), st.booleans())
def test_a_delayed_copy_gives_its_delay_at_any_gain_and_swapping_negates_it(delay, tracking):
    samples = delayed(0, delay) * [[1], [0.001]]
    assert tdoa(samples, tracking=tracking).tolist() == [[delay]] * 300
    assert (tdoa(samples[::-1], tracking=tracking) == -delay).all()


def test_plain_correlation_is_numpys():
    block = next(Correlator(0.1, 0.1, 0.001, phat=False).blocks(Audio(NOISE[:2], RATE), 0))
    expected = np.correlate(NOISE[1, :1600], NOISE[0, :1600], "full")[1599 - 16 : 1600 + 16]
    np.testing.assert_allclose(block[0, 0], expected, atol=0.01)


def test_a_delay_between_samples_is_found():
    fine = signal.resample_poly(NOISE[0], 4, 1)
    samples = [fine[::4], np.roll(fine, 9)[::4]]
    assert np.median(tdoa(samples, subsample=True)) == pytest.approx(2.25, abs=0.12)


def test_tracking_ignores_a_brief_stronger_source_and_follows_a_new_talker():
    samples = np.hstack([delayed(0, 5, -7), delayed(0, -20, 30)])
    burst = slice(RATE, RATE + 1600)
    samples[:, burst] += 1.5 * np.array([np.roll(NOISE[1], d)[burst] for d in (0, 60, 90)])
    expected = np.repeat([[5, -7], [-20, 30]], 300, axis=0)
    assert (tdoa(samples, tracking=False) != expected).any()
    np.testing.assert_array_equal(tdoa(samples), expected)


@given(st.integers(0, 999))
def test_the_track_is_the_best_of_all(seed):
    scores, positions = np.random.default_rng(seed).normal(size=(2, 4, 3))

    def worth(path):
        jumps = np.abs(np.diff(positions[range(4), path])).clip(0, 1)
        return scores[range(4), path].sum() - 2 * jumps.sum()

    best = max(worth(list(path)) for path in product(range(3), repeat=4))
    assert worth(best_track(scores, positions, np.full(4, 2.0))) == pytest.approx(best)


def test_the_central_channel_is_the_one_most_like_the_others():
    audio = Audio(delayed(0, 3, 6) + [[1], [0.1], [1]] * NOISE[1:4], RATE)
    assert Correlator().central_channel(audio) == 1


def test_a_microphone_keeps_its_number_when_another_is_dropped():
    audio = Audio(delayed(0, 3, 10, 30), RATE).channels([1, 2, 3])
    assert (create("feature", "tdoa", reference=2)(audio).values == [7, 27]).all()
    assert (create("feature", "tdoa", reference=4)(audio).values == [-27, -20]).all()
    beam = create("selection", "beamform", wiener=False, rescale=False, reference=2)(audio)
    np.testing.assert_allclose(beam.read()[0, 60:-60], delayed(3)[0, 60:-60], atol=1e-6)
    assert create("selection", "distant", central=2)(audio).names == ("2", "3", "4")
    with pytest.raises(SpkrError, match=r"no usable microphone 1\. Choose one of: 2, 3, 4"):
        create("feature", "tdoa", reference=1)(audio)


def test_delays_on_a_real_array_agree_with_its_geometry(shared_data):
    layout = json.loads((shared_data / "arrays" / "ds.json").read_text())
    samples = np.vstack([read_audio(p).read() for p in sorted(shared_data.glob("arrays/*.wav"))])
    along = np.array(layout["microphone_positions"])[:, 0] / 1000
    azimuth = layout["target"]["positions"][0][1][0]
    expected = -(along[1:] - along[0]) * np.cos(azimuth) / 343.7 * RATE
    energy = np.square(samples[0, : samples.shape[1] // 160 * 160]).reshape(-1, 160).sum(axis=1)
    loud = np.flatnonzero(energy > np.median(energy))
    np.testing.assert_allclose(
        np.median(tdoa(samples, subsample=True)[loud], axis=0), expected, atol=1
    )


def test_the_beam_of_delayed_copies_is_the_reference():
    beamform = create("selection", "beamform", wiener=False, rescale=False, reference=2)
    audio = Audio(delayed(0, 11, -40)[:, :40001], RATE)
    beam = beamform(audio).read()[0]
    assert len(beam) == 40001
    np.testing.assert_allclose(beam[60:-60], audio.read()[1, 60:-60], atol=1e-6)
    assert beamform.rank(audio)[1].sum() == pytest.approx(1, abs=1e-4)


def level_over_pause(samples):
    """The talker speaks in the second of three seconds."""
    return 10 * np.log10(samples[17000:31000].var() / samples[1000:15000].var() - 1)


@pytest.fixture
def room():
    random = np.random.default_rng(1)
    responses = random.normal(0, 0.02, (6, 2000)) * np.exp(-np.arange(2000) / 500)
    responses[range(6), random.integers(0, 80, 6)] = 1
    talker = NOISE[0] * np.repeat([0, 1, 0], RATE)
    return signal.fftconvolve(talker[None], responses, axes=1)[:, : 3 * RATE] + 0.5 * NOISE[1:7]


@pytest.mark.parametrize(
    ("name", "options"),
    [("beamform", {"wiener": False}), ("beamform", {}), ("wiener", {}), ("tsnr", {})],
)
def test_the_signal_to_noise_ratio_rises_in_a_room(room, name, options):
    cleaned = create("selection", name, **options)(Audio(room, RATE)).read()[0]
    assert level_over_pause(cleaned) > max(map(level_over_pause, room)) + 4


def test_a_channel_of_noise_gets_the_least_weight(room):
    room[3] = NOISE[8]
    assert create("selection", "beamform", wiener=False).rank(Audio(room, RATE))[0][-1] == 3


@pytest.mark.parametrize("two_step", [False, True])
def test_the_gains_follow_the_recurrence_across_blocks(two_step):
    snr = np.random.default_rng(0).exponential(10, (40, 5)).astype(np.float32)
    clean, expected = 0, []
    for row in snr.astype(float):
        prior = 0.98 * clean + 0.02 * np.maximum(row - 1, 0)
        if two_step:
            prior = (prior / (1 + prior)) ** 2 * row
        expected.append(prior / (1 + prior))
        clean = expected[-1] ** 2 * row
    carried = np.zeros(5, np.float32)
    for block in snr[:17], snr[17:]:
        decision_directed_gains(block, carried, 0.98, two_step)
    np.testing.assert_allclose(snr, expected, atol=1e-4)


@pytest.mark.parametrize("length", [0, 1, 161, 4001])
def test_lengths_and_names_are_kept(length):
    audio = Audio(NOISE[:3, :length], RATE).channels([2, 0])
    for name, names in [("beamform", ("beam",)), ("wiener", ("3", "1")), ("tsnr", ("3", "1"))]:
        result = create("selection", name)(audio)
        assert (result.names, result.num_samples) == (names, length)
    assert len(tdoa(audio.read())) == len(create("feature", "mfcc")(audio.mono()))


def test_denoising_with_a_floor_of_one_changes_nothing():
    same = create("selection", "tsnr", floor=1)(Audio(NOISE[:2, :40001], RATE))
    np.testing.assert_allclose(same.read(), NOISE[:2, :40001], atol=1e-6)


@pytest.mark.parametrize(
    "samples", [np.zeros((3, RATE)), NOISE[:3, :100], NOISE[:3] * [[1], [0], [-1]]]
)
def test_odd_input_stays_finite(samples):
    assert np.isfinite(tdoa(samples, subsample=True)).all()
    for name in ("beamform", "tsnr"):
        assert np.isfinite(create("selection", name)(Audio(samples, RATE)).read()).all()


@pytest.mark.parametrize(("kind", "name"), [("feature", "tdoa"), ("selection", "beamform")])
def test_one_channel_is_refused(kind, name):
    with pytest.raises(SpkrError, match="two or more microphones"):
        create(kind, name)(Audio(NOISE[0], RATE))


def test_box_cox_is_scipys_and_one_segment_is_the_standard_form():
    delays = np.rint(np.random.default_rng(0).gamma(2, 5, (500, 1))) - 20
    shares = (delays[:, 0] - delays.min() + 1) / (np.ptp(delays) + 1)
    rows = np.hstack([delays, np.full((500, 1), 3)])
    for options in ({}, {"segment": 500}):
        changed = create("transform", "box-cox", **options)(rows)
        np.testing.assert_allclose(changed[:, 0], stats.boxcox(shares)[0], atol=1e-3)
        assert not changed[:, 1].any()
    modified = create("transform", "box-cox", segment=100)
    grid = np.linspace(-1, 1, 201)
    fits = [
        np.mean([stats.boxcox_llf(p, shares[at : at + 100]) for at in range(0, 401, 50)])
        for p in grid
    ]
    assert modified.power(shares) == pytest.approx(grid[np.argmax(fits)], abs=0.01)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("sqrt", [0.5, 1]),
        ("log", [-0.60206, 0]),
        ("reciprocal", [4, 1]),
        ("arcsine", [np.pi / 3, np.pi]),
    ],
)
def test_the_fixed_transforms(function, expected):
    changed = create("transform", "unskew", function=function)(np.array([[-1.0], [2]]))
    np.testing.assert_allclose(changed[:, 0], expected, atol=1e-5)
