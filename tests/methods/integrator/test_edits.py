import msgspec
import numpy as np
import pytest

from methods.errors import InputError
from methods.integrator import AddPeak, DeletePeak, Edit, Event, MoveBaseline, MoveLimit, SplitPeak, integrate
from tests.methods.integrator.synthetic import Shape, build, times

SHAPES = [Shape(120, 100, 2), Shape(300, 400, 2), Shape(308, 400, 2)]
TRACE = build(SHAPES, times(10)).trace
SOLVENT = build([Shape(60, 20_000, 2, 30), Shape(120, 80, 1.5)], times(10)).trace
ONE_SIGMA = 0.8413
"""The share of a Gaussian that comes before one standard deviation past its top."""


def areas(*edits, trace=TRACE, events=()):
    return [peak.area for peak in integrate(trace, events, edits)]


def test_a_deleted_peak_leaves_the_others_alone():
    assert areas(DeletePeak(5.0)) == pytest.approx([100, 400], rel=0.003)


def test_a_deleted_rider_goes_back_to_its_parent():
    assert areas(DeletePeak(2.0), trace=SOLVENT) == pytest.approx([sum(areas(trace=SOLVENT))])


def test_an_added_peak_is_kept_whatever_the_events_say():
    (peak,) = integrate(TRACE, [Event(0, "integration_off")], [AddPeak(1.8, 2.2)])
    assert (peak.code, peak.start_min, peak.end_min) == ("MM", pytest.approx(1.8), pytest.approx(2.2))
    assert peak.area == pytest.approx(100, rel=0.005)


def test_a_peak_added_over_others_joins_them():
    assert areas(AddPeak(4.8, 5.35)) == pytest.approx([100, 800], rel=0.003)


def test_a_peak_added_on_a_tail_is_taken_from_it():
    solvent, rider = areas(DeletePeak(2.0), AddPeak(1.93, 2.07), trace=SOLVENT)
    assert solvent + rider == pytest.approx(sum(areas(trace=SOLVENT)), rel=1e-4)
    signal = np.interp(np.linspace(1.93, 2.07, 1001), SOLVENT.time_min, SOLVENT.signal)
    assert rider == pytest.approx(8.4 * (signal.mean() - (signal[0] + signal[-1]) / 2), rel=0.005)


def test_a_peak_added_over_a_dip_is_negative():
    (peak,) = integrate(build([Shape(300, -100, 2)], times(10)).trace, edits=[AddPeak(4.8, 5.2)])
    assert (peak.negative, peak.area) == (True, pytest.approx(100, rel=0.005))


def test_a_split_shares_the_area_at_a_drop_line():
    left, right, *_ = integrate(TRACE, edits=[SplitPeak(122 / 60)])
    assert (left.code, right.code) == ("BM", "MB")
    assert left.area == pytest.approx(100 * ONE_SIGMA, rel=0.003)
    assert left.area + right.area == pytest.approx(areas()[0])


def test_moving_a_drop_line_moves_area_between_neighbours():
    moved = areas(MoveLimit(5.0, "end", 302 / 60))
    assert moved[1] == pytest.approx(400 * ONE_SIGMA + 400 * 0.00135, rel=0.003)
    assert sum(moved) == pytest.approx(sum(areas()))
    assert areas(MoveLimit(5.0, "end", 302 / 60), MoveLimit(308 / 60, "start", 304 / 60)) == pytest.approx(
        areas(), rel=0.003
    )


def test_a_free_end_follows_the_signal():
    peak = integrate(TRACE, edits=[MoveLimit(2.0, "start", 116 / 60)])[0]
    assert (peak.code, peak.start_min) == ("MB", pytest.approx(116 / 60))
    assert peak.baseline_start == pytest.approx(5 + 100 / (2 * np.sqrt(2 * np.pi)) * np.exp(-2), rel=0.01)


def test_a_lowered_baseline_adds_the_strip_under_it():
    peak = integrate(TRACE, edits=[MoveBaseline(2.0, 4.0, 3.0)])[0]
    assert (peak.code, peak.baseline_start, peak.baseline_end) == ("MM", pytest.approx(4), pytest.approx(3))
    assert peak.area == pytest.approx(100 + 1.5 * 60 * (peak.end_min - peak.start_min), rel=0.002)


def test_edits_replay_from_storage_after_the_peak_list_has_changed():
    edits = [SplitPeak(302 / 60), DeletePeak(308 / 60), MoveBaseline(5.0, 5.0, 5.0)]
    stored = msgspec.json.decode(msgspec.json.encode(edits), type=list[Edit])
    assert areas(*stored, events=[Event(0, "min_area", 200)]) == pytest.approx(areas(*edits)[1:])


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([DeletePeak(3.0)], r"edit 1 \(Delete the peak at 3.000 min\).*no peak at 3.000"),
        ([DeletePeak(2.0), MoveBaseline(2.0, 5, 5)], "edit 2 .*no peak at 2.000"),
        ([SplitPeak(3.0)], "no peak to split"),
        ([MoveLimit(5.0, "end", 5.3)], "top of another peak"),
        ([MoveLimit(2.0, "start", 2.5)], "must end at least two slices after"),
        ([AddPeak(3.0, 2.9)], "must end at least two slices after"),
        ([AddPeak(9.0, 11.0)], "11.000 min is outside the run"),
        ([MoveBaseline(2.0, 100, 100)], "no area above its baseline"),
        ([MoveBaseline(2.0, -1e308, 0)], "far outside"),
        ([SplitPeak(float("nan"))], "not a number"),
        ([DeletePeak(2.0)] * 501, "The most is 500"),
    ],
)
def test_an_edit_that_cannot_be_applied_is_named(edits, said):
    with pytest.raises(InputError, match=said):
        integrate(TRACE, edits=edits)


def test_a_solvent_does_not_stand_in_for_a_rider_that_is_gone():
    with pytest.raises(InputError, match=r"no peak at 2\.000"):
        integrate(SOLVENT, [Event(0, "min_area", 100)], [DeletePeak(2.0)])
