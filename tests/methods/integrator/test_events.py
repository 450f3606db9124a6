from typing import get_args

import numpy as np
import pytest

from methods.errors import InputError
from methods.integrator import EVENT_LABELS, Event, EventKind, check_events, integrate
from tests.methods.integrator.synthetic import Shape, build, times

FOUR = build([Shape(120, 100, 1), Shape(240, 10, 2), Shape(360, 400, 4), Shape(480, 10, 2)], times(10)).trace
PAIR = build([Shape(300, 400, 2), Shape(308, 400, 2)], times(10)).trace
SOLVENT = build([Shape(60, 20_000, 2, 30), Shape(120, 80, 1.5), Shape(170, 60, 1.5)], times(10)).trace


def minutes(trace, *events):
    return [round(peak.rt_min) for peak in integrate(trace, events)]


@pytest.mark.parametrize(
    ("events", "left"),
    [
        ([], [2, 4, 6, 8]),
        ([Event(3, "integration_off")], [2]),
        ([Event(7, "integration_on"), Event(3, "integration_off")], [2, 8]),
        ([Event(0, "min_area", 11)], [2, 6]),
        ([Event(0, "min_area", 11), Event(5, "min_area", 9)], [2, 6, 8]),
        ([Event(5, "min_height", 2.1)], [2, 4, 6]),
        ([Event(0, "min_height", 1.9)], [2, 4, 6, 8]),
        ([Event(0, "threshold", 80)], [2, 6]),
        ([Event(0, "threshold", 55)], [2, 4, 6, 8]),
        ([Event(0, "width", 3)], [4, 6, 8]),
        ([Event(0, "width", 6)], [6]),
        ([Event(99, "integration_off")], [2, 4, 6, 8]),
    ],
)
def test_events_choose_the_peaks(events, left):
    assert minutes(FOUR, *events) == left


def test_a_lower_threshold_shows_a_fainter_peak():
    trace = build([Shape(300, 0.3, 3)], times(10)).trace
    assert minutes(trace) == []
    assert minutes(trace, Event(0, "threshold", 0.8)) == [5]


def test_a_great_width_turns_a_hump_into_a_peak():
    trace = build([Shape(1500, 5000, 200)], times(50)).trace
    assert minutes(trace) == []
    (peak,) = integrate(trace, [Event(0, "width", 300)])
    assert peak.area == pytest.approx(5000, rel=0.005)


def test_riders_are_still_skimmed_when_their_solvent_is_not_integrated():
    peaks = integrate(SOLVENT, [Event(0, "integration_off"), Event(1.6, "integration_on")])
    assert [peak.area for peak in peaks] == pytest.approx([80, 60], rel=0.01)


@pytest.mark.parametrize("event", [Event(0, "valley"), Event(304 / 60, "force_baseline")])
def test_the_baseline_can_be_brought_up_to_a_valley(event):
    first, second = integrate(PAIR, [event])
    valley = 5 + 2 * 400 / (2 * np.sqrt(2 * np.pi)) * np.exp(-2)
    assert (first.code, second.code) == ("BB", "BB")
    assert (first.baseline_end, second.baseline_start) == pytest.approx((valley, valley), rel=0.04)


def test_drop_ends_valley_to_valley():
    assert [peak.code for peak in integrate(PAIR, [Event(0, "valley"), Event(4, "drop")])] == ["BV", "VB"]


def test_a_forced_baseline_ends_a_tail():
    (peak,) = integrate(build([Shape(300, 400, 2, 10)], times(10)).trace, [Event(5.5, "force_baseline")])
    assert peak.end_min == pytest.approx(5.5)
    assert peak.baseline_end == pytest.approx(5 + 40 * np.exp(-3 + 0.02), rel=0.005)


def test_a_forced_baseline_between_peaks_changes_nothing():
    assert integrate(FOUR, [Event(3, "force_baseline")]) == integrate(FOUR)


def test_without_skimming_riders_drop_to_the_solvents_baseline():
    peaks = integrate(SOLVENT, [Event(0, "skim_off")])
    assert [peak.code for peak in peaks] == ["BV", "VV", "VB"]
    assert sum(peak.area for peak in peaks) == pytest.approx(20_140, rel=0.005)
    assert integrate(SOLVENT, [Event(0, "skim_off"), Event(1.5, "skim_auto")]) == integrate(SOLVENT)


def test_without_skimming_a_faint_tail_is_followed_to_its_end():
    trace = build([Shape(60, 1e5, 1.5, 3), Shape(60, 3000, 1.5, 30), Shape(110, 60, 1.5)], times(10)).trace
    peaks = integrate(trace, [Event(0, "skim_off")])
    assert [peak.code for peak in peaks] == ["BV", "VB"]
    assert sum(peak.area for peak in peaks) == pytest.approx(103_060, rel=0.002)


def test_skimming_can_be_asked_for_where_a_drop_line_is_the_default():
    trace = build([Shape(300, 2000, 2, 6), Shape(322, 150, 2)], times(10)).trace
    assert [peak.code for peak in integrate(trace)] == ["BV", "VB"]
    parent, rider = integrate(trace, [Event(0, "skim_on")])
    assert (parent.code, rider.code) == ("BB", "TT")
    assert parent.area + rider.area == pytest.approx(2150, rel=0.005)
    assert 100 < rider.area < 150, "a tangent leaves the foot of the rider to its parent"


def test_a_horizontal_baseline_keeps_what_rises_under_the_peaks():
    time_s = times(10)
    ramp = 0.01 * np.maximum(time_s - 200, 0)
    trace = build([Shape(100, 50, 2), Shape(300, 400, 2), Shape(500, 50, 2)], time_s, 5 + ramp).trace
    before, held, after = integrate(trace, [Event(3, "horizontal_on"), Event(6, "horizontal_off")])
    assert (held.baseline_start, held.baseline_end) == pytest.approx((5, 5), abs=0.01)
    under = 0.01 * ((held.end_min * 60 - 200) ** 2 - max(held.start_min * 60 - 200, 0) ** 2) / 2
    assert held.area == pytest.approx(400 + under, rel=0.003)
    assert (before.area, after.area) == pytest.approx((50, 50), rel=0.005)


def test_a_straight_baseline_has_drop_lines_at_the_valleys():
    time_s = times(10)
    arch = 2 * np.sin(np.pi * np.clip((time_s - 180) / 240, 0, 1))
    trace = build([Shape(at, 400, 3) for at in (200, 300, 400)], time_s, 5 + 0.01 * time_s + arch).trace
    peaks = integrate(trace, [Event(3, "straight_on"), Event(7, "straight_off")])
    assert [peak.code for peak in peaks] == ["BV", "VV", "VB"]
    assert [peak.end_min for peak in peaks[:-1]] == [peak.start_min for peak in peaks[1:]]
    assert all(peak.baseline_end == pytest.approx(5 + 0.6 * peak.end_min, abs=0.02) for peak in peaks)
    assert sum(peak.area for peak in peaks) == pytest.approx(1200 + arch.sum() * 0.2, rel=0.003)


def test_negative_peaks_are_integrated_where_asked_for():
    time_s = times(10)
    shapes = [Shape(100, -80, 2), Shape(200, 300, 2), Shape(208, 300, 2), Shape(300, -120, 2), Shape(316, 200, 2)]
    trace = build([*shapes, Shape(400, -90, 2), Shape(410, -90, 2), Shape(540, -50, 2)], time_s, 5 + time_s / 100).trace
    peaks = integrate(trace, [Event(2, "negative_on"), Event(8, "negative_off")])
    assert [peak.negative for peak in peaks] == [False, False, True, False, True, True]
    assert [peak.area for peak in peaks] == pytest.approx([300, 300, 120, 200, 90, 90], rel=0.01)
    assert peaks[2].rt_min == pytest.approx(5, abs=0.002)


@pytest.mark.parametrize(
    ("events", "said"),
    [
        ([Event(1, "threshold")], "at 1 min needs a value"),
        ([Event(1, "min_area", -1)], "needs a value of 0 or more"),
        ([Event(1, "width", float("nan"))], "needs a value"),
        ([Event(1, "valley", 3)], "takes no value"),
        ([Event(float("inf"), "valley")], "not a number"),
        ([Event(1, "tangent")], "no timed event called “tangent”"),
        ([Event(1, "straight_on")], "needs the event “Straight baseline to”"),
        ([Event(1, "straight_off"), Event(2, "straight_on")], "no earlier event begins"),
        ([Event(1, "horizontal_on"), Event(2, "straight_on"), Event(3, "straight_off")], "before any other baseline"),
        ([Event(1, "drop")] * 1001, "The most is 1000"),
    ],
)
def test_an_event_that_makes_no_sense_is_refused(events, said):
    with pytest.raises(InputError, match=said):
        integrate(FOUR, events)
    with pytest.raises(InputError, match=said):
        check_events(events)


def test_every_kind_has_a_label():
    assert set(EVENT_LABELS) == set(get_args(EventKind))
