"""Runs with little baseline to judge by: crowds, short runs, rows of tails, shoulders and interference."""

import numpy as np
import pytest

from methods.errors import InputError
from methods.integrator import Event, integrate
from tests.methods.integrator.synthetic import Shape, build, compare, overloaded, riders, times, trace_of


def assert_found(shapes, peaks):
    assert [peak.rt_min * 60 for peak in peaks] == pytest.approx([s.at_s for s in shapes], abs=shapes[0].sigma_s / 2)


@pytest.mark.parametrize("seed", range(6))
def test_a_crowd_of_peaks_is_not_taken_for_noise(seed):
    rng = np.random.default_rng(seed)
    shapes = [Shape(at, 10 ** rng.uniform(0, 2), 0.7) for at in 12 + np.cumsum(rng.uniform(5, 7, 80))]
    trace = build(shapes, times((shapes[-1].at_s + 8) / 60), seed=seed).trace
    assert_found(shapes, integrate(trace))


@pytest.mark.parametrize("seed", range(6))
def test_the_broad_peaks_of_a_short_run_are_not_taken_for_wander(seed):
    areas = np.random.default_rng(seed).permutation([100, 1.6, 100, 7, 2.5, 20, 50, 30])
    shapes = [Shape(12 + 14 * index, area, 1.5) for index, area in enumerate(areas)]
    assert_found(shapes, integrate(build(shapes, times(2), seed=seed).trace))


@pytest.mark.parametrize("apart_s", [95, 100, 105, 110])
def test_a_row_of_tailing_peaks_keeps_its_tails(apart_s):
    areas = [400, 1500, 3000, 5800, 5300, 3400, 1640, 670]
    shapes = [Shape(220 + apart_s * index, area, 5.6, 14) for index, area in enumerate(areas)]
    peaks = integrate(build(shapes, times(20), noise=0.004).trace)
    assert [peak.area for peak in peaks] == pytest.approx(areas, rel=0.02)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("share", [0.3, 0.4, 0.5, 0.7])
def test_the_top_of_a_shoulder_is_not_baseline(side, share):
    for apart_s in np.arange(5, 7.5, 0.1):
        shapes = [Shape(300, 1000, 2), Shape(300 + side * apart_s, 1000 * share, 2)]
        peaks = integrate(build(shapes, times(10)).trace)
        assert sum(peak.area for peak in peaks) == pytest.approx(1000 * (1 + share), rel=0.005), apart_s


@pytest.mark.parametrize("seed", [505, 511, 543])
def test_the_noise_on_a_tall_flank_is_no_rider(seed):
    case = overloaded(seed)
    assert compare(case, integrate(case.trace))[1] == []


def test_a_peak_on_the_last_of_a_tail_is_not_given_the_tail():
    case = riders(505)
    assert integrate(case.trace)[-1].area == pytest.approx(case.shapes[-1].area, rel=0.03)


def test_a_sharp_top_at_the_end_of_a_shelf_keeps_its_time():
    time_s = times(20)
    shelf = 2 / (1 + np.exp((400 - time_s) / 3)) / (1 + np.exp((time_s - 445) / 3))
    case = build([Shape(440, 10, 2.5), *(Shape(at, 6, 2.5) for at in (100, 900))], time_s, shelf)
    top_s = time_s[build(case.shapes, time_s, shelf, noise=0).trace.signal.argmax()]
    tallest = max(integrate(case.trace), key=lambda peak: peak.height)
    assert tallest.rt_min * 60 == pytest.approx(top_s, abs=0.3)


def test_thousands_of_peaks_are_refused_until_the_small_ones_are_left_out():
    signal = np.random.default_rng(0).normal(0, 0.01, 320_000)
    signal[:260_000] += np.tile(np.exp(-0.5 * ((np.arange(50) - 25) / 2) ** 2), 5200)
    signal += 500 * np.exp(-0.5 * ((np.arange(signal.size) - 290_000) / 20) ** 2)
    with pytest.raises(InputError, match=r"more than 5000 peaks.*Least height"):
        integrate(trace_of(signal, 50))
    (peak,) = integrate(trace_of(signal, 50), [Event(0, "min_height", 20)])
    assert peak.area == pytest.approx(500 * 0.4 * np.sqrt(2 * np.pi), rel=0.002)


def test_the_stairs_of_a_converter_that_is_read_too_often_are_not_counted_as_peaks():
    shapes = [Shape(60 + 70 * index, 10_000, 5) for index in range(100)]
    signal = np.repeat(build(shapes, times(120)).trace.signal, 3)
    peaks = integrate(trace_of(signal, 15))
    assert [peak.area for peak in peaks] == pytest.approx([10_000] * 100, rel=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_one_baseline_is_carried_under_a_cluster_whose_tails_never_quite_die_away(seed):
    places, areas = (100, 128, 156, 184, 212, 240), (1500, 1200, 800, 400, 150, 60)
    cores = [Shape(at, 0.93 * area, 2, 1) for at, area in zip(places, areas, strict=True)]
    tails = [Shape(at, 0.07 * area, 2, 25) for at, area in zip(places, areas, strict=True)]
    peaks = integrate(build(cores + tails, times(10), seed=seed).trace)
    assert [peak.code for peak in peaks[:3]] == ["BV", "VV", "VV"]
    assert sum(peak.area for peak in peaks) == pytest.approx(sum(areas), rel=0.02)
