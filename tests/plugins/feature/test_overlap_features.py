import numpy as np
import pytest
from scipy import signal, special, stats

from spkr import Audio, SpkrError
from spkr.dsp.gammatone import Gammatones, separate
from spkr.registry import create
from spkr_plugins.feature.gsfm import roll_off

RATE = 8000
TIME = np.arange(2 * RATE) / RATE
NOISE = np.random.default_rng(0).laplace(0, 0.05, len(TIME))


def feature(name, samples, **options):
    return create("feature", name, **options)(Audio(samples, RATE)).values


def voice(pitch):
    return sum(np.cos(2 * np.pi * pitch * n * TIME) for n in range(1, 3500 // pitch)) / 50


@pytest.mark.parametrize("name", ["kurtosis", "flatness", "sapvr", "pyknogram", "gsfm"])
@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(9), np.zeros(RATE), np.full(RATE, 0.3)])
def test_silent_or_constant_frames_are_finite(name, samples):
    values = feature(name, samples)
    assert values.shape == (round(len(samples) / 80), 1)
    assert np.isfinite(values).all()


def test_kurtosis_is_scipys_and_that_of_a_sine_at_any_gain():
    np.testing.assert_allclose(
        feature("kurtosis", 1e-3 * np.sin(400 * np.pi * TIME))[2:-2], -1.5, rtol=1e-3
    )
    assert -feature("kurtosis", NOISE)[10, 0] == pytest.approx(
        stats.kurtosis(NOISE[740:940], fisher=False), rel=1e-4
    )


def test_flatness_is_near_one_for_a_click_and_low_for_a_tone():
    assert feature("flatness", np.eye(1, RATE, 840)[0])[10, 0] > 0.98
    assert 0 < feature("flatness", np.sin(2000 * TIME))[10, 0] < 0.2


def test_sapvr_ignores_gain_and_is_lowest_for_one_comb():
    one, two = feature("sapvr", voice(200)), feature("sapvr", voice(200) + voice(137))
    np.testing.assert_allclose(feature("sapvr", voice(200) / 64), one, atol=1e-3)
    assert one.mean() < two.mean() - 3


def test_the_filters_are_four_one_pole_stages_with_unit_gain():
    bank = Gammatones(np.array([300.0, 1500.0]), RATE)
    for band, pole in enumerate(np.exp(2 * np.pi * (1j * bank.centres - bank.bandwidths) / RATE)):
        expected = signal.lfilter([2 * (1 - abs(pole)) ** 4], np.poly([pole] * 4), NOISE).real
        np.testing.assert_allclose(
            bank.filter(Audio(NOISE, RATE), 4000, 5000)[:, band], expected[4000:5000], atol=1e-5
        )
    assert bank.filter(Audio(np.sin(600 * np.pi * TIME), RATE), 4000, 5000)[
        :, 0
    ].max() == pytest.approx(1, abs=0.01)


def test_energy_separation_recovers_a_sinusoid():
    frequency, squared = separate(
        np.float32(0.3 * np.cos(2 * np.pi * 0.11 * np.arange(99) + 1))[:, None]
    )
    np.testing.assert_allclose(frequency, 0.11, rtol=1e-4)
    np.testing.assert_allclose(squared, 0.09, rtol=1e-3)


def test_the_pyknogram_locks_on_to_a_tone_and_scales_with_the_square_of_gain():
    picture = feature("pyknogram", 0.5 * np.sin(2000 * np.pi * TIME), output="bands")
    centres = Gammatones.spaced(120, 20, 3800, RATE).centres
    assert np.abs(centres[picture[50] > 1e-3] - 1000).max() < 30
    assert picture[50].max() == pytest.approx(0.25, rel=0.05)
    bands, change = feature("pyknogram", NOISE, output="bands"), feature("pyknogram", NOISE)
    np.testing.assert_allclose(
        change[1:, 0], np.linalg.norm(np.diff(bands, axis=0), axis=1), rtol=1e-2
    )
    np.testing.assert_allclose(feature("pyknogram", 4 * NOISE), 16 * change, rtol=1e-2, atol=1e-9)


def test_a_weaker_unit_has_a_smaller_modulation_index():
    unit, indices = np.diff(np.sin(2 * np.pi * 10 * np.arange(-1, 200) / 200)), np.array([1, 0.25])
    np.testing.assert_allclose(
        roll_off(7 * np.outer(indices, unit), 1, 2),
        special.j1(indices) / special.j0(indices),
        atol=1e-4,
    )


def test_gsfm_counts_no_band_in_a_pause_and_ignores_gain():
    samples = NOISE * np.where(TIME < 1, 1, 0.01)
    counts = feature("gsfm", samples)
    assert (counts[5:95].mean() > 3, counts[110:].max()) == (True, 0)
    np.testing.assert_array_equal(feature("gsfm", samples / 64), counts)


def test_roll_off_is_a_ratio_of_bessel_functions():
    unit = np.diff(np.sin(2 * np.pi * 10 * np.arange(-1, 200) / 200))
    assert roll_off(unit, 1, 2) == pytest.approx(special.j1(1) / special.j0(1), abs=1e-4)
    assert roll_off(np.zeros(200), 1, 10) == 0
    rolls = feature("gsfm", NOISE, output="roll-off")
    np.testing.assert_array_equal(
        feature("gsfm", NOISE, threshold=0.5)[:, 0], (rolls > 0.5).sum(axis=1)
    )


def test_a_pause_in_a_short_last_segment_counts_no_band_either():
    samples = np.append(NOISE * np.where(TIME < 1.5, 1, 0.01), NOISE[:2400] / 100)
    counts = feature("gsfm", samples)
    assert (len(counts), counts[160:].max()) == (230, 0)
    np.testing.assert_array_equal(counts[:200], feature("gsfm", samples[:16400])[:200])


@pytest.mark.parametrize("name", ["pyknogram", "gsfm"])
@pytest.mark.parametrize("band", [(5000, 6000), (900, 300)])
def test_a_bank_with_no_band_is_refused(name, band):
    with pytest.raises(SpkrError, match=f"Set it below {min(band[1], 4000)} Hz"):
        feature(name, NOISE, low_freq=band[0], high_freq=band[1])


def test_the_pyknograms_variants_follow_from_its_picture():
    plain = feature("pyknogram", NOISE, output="bands")
    decibels = feature("pyknogram", NOISE, output="bands", log=True)
    loud = plain > 1e-7
    np.testing.assert_allclose(decibels[loud], 100 + 10 * np.log10(plain[loud]), atol=0.01)
    np.testing.assert_allclose(
        feature("pyknogram", NOISE, log=True, distance="mean")[1:, 0],
        np.abs(np.diff(decibels, axis=0)).mean(axis=1),
        atol=1e-3,
    )


def test_only_bands_that_share_a_tone_pass_a_small_step():
    tone = 0.5 * np.sin(2000 * np.pi * TIME)
    picture = feature("pyknogram", tone + NOISE / 10, output="bands", max_step=0.1)[5:-5, :-1]
    near = np.abs(Gammatones.spaced(120, 20, 3800, RATE).centres[:-1] - 1000) < 30
    assert picture[:, near].any(axis=1).mean() > 0.9
    assert (picture[:, ~near] > 0).mean() < 0.01
