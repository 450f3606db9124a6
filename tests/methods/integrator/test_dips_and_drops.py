"""Peaks beside a dip or a drop: the area is right, or else it is in doubt."""

import numpy as np
import pytest

from methods.integrator import Event, integrate
from tests.methods.integrator.synthetic import Shape, build, drawn, times

TIME_S = times(3, 10)


def peak_at(trace, at_s):
    return min(integrate(trace), key=lambda peak: abs(peak.rt_min * 60 - at_s))


def logistic(at_s, width_s):
    return (1 + np.tanh((TIME_S - at_s) / (2 * width_s))) / 2


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("area", "sigma_s", "apart_s"), [(1, 1, 5), (3, 1, 4), (3, 1, 5), (3, 2, 7.5), (12, 0.6, 4)])
def test_a_small_dip_at_the_foot_of_a_peak_is_bridged(side, area, sigma_s, apart_s):
    trace = build([Shape(90, 30, 1), Shape(90 + side * apart_s, -area, sigma_s)], TIME_S).trace
    (peak,) = integrate(trace)
    assert (peak.area, peak.doubtful) == (pytest.approx(30, rel=0.02), False)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("area", [12, 30, 600])
def test_a_peak_and_a_dip_that_cancel_in_part_are_doubtful(side, area):
    trace = build([Shape(21, 30, 1), Shape(21 + side * 3, -area, 1)], TIME_S).trace
    dip, peak = sorted(integrate(trace, [Event(0, "negative_on")]), key=lambda peak: not peak.negative)
    assert peak.area < 0.95 * 30
    assert "dip" in peak.doubt
    assert dip.doubtful or dip.area == pytest.approx(area, rel=0.05)


def test_a_peak_drawn_from_the_floor_of_a_dip_before_a_crowd_is_doubtful():
    crowd = [Shape(66 + 9 * index, 60 + 25 * (index % 3), 2) for index in range(12)]
    peak = peak_at(build([Shape(45, -6, 1), Shape(50, 30, 1, 1), *crowd], TIME_S).trace, 50)
    assert peak.doubtful or peak.area == pytest.approx(30, rel=0.05)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_limit_does_not_cross_level_signal_to_run_down_a_drop(side):
    drop = side * -3 * logistic(90 + side * 14, 1)
    assert peak_at(build([Shape(90, 30, 1)], TIME_S, 5 + drop, noise=0.003).trace, 90).area == pytest.approx(
        30, rel=0.01
    )


def test_a_faint_peak_is_found_on_a_baseline_that_drops_later():
    time_s = times(10, 2)
    solvents = sum(drawn(Shape(at_s, 2e6, 12), time_s) for at_s in (60, 380))
    flicker = 0.005 * solvents * np.random.default_rng(1).normal(size=time_s.size)
    background = solvents + flicker + 1500 * (1 - np.tanh((time_s - 480) / 4))
    peak = peak_at(build([Shape(220, 150, 2)], time_s, background, noise=0.3).trace, 220)
    assert peak.area == pytest.approx(150, rel=0.05)
