import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.control.slicer import Slicer
from hal.interfaces import Reading
from methods.marks import Mark

ORIGIN_S = 5000.0


def sliced(readings, slice_hz=5, count=10, max_gap_s=0.05):
    slicer = Slicer(ORIGIN_S, slice_hz, count, max_gap_s)
    slicer.add(readings)
    return slicer


def sampled(signal, rate_hz=100, length_s=2.1):
    times_s = np.arange(-0.033, length_s, 1 / rate_hz)
    return [Reading(ORIGIN_S + time_s, signal(time_s)) for time_s in times_s]


def jittered(signal, clock_error, length_s):
    """Conversions at 860 a second off nominal, of which a late poll now and then loses a few."""
    chance = random.Random(1)
    readings = sampled(signal, 860 * (1 + clock_error), length_s)
    return [reading for reading in readings if chance.random() > 0.01]


def test_a_slice_is_the_mean_between_its_boundaries():
    slicer = sliced(sampled(lambda time_s: 3 + 10 * time_s, rate_hz=37))
    assert slicer.signal_mv == pytest.approx([4 + 2 * index for index in range(10)], abs=1e-8)
    assert slicer.marks == [0] * 10


@pytest.mark.parametrize("clock_error", [-0.1, 0.1])
@pytest.mark.parametrize("slice_hz", [1, 7.5, 50])
def test_count_and_area_do_not_depend_on_the_converters_clock(clock_error, slice_hz):
    readings = jittered(lambda time_s: 100 * math.exp(-((time_s - 4) ** 2) / 0.5), clock_error, 8.1)
    slicer = sliced(readings, slice_hz, count=1000)
    assert len(slicer.signal_mv) == int(8.09 * slice_hz)
    assert sum(slicer.signal_mv) / slice_hz == pytest.approx(100 * 0.5 * math.sqrt(2 * math.pi), rel=1e-5)


@pytest.mark.parametrize("clock_error", [-0.1, 0.1])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_down_40_db_at_5_hz(clock_error, mains_hz):
    slicer = sliced(jittered(lambda time_s: math.sin(2 * math.pi * mains_hz * time_s + 1), clock_error, 5), count=20)
    assert np.sqrt(np.mean(np.square(slicer.signal_mv))) < 0.01 * math.sqrt(0.5)


def test_a_gap_marks_every_slice_that_it_touches():
    readings = [reading for reading in sampled(lambda _: 1.0) if not 0.55 < reading.time_s - ORIGIN_S < 0.85]
    assert sliced(readings).marks == [0, 0, Mark.MISSING, Mark.MISSING, Mark.MISSING, 0, 0, 0, 0, 0]


def test_a_late_first_reading_marks_the_first_slice():
    readings = [reading for reading in sampled(lambda _: 7.0) if reading.time_s > ORIGIN_S + 0.1]
    slicer = sliced(readings)
    assert slicer.marks[:2] == [Mark.MISSING, 0]
    assert slicer.signal_mv[0] == pytest.approx(7.0)


@pytest.mark.parametrize(("flag", "mark"), [("clipped", Mark.CLIPPED), ("stale", Mark.STALE)])
def test_a_flagged_reading_marks_its_slice(flag, mark):
    readings = sampled(lambda _: 1.0)
    readings[53] = readings[53]._replace(**{flag: True})
    assert sliced(readings).marks == [0, 0, mark, 0, 0, 0, 0, 0, 0, 0]


def test_the_value_of_a_stale_reading_is_not_used():
    readings = sampled(lambda _: 1.0)
    readings[53] = readings[53]._replace(stale=True, signal_mv=25827.0)
    assert sliced(readings).signal_mv == pytest.approx([1.0] * 10)


def test_slices_are_finished_and_marked_when_readings_stop():
    slicer = sliced(sampled(lambda _: 1.0, length_s=0.5))
    slicer.give_up_until(ORIGIN_S + 60)
    assert slicer.marks == [0, 0] + [Mark.MISSING] * 8


@given(st.lists(st.builds(Reading, st.floats(ORIGIN_S - 1, ORIGIN_S + 3), st.floats(), st.booleans(), st.booleans())))
def test_any_readings_give_exactly_the_count_of_finite_slices(readings):
    slicer = sliced(readings)
    slicer.give_up_until(ORIGIN_S + 4)
    assert len(slicer.signal_mv) == len(slicer.marks) == 10
    assert np.isfinite(np.float32(slicer.signal_mv)).all()
