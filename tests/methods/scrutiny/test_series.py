"""Fatty acids against the smooth series that a synthetic fraction is."""

from dataclasses import replace

import numpy as np
import pytest

from tests.methods.gost25219.fractions import ESTERS, FREE, Bench
from tests.methods.outcomes import failed, failure
from tests.methods.scrutiny.mishaps import between, retimed, spoil, switched, with_peaks


def typed(bench, **settings):
    return bench.analyze(retention_min=bench.times(ESTERS), **settings)


def test_an_oven_that_stalls_for_one_interval_leaves_a_hole():
    def stalled(trace):
        at, pause = np.searchsorted(trace.time_min, 12.5), trace.signal[between(trace, 2.5, 4.35)]
        return replace(trace, signal=np.insert(trace.signal, at, pause))

    assert "has no C14" in failure(typed(spoil(Bench("b").sample(ESTERS, runs=1), stalled)), "declared").message


def test_but_an_acid_that_is_truly_absent_keeps_its_place():
    assert failed(typed(Bench("b").sample({carbon: pct for carbon, pct in ESTERS.items() if carbon != 14}))) == set()


@pytest.mark.parametrize(("multiplier", "found"), [(10, set()), (5, {"declared"}), (20, {"declared"})])
def test_a_mistyped_multiplier_makes_a_cliff(multiplier, found):
    changes = {"range_changes": [{"time_min": 12.5, "multiplier": multiplier}]}
    assert failed(typed(spoil(Bench("b").sample(ESTERS, runs=1, fields=changes), switched(12.5, gain=0.1)))) == found


def test_a_run_that_stops_while_the_series_is_large_fails():
    bench = Bench("b")
    cut = {"end_min": bench.rt_min(15) + 1}
    result = bench.marker(ESTERS, 12, **cut).sample(ESTERS, runs=1, **cut).analyze()
    assert "before C16 is due" in failure(result, "declared").message


def test_a_solvents_time_that_takes_in_the_first_acid_fails():
    result = Bench("b").marker(ESTERS, 12).sample(ESTERS, runs=1).analyze(solvent_end_min=6.5)
    assert "left out as solvent" in failure(result, "declared").message


def test_a_weak_stock_in_every_mixture_is_off_its_homologues():
    bench, percents = Bench("a"), FREE | {4: 3.0, 10: 3.0}
    for number, more in enumerate((5, 6, 7)):
        masses = percents | {more: 1.2 * percents[more]}
        bench.mixture(masses, f"Mix {number}", {6: 0.8 * masses[6]})
    assert "C6 gives 0.80 times" in failure(bench.sample(percents).analyze(), "calibration_point").message


@pytest.mark.parametrize(("name", "found"), [("Acids", {"same_data"}), ("Mix 4", set())])
def test_a_mixtures_vial_is_no_sample_unless_it_is_named_so(name, found):
    assert failed(Bench("a").mixtures(FREE, 3).mixture(FREE, "Mix 4").sample(FREE, name).analyze()) == found


@pytest.mark.parametrize(("late_s", "found"), [(10, False), (110, True), (-115, True)])
def test_a_run_that_is_off_by_a_whole_interval_shows_in_its_spacing(late_s, found):
    bench, percents = Bench("a"), FREE | {4: 3.0, 10: 3.0}
    spoil(bench.mixtures(percents, 3).sample(FREE | {10: 3.0}, runs=1, end_min=22), retimed(late_s))
    assert ("timing" in failed(bench.analyze())) == found


def test_two_mixtures_that_are_both_off_do_not_hide_each_other():
    bench = Bench("a").mixtures(FREE, 3)
    for number, percent in enumerate((20.0, 27.0)):
        bench.mixture(FREE | {6: percent}, f"Late {number}", {6: 1.4 * percent})
    assert failed(bench.sample(FREE).analyze()) == {"calibration_point"}


@pytest.mark.parametrize(("factor_line", "found"), [(False, False), (True, True)])
def test_a_change_of_range_in_every_run_is_calibrated_out_unless_a_line_smooths_the_factors(factor_line, found):
    bench = spoil(Bench("b").mixtures(ESTERS, 3).sample(ESTERS, runs=1), switched(12.5, gain=0.5), *range(4))
    result = bench.analyze(factor_line=factor_line)
    assert ("signal" in failed(result), abs(result.samples[0].values["C12"] - ESTERS[12]) > 1) == (found, found)


def test_a_broad_ghost_is_not_the_next_homologue():
    bench = Bench("b")
    spoil(bench.sample(ESTERS, runs=1, end_min=23), with_peaks((bench.rt_min(17), 15, 27)))
    assert "carry_over" in failed(bench.marker(ESTERS, 12).analyze(retention_min=bench.times([*ESTERS, 17])))


def test_a_recording_that_begins_within_the_series_fails():
    bench = Bench("a").marker(FREE, 7).sample(FREE, runs=1)
    spoil(bench, lambda trace: replace(trace, signal=trace.signal[1950:], start_s=390.1), 0, 1)
    assert "begins at 6.50 min" in failure(bench.analyze(), "signal").message


def test_a_marker_that_numbers_large_peaks_out_of_the_method_is_named():
    light = {carbon - 2: pct for carbon, pct in ESTERS.items()}
    bench = Bench("b", first=8).sample(light).marker(light, 12)
    bench.add("marker", {"added": 8}, bench.runs.pop().trace)
    assert "If the marker in run 3 is C8" in failure(bench.analyze(), "identification").message
