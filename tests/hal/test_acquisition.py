"""From a known signal to the journal, through the real drivers and the real controller."""

import numpy as np
import pytest

from benchmarks.drivers import CHIPS, acquire, area_error_pct, hum_rejection_db
from methods.marks import Mark

both = pytest.mark.parametrize("chip", CHIPS)


@both
@pytest.mark.parametrize("clock_error", [-0.1, 0.1])
def test_slice_count_and_area_do_not_depend_on_any_clock_but_the_monotonic_one(chip, clock_error):
    error_pct, trace = area_error_pct(chip, clock_error, 900.0)
    assert len(trace.signal) == 60
    assert not np.any(trace.marks)
    assert abs(error_pct) < 0.05


@both
@pytest.mark.parametrize(("clock_error", "mains_hz"), [(-0.1, 60), (0.093, 60), (0.105, 50)])
def test_hum_is_down_40_db_even_where_it_beats_with_the_polls(chip, clock_error, mains_hz):
    assert hum_rejection_db(chip, clock_error, mains_hz) > 40


def unplug(bench, link):
    bench.gc.set_fault("converter_gone", True)
    link.advance(0.5)
    bench.gc.set_fault("converter_gone", False)


@both
@pytest.mark.parametrize(
    ("midway", "mark"), [(unplug, Mark.MISSING), (lambda bench, _: bench.converter.reset(), Mark.STALE)]
)
def test_trouble_is_marked_on_its_slices_and_on_no_others(chip, midway, mark):
    trace = acquire(chip, lambda time_s: 1100.0 if 2.05 < time_s < 2.15 else 300.0, midway=midway)
    assert list(np.flatnonzero(trace.marks & Mark.CLIPPED)) == [10]
    assert 30 in np.flatnonzero(trace.marks & mark)
    assert set(np.flatnonzero(trace.marks)) <= {10, *range(29, 35)}
    assert np.delete(trace.signal, 10) == pytest.approx(300, abs=0.05)
