"""Areas and times against the truth of generated chromatograms."""

from dataclasses import replace

import numpy as np
import pytest

from methods.integrator import integrate
from tests.methods.integrator.synthetic import KINDS, Shape, build, compare, drawn, times, trace_of


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_every_peak_is_found_with_its_area_and_no_other(kind):
    for seed in range(9):
        case = kind(seed)
        errors, false = compare(case, integrate(case.trace))
        assert all(abs(error) <= 1 for error in errors), (seed, errors)
        assert not false, seed


def filtered(noise, slices):
    return np.convolve(noise, np.exp(-np.arange(8 * slices) / slices), "valid")


NOISES = {
    "white": lambda white: white,
    "filtered": lambda white: filtered(white, 5),
    "twice filtered": lambda white: filtered(filtered(white, 3), 3),
    "quantised": lambda white: np.round(0.3 * white + np.linspace(0, 6, white.size)),
    "barely moving": lambda white: np.round(0.05 * white + np.linspace(0, 3, white.size)),
    "growing": lambda white: white * np.interp(np.linspace(0, 1, white.size), [0, 0.6, 0.8], [1, 1, 5]),
    "humming": lambda white: white + 5 * np.sin(0.9 * np.arange(white.size)),
    "padded with zeros": lambda white: np.append(white, np.zeros(4000)),
    "bridged": lambda white: np.concatenate((white[:5000], np.linspace(0, 1, 3000), 1 + white[5000:])),
    "read twice": lambda white: np.repeat(white, 2),
}


@pytest.mark.parametrize("name", NOISES)
def test_noise_holds_no_peak(name):
    for seed in range(6):
        white = np.random.default_rng(seed).normal(size=12_000)
        assert integrate(trace_of(NOISES[name](white))) == [], seed


@pytest.mark.parametrize("signal", [[], [1.0], [1, 2, 3], np.zeros(500), np.arange(500), np.arange(500) > 250])
def test_a_trace_with_nothing_in_it_has_no_peak(signal):
    assert integrate(trace_of(signal)) == []


@pytest.mark.parametrize("at", [[0], [-1], [900], [900, 901], [1490], [1500], [1512]])
@pytest.mark.parametrize("jump", [500, -500])
def test_a_spike_is_no_peak_and_costs_no_area(at, jump):
    trace = build([Shape(300, 200, 2)], times(10)).trace
    trace.signal[at] += jump
    (peak,) = integrate(trace)
    assert peak.area == pytest.approx(200, rel=0.003)


def test_a_peak_only_two_slices_wide_is_not_taken_for_a_spike():
    for at_s in np.linspace(300, 300.2, 5):
        (peak,) = integrate(build([Shape(at_s, 50, 0.17)], times(10)).trace)
        assert peak.area == pytest.approx(50, rel=0.005)


def test_peaks_survive_a_coarse_converter():
    trace = build([Shape(200, 300, 2), Shape(400, 100, 3)], times(10)).trace
    peaks = integrate(replace(trace, signal=np.round(trace.signal / 0.125) * 0.125))
    assert [peak.area for peak in peaks] == pytest.approx([300, 100], rel=0.01)


def test_a_noiseless_peak_is_exact():
    (peak,) = integrate(build([Shape(300, 100, 2)], times(10), noise=0).trace)
    assert peak.area == pytest.approx(100, rel=3e-4)


def test_a_faint_broad_peak_is_found_by_bunching():
    (peak,) = integrate(build([Shape(900, 4, 15)], times(30, 25)).trace)
    assert peak.area == pytest.approx(4, rel=0.05)


def test_a_short_run_may_be_one_peak():
    (peak,) = integrate(build([Shape(30, 100, 4)], times(1)).trace)
    assert peak.area == pytest.approx(100, rel=0.005)


def test_a_solvent_keeps_its_tail_and_loses_its_riders():
    shapes = [Shape(60, 20_000, 2, 30), Shape(120, 80, 1.5), Shape(170, 60, 1.5)]
    peaks = integrate(build(shapes, times(10)).trace)
    assert [peak.code for peak in peaks] == ["BB", "TT", "TT"]
    assert [peak.area for peak in peaks] == pytest.approx([20_000, 80, 60], rel=0.01)
    tail = 5 + drawn(shapes[0], times(10))
    assert peaks[1].baseline_at(2.0) == pytest.approx(np.interp(120, times(10), tail), abs=0.1)


def test_fused_peaks_share_a_drop_line_at_their_valley():
    first, second, third = integrate(build([Shape(at, 300, 2) for at in (300, 308, 316)], times(10)).trace)
    assert (first.code, second.code, third.code) == ("BV", "VV", "VB")
    assert first.end_min == second.start_min == pytest.approx(304 / 60, abs=0.0005)
    assert second.baseline_start == pytest.approx(5, abs=0.02)


@pytest.mark.parametrize("widths_apart", [7, 7.8, 9, 11, 14])
def test_a_valley_that_nearly_reaches_the_baseline_is_not_taken_for_it(widths_apart):
    shapes = [Shape(300, 1000, 1.3), Shape(300 + 1.3 * widths_apart, 400, 1.3)]
    peaks = integrate(build(shapes, times(10), 2.5 + times(10) / 5000, noise=0.003).trace)
    assert [peak.area for peak in peaks] == pytest.approx([1000, 400], rel=3e-4)


def test_a_shoulder_belongs_to_its_peak():
    (peak,) = integrate(build([Shape(300, 500, 2), Shape(305, 100, 2)], times(10)).trace)
    assert peak.area == pytest.approx(600, rel=0.003)


@pytest.mark.parametrize(("at_s", "code"), [(596, "BV"), (4, "VB")])
def test_a_peak_cut_short_by_the_run_keeps_a_level_baseline(at_s, code):
    (peak,) = integrate(build([Shape(at_s, 300, 2)], times(10)).trace)
    assert peak.code == code
    assert peak.area == pytest.approx(300 * 0.977, rel=0.005)


def test_dips_are_not_peaks_and_make_none_between_them():
    shapes = [Shape(100, -200, 2), Shape(125, -200, 2), Shape(300, 100, 2), Shape(400, -50, 3)]
    (peak,) = integrate(build(shapes, times(10)).trace)
    assert peak.area == pytest.approx(100, rel=0.003)


@pytest.mark.parametrize("dip_s", [288, 312])
def test_a_dip_beside_a_peak_does_not_drag_its_baseline_down(dip_s):
    (peak,) = integrate(build([Shape(dip_s, -60, 1.5), Shape(300, 200, 2)], times(10)).trace)
    assert peak.area == pytest.approx(200, rel=0.02)
