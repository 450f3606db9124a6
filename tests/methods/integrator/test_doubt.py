"""What the integrator says about its own areas."""

import numpy as np
import pytest

from methods.integrator import MoveBaseline, integrate
from tests.methods.integrator.synthetic import Shape, acids, build, fused, ladder, times, widening

FAINT = build([Shape(300, 0.35, 2)], times(10)).trace


@pytest.mark.parametrize("kind", [acids, fused, ladder, widening], ids=lambda kind: kind.__name__)
def test_plain_peaks_are_not_doubtful(kind):
    for peak in integrate(kind(0).trace):
        assert (peak.doubtful, peak.doubt, peak.shoulder) == (False, "", False)
        assert 0 < peak.area_uncertainty < 0.05 * peak.area


def test_the_uncertainty_of_a_faint_peak_is_of_the_size_of_its_error():
    peaks = [integrate(build([Shape(300, 1.5, 2)], times(10), seed=seed).trace)[0] for seed in range(40)]
    error = np.sqrt(np.mean([(peak.area - 1.5) ** 2 for peak in peaks]))
    assert error / 1.5 < np.median([peak.area_uncertainty for peak in peaks]) < 2 * error


def test_a_peak_in_the_noise_is_doubtful_until_it_is_edited():
    (peak,) = integrate(FAINT)
    assert peak.doubtful
    assert "noise" in peak.doubt
    (edited,) = integrate(FAINT, edits=[MoveBaseline(peak.rt_min, 5, 5)])
    assert (edited.doubtful, edited.doubt) == (False, "")


def test_a_peak_that_the_run_cuts_short_is_doubtful():
    (peak,) = integrate(build([Shape(596.5, 300, 2)], times(10)).trace)
    assert "cuts the peak short" in peak.doubt


def test_a_small_peak_behind_a_high_drop_line_is_doubtful_and_its_large_neighbour_is_not():
    large, small = integrate(build([Shape(300, 1000, 2), Shape(307.5, 100, 2)], times(10)).trace)
    assert abs(small.area - 100) > 5
    assert (large.doubtful, small.doubtful) == (False, True)
    assert "drop line" in small.doubt


def test_a_peak_that_holds_a_shoulder_is_marked():
    plain, with_one = integrate(build([Shape(100, 500, 2), Shape(300, 500, 2), Shape(305.6, 150, 2)], times(10)).trace)
    assert (plain.shoulder, with_one.shoulder) == (False, True)


@pytest.mark.parametrize(("slope", "knee_s"), [(-0.3, 294), (-0.3, 300), (0.3, 300)])
def test_a_knee_in_the_baseline_under_a_peak_is_not_silent(slope, knee_s):
    knee = slope * np.logaddexp(0, times(10, 10) - knee_s)
    peak = min(
        integrate(build([Shape(300, 50, 2)], times(10, 10), 5 + knee).trace), key=lambda peak: abs(peak.rt_min - 5)
    )
    assert peak.doubtful or peak.area == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize(("area", "after_s", "tau_s"), [(100, 18, 4), (200, 18, 4), (100, 24, 10), (200, 18, 10)])
def test_a_drop_line_that_gives_a_peak_its_neighbours_tail_is_not_silent(area, after_s, tau_s):
    _, small = integrate(build([Shape(300, 2000, 2, tau_s), Shape(300 + after_s, area, 1.5)], times(10, 10)).trace)
    assert small.doubtful or small.area == pytest.approx(area, rel=0.05)


@pytest.mark.parametrize("widths_apart", [10, 11, 12, 13])
def test_the_flanks_of_resolved_neighbours_are_no_uneven_baseline(widths_apart):
    shapes = [Shape(300 + 2 * widths_apart * index, area, 2) for index, area in enumerate((180, 770, 810, 3400))]
    assert [peak.doubtful for peak in integrate(build(shapes, times(10)).trace)] == [False] * 4
