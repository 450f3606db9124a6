import numpy as np
import pytest
from msgspec.structs import replace

from methods import registry
from tests.methods.gost25219.fractions import ESTERS, FREE, HEAVY, Bench, assert_true, keyed
from tests.methods.outcomes import failed, failure, notes

TABLE_1 = [(1.0, 0.2, 0.3), (5.0, 0.5, 1.0), (10.0, 1.0, 2.0), (100, 1.5, 2.5)]
TABLE_2 = [(0.5, 0.1, 0.3), (1.0, 0.2, 0.4), (3.0, 0.6, 1.1), (5.0, 0.8, 1.6), (10.0, 1.0, 2.1), (100, 1.4, 2.2)]
EQUAL = {"typed_factors": keyed(dict.fromkeys(range(6, 16), 1))}


@pytest.mark.parametrize(("method", "table"), [("a", TABLE_1), ("b", TABLE_2)])
def test_the_precision_tables_at_their_boundaries(method, table):
    precision = registry.standard(f"gost25219-{method}").precision
    for above, (up_to, *limits) in zip([0, *(row[0] for row in table)], table, strict=False):
        assert precision("C8", above + 0.001) == precision("C8", up_to) == tuple(limits)


@pytest.mark.parametrize(("method", "apart", "passes"), [("a", 1.5, True), ("a", 1.51, False), ("b", 1.41, False)])
def test_the_result_is_the_mean_of_two_runs_that_agree(method, apart, passes):
    result = Bench(method).chart({"C7": 40, "C8": 60}).chart({"C7": 40 + apart, "C8": 60 - apart}).analyze(**EQUAL)
    assert failed(result) == (set() if passes else {"repeatability"})
    assert result.samples[0].values["C7"] == pytest.approx(40 + apart / 2)


def test_one_run_earns_a_note_and_halves_are_rounded_up():
    result = Bench("a").chart({"C7": 40.25, "C8": 59.75}).analyze(**EQUAL)
    assert result.samples[0].reported == {"C7": "40.3", "C8": "59.8"}
    assert "Runs used here: 1" in notes(result)


def test_only_homologues_above_0_2_pct_are_counted():
    sample = Bench("a").chart({"C6": 0.2, "C7": 99.59, "C8": 0.21}).analyze(**EQUAL).samples[0]
    assert sample.values == pytest.approx({"C6": 0, "C7": 9959 / 99.8, "C8": 21 / 99.8})
    assert sample.tables[-1].rows == [["run 1", "", "C6", "0.20"]]


def test_a_chart_run_multiplies_height_width_and_range():
    peaks = [
        {"acid": "c7", "height_mm": 150, "width_mm": 2.0, "multiplier": 10},
        {"acid": "8", "height_mm": 100, "width_mm": 2.5, "multiplier": 4},
        {"height_mm": 500, "width_mm": 2},
    ]
    result = Bench("a").add("sample", {"name": "Paper", "peaks": peaks}).analyze(**EQUAL)
    assert result.samples[0].values == {"C7": 75, "C8": 25}
    assert "20.0 % of the area" in notes(result)
    assert result.views == []


def test_height_by_width_ignores_what_lies_in_a_peaks_foot():
    bench = Bench("a")
    foot = {"under": lambda time_min: 25 * np.exp(-0.5 * ((time_min - bench.rt_min(7)) / 0.25) ** 2)}
    bench.sample(FREE, runs=1, **foot)
    integral, by_hand = (bench.analyze(retention_min=bench.times(FREE), area=a) for a in ("integral", "height_width"))
    assert 40 < by_hand.samples[0].values["C7"] < integral.samples[0].values["C7"] - 0.5
    plain = Bench("a").sample(FREE).analyze(retention_min=bench.times(FREE), area="height_width")
    assert_true(plain.samples[0], FREE, within=0.1)


@pytest.mark.parametrize("baseline", ["local", "tangent"])
def test_a_rising_baseline_is_taken_off(baseline):
    bench = Bench("b", first=15).sample(HEAVY, under=lambda time_min: 0.8 * time_min)
    result = bench.analyze(retention_min=bench.times(HEAVY), baseline=baseline, fraction="C17-C20")
    assert_true(result.samples[0], HEAVY)
    assert bool(result.departures) == (baseline == "local")


def test_the_tangent_runs_under_a_hump_and_the_peaks_share_it_at_the_valleys():
    bench = Bench("b", first=15)
    middle_min = bench.rt_min(18.5)
    bench.sample(HEAVY, runs=1, under=lambda t: 0.5 * t + 15 * np.exp(-0.5 * ((t - middle_min) / 2.5) ** 2))
    result = bench.analyze(retention_min=bench.times(HEAVY), baseline="tangent")
    _solvent, *peaks = result.views[0].peaks
    assert [peak.name for peak in peaks if peak.name] == list(keyed(HEAVY))
    for peak in peaks:
        assert peak.baseline_at(peak.rt_min) == pytest.approx(1.5 + 0.5 * peak.rt_min, abs=0.05)
    assert [peak.end_min for peak in peaks[:-1]] == pytest.approx([peak.start_min for peak in peaks[1:]], abs=0.01)


@pytest.mark.parametrize(("top_mv", "failures"), [(1000, set()), (200, {"saturation"})])
def test_the_solvent_may_be_clipped_but_no_ester(top_mv, failures):
    bench = Bench("b").sample(ESTERS, runs=1, top_mv=top_mv)
    assert failed(bench.analyze(retention_min=bench.times(ESTERS))) == failures


def test_a_run_that_ends_within_the_series_gives_no_numbers():
    bench = Bench("a")
    result = bench.sample(FREE, runs=1, end_min=bench.rt_min(8.5)).analyze(retention_min=bench.times(FREE))
    assert (failed(result), result.samples[0].quantities) == ({"run_length"}, [])


@pytest.mark.parametrize("method", ["a", "b"])
def test_an_empty_vial_costs_only_its_own_sample(method):
    percents = FREE if method == "a" else ESTERS
    bench = Bench(method).sample({}, "Empty", runs=1).sample(percents)
    result = bench.analyze(retention_min=bench.times(percents))
    assert failure(result, "identification").sample == "Empty"
    assert_true(result.samples[1], percents)


@pytest.mark.parametrize("method", ["a", "b"])
def test_a_program_outside_the_standards_conditions_is_a_departure(method):
    bench, program = Bench(method).chart({"C8": 1}), registry.preset(f"gost25219-{method}").program
    assert bench.analyze(program=program).departures == []
    assert "oven program" in bench.analyze(program=replace(program, initial_c=60)).departures[0]
