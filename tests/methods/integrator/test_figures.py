"""Retention time, height and the shape figures, against their definitions on noiseless, finely drawn peaks."""

import numpy as np
import pytest

from methods.integrator import integrate
from tests.methods.integrator.synthetic import Shape, build, drawn, times

WIDTH_AT_HALF = 2 * np.sqrt(2 * np.log(2))


def half_widths_s(shape, part):
    time_s = times(10, 200)
    signal = drawn(shape, time_s)
    above = time_s[signal >= part * signal.max()]
    return time_s[signal.argmax()] - above[0], above[-1] - time_s[signal.argmax()]


@pytest.mark.parametrize("at_s", [300.0, 300.03, 300.11, 300.17])
def test_a_gaussian_has_its_textbook_figures(at_s):
    (peak,) = integrate(build([Shape(at_s, 1000, 2)], times(10)).trace)
    height = 1000 / (2 * np.sqrt(2 * np.pi))
    assert peak.rt_min * 60 == pytest.approx(at_s, abs=0.005)
    assert peak.height == pytest.approx(height, rel=0.001)
    assert peak.width_half_min * 60 == pytest.approx(2 * WIDTH_AT_HALF, rel=0.002)
    assert (peak.skewness, peak.tailing) == pytest.approx((1, 1), abs=0.005)
    assert peak.plates == pytest.approx((at_s / 2) ** 2, rel=0.005)
    assert peak.signal_to_noise == pytest.approx(2 * height / (6 * 0.01), rel=0.08)
    assert (peak.code, peak.saturated, peak.resolution) == ("BB", False, None)


@pytest.mark.parametrize("tau_s", [-4, -1.5, 1.5, 4, 8])
def test_a_lopsided_peak_has_its_skewness_and_tailing(tau_s):
    shape = Shape(300, 1000, 2, tau_s)
    (peak,) = integrate(build([shape], times(10)).trace)
    front, back = half_widths_s(shape, 0.1)
    assert peak.skewness == pytest.approx(front / back, rel=0.01)
    front, back = half_widths_s(shape, 0.05)
    assert peak.tailing == pytest.approx((front + back) / (2 * front), rel=0.01)
    assert peak.width_half_min * 60 == pytest.approx(sum(half_widths_s(shape, 0.5)), rel=0.005)


def test_noise_biases_neither_the_height_nor_the_width_of_a_faint_peak():
    peaks = [integrate(build([Shape(300, 2, 4)], times(10), seed=seed).trace)[0] for seed in range(20)]
    assert np.mean([peak.height for peak in peaks]) == pytest.approx(2 / (4 * np.sqrt(2 * np.pi)), rel=0.03)
    assert np.mean([peak.width_half_min * 60 for peak in peaks]) == pytest.approx(4 * WIDTH_AT_HALF, rel=0.03)


def test_resolution_is_from_the_peak_before():
    _, second = integrate(build([Shape(300, 500, 2), Shape(320, 500, 3)], times(10)).trace)
    assert second.resolution == pytest.approx(20 / (2 * (2 + 3)), rel=0.005)


def test_a_width_that_the_valley_hides_is_not_guessed():
    first, _ = integrate(build([Shape(300, 500, 2), Shape(308, 500, 2)], times(10)).trace)
    assert first.width_half_min * 60 == pytest.approx(2 * WIDTH_AT_HALF, rel=0.02)
    assert (first.skewness, first.tailing) == (None, None)
