import pytest

from methods.errors import InputError
from methods.identify import Target, conflict_check, fit_drift, identify
from methods.integrator.model import Peak


def peak(rt_min, area=100.0, width_min=0.05):
    return Peak(
        rt_min=rt_min,
        area=area,
        height=area,
        start_min=rt_min - 2 * width_min,
        end_min=rt_min + 2 * width_min,
        baseline_start=0,
        baseline_end=0,
        code="BB",
        width_half_min=width_min,
    )


def test_the_nearest_peak_in_the_window_is_taken_unless_the_largest_is_asked_for():
    peaks = [peak(4.99, 1), peak(5.15, 50), peak(9.0)]
    assert identify(peaks, [Target("a", 5, 0.2)]).found == {"a": 0}
    result = identify(peaks, [Target("a", 5, 0.2, largest=True), Target("b", 7, 0.2)])
    assert (result.found, result.unknown) == ({"a": 1}, [0, 2])


def test_times_move_with_the_reference_peaks():
    targets = [Target("r1", 4, 0.5, reference=True), Target("a", 6, 0.03), Target("r2", 8, 0.5, reference=True)]
    result = identify([peak(4.1), peak(6.0), peak(6.2), peak(8.0, 1), peak(8.3)], [*targets, Target("z", 16, 0.1)])
    assert result.found == {"r1": 0, "a": 2, "r2": 4}
    assert result.expected_min["z"] == pytest.approx(16.6)


def test_a_missing_reference_is_reported():
    result = identify([peak(6)], [Target("r", 4, 0.5, reference=True), Target("a", 6, 0.1)])
    assert (result.missing_references, result.found) == (["r"], {"a": 0})


@pytest.mark.parametrize(("stretch", "late_min"), [(1.02, 0), (0.975, 0), (1, 0.15)])
def test_drift_is_followed_without_a_reference(stretch, late_min):
    times = {"a": 5.3, "b": 9.0, "c": 15.32, "d": 15.49, "e": 16.6}
    peaks = [peak(times[key] * stretch + late_min) for key in "abde"]
    result = identify(peaks, [Target(key, time, 0.06) for key, time in times.items()], follow=True)
    assert result.found == {"a": 0, "b": 1, "d": 2, "e": 3}


def test_by_area_the_drift_follows_the_main_peaks_and_not_their_isomers():
    peaks = [peak(time + shift, area) for time in (10, 12, 14) for shift, area in ((-0.1, 5), (0.3, 100))]
    drift = fit_drift(peaks, [Target(str(time), time, 0.2) for time in (10, 12, 14)], max_drift=0.05, by_area=True)
    assert drift.at(12) == pytest.approx(12.3, abs=0.03)


def test_overlapping_windows_keep_the_order_of_elution():
    result = identify([peak(5.06), peak(5.16)], [Target("a", 5.0, 0.1), Target("b", 5.1, 0.1)])
    assert result.found == {"a": 0, "b": 1}


@pytest.mark.parametrize(("second_min", "seen_min"), [(5.2, 5.09), (5.03, 5.0), (5.0, 5.0)])
def test_two_compounds_that_claim_one_peak_both_go_without(second_min, seen_min):
    result = identify([peak(seen_min)], [Target("a", 5.0, 0.25), Target("b", second_min, 0.25)])
    assert (result.found, result.unknown) == ({}, [])
    check = conflict_check(result.conflicts[0], {"a": "Acetone"}, "run 3")
    assert not check.passed
    assert "Acetone and b" in check.message


def test_a_clearly_nearer_compound_keeps_its_peak():
    result = identify([peak(5.01)], [Target("a", 5.0, 0.25), Target("b", 5.2, 0.25)])
    assert (result.found, result.conflicts) == ({"a": 0}, [])


def test_a_name_given_by_a_person_overrules_the_windows():
    peaks = [peak(5.0), peak(7.0)]
    result = identify(peaks, [Target("a", 5.0, 0.1), Target("b", 5.02, 0.1)], {"b": 5.03, "a": 7.0})
    assert [p.name for p in result.named(peaks, {"a": "A"})] == ["b", "A"]
    assert identify(peaks, [Target("a", 5, 0.1), Target("b", 7, 0.1)], {"a": 5, "b": 5.01}).conflicts


@pytest.mark.parametrize(("named", "words"), [({"x": 5.0}, "not a compound"), ({"a": 6.0}, "no peak")])
def test_a_name_that_fits_nothing_is_refused(named, words):
    with pytest.raises(InputError, match=words):
        identify([peak(5.0)], [Target("a", 5.0, 0.1)], named)


def test_a_run_without_peaks_finds_nothing():
    assert identify([], [Target("a", 5.0, 0.1)], follow=True).found == {}
