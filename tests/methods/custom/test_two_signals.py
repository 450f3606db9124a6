"""Own methods over two detectors. The FID gives 100 for each unit of methane, and the TCD 5 for nitrogen."""

from dataclasses import replace

import numpy as np
import pytest

from methods import registry
from methods.analysis import analyze
from methods.errors import IncompleteError, InputError
from methods.marks import Mark
from methods.standard import Batch, Run, StoredCalibration
from tests.doubting import doubt, of_area
from tests.two_signals import both, signal

CUSTOM = registry.standard("custom")
COMPOUNDS = [
    {"name": "H2", "rt_min": 0.5, "signal": 2, "negative": True},
    {"name": "N2", "rt_min": 1, "signal": 2},
    {"name": "CH4", "rt_min": 2},
    {"name": "C2H6", "rt_min": 3},
]


def gas(seed, dose=1.0, **amounts):
    """The TCD sees the hydrocarbons too."""
    h2, n2, ch4, c2h6 = (dose * amounts[name] for name in ("H2", "N2", "CH4", "C2H6"))
    return both({2: 100 * ch4, 3: 200 * c2h6}, {0.5: -2 * h2, 1: 5 * n2, 2: 4 * ch4, 3: 6 * c2h6}, seed)


def standards(**fixed):
    levels = [{"H2": 10 * n, "N2": 20 * n, "CH4": 3 * n, "C2H6": n} | fixed for n in (1, 2, 3)]
    return [("calibration", {"amounts": each}, gas(seed, **each)) for seed, each in enumerate(levels)]


AMOUNTS = {"H2": 15, "N2": 50, "CH4": 8, "C2H6": 2}


def sample(trace=None, **fields):
    return ("sample", {"name": "Gas", **fields}, trace or gas(9, **AMOUNTS))


def computed(runs, stored=None, **settings):
    settings = registry.parse_settings(CUSTOM, {"calculation": "external", "compounds": COMPOUNDS} | settings)
    parsed = [
        Run(f"Run {number}", role, registry.parse_fields(CUSTOM, role, fields), trace)
        for number, (role, fields, trace) in enumerate(runs, 1)
    ]
    return analyze(Batch("custom", settings, parsed, stored and StoredCalibration("Old", stored.calibration)))


def failed(result):
    return [check for check in result.checks if not check.passed]


def test_an_external_standard_reads_each_compound_on_its_own_signal():
    result = computed([*standards(), sample()])
    assert result.samples[0].values == pytest.approx(AMOUNTS | {"total": 75}, rel=0.005)
    assert failed(result) == []
    first, second = result.samples[0].tables
    assert [row[1] for row in second.rows] == ["H2", "N2", "", ""]
    assert [float(row[4]) for row in first.rows] == pytest.approx([66.67, 33.33], abs=0.1)


def test_an_internal_standard_on_one_signal_corrects_the_dose_on_the_other():
    runs = [*standards(C2H6=2), sample(gas(9, dose=0.8, **AMOUNTS), istd_amount=2)]
    result = computed(runs, calculation="internal", internal_standard="C2H6")
    assert result.samples[0].values == pytest.approx({"H2": 15, "N2": 50, "CH4": 8, "total": 73}, rel=0.005)
    assert failed(result) == []


@pytest.mark.parametrize("unknown_as", ["", "N2"])
def test_normalisation_adds_amounts_and_counts_no_compound_twice(unknown_as):
    result = computed([*standards(), sample()], calculation="normalization", unknown_as=unknown_as)
    shares = {name: 100 * amount / 75 for name, amount in AMOUNTS.items()} | ({"unknown": 0} if unknown_as else {})
    assert result.samples[0].values == pytest.approx(shares, rel=0.005)
    assert (failed(result), result.samples[0].notes) == ([], [])


def test_an_area_percent_over_both_is_refused():
    with pytest.raises(InputError, match="cannot add up the areas of two detectors"):
        computed([sample()], calculation="area_percent")


def test_a_run_with_one_signal_is_refused_by_name():
    with pytest.raises(InputError, match="Run 4 has only one"):
        computed([*standards(), sample(signal({2: 800}, 9))])


def test_a_stored_calibration_holds_only_for_the_signals_that_it_was_made_on():
    stored = computed(standards())
    assert computed([sample()], stored).samples[0].values["N2"] == pytest.approx(50, rel=0.005)
    moved = [*COMPOUNDS[:3], COMPOUNDS[3] | {"signal": 2}]
    with pytest.raises(IncompleteError, match="another choice of signals"):
        computed([sample()], stored, compounds=moved)


def test_a_ratio_across_signals_needs_the_units_of_the_standards():
    trace = gas(9, **AMOUNTS)
    runs = [*standards(C2H6=2), sample(replace(trace, second=replace(trace.second, unit="mV")), istd_amount=2)]
    [check] = failed(computed(runs, calculation="internal", internal_standard="C2H6"))
    assert "Use one unit" in check.message


def lost_from(trace, minute):
    second, lost = trace.second, trace.second.time_min > minute
    marks = np.where(lost, Mark.MISSING, 0).astype(np.uint8)
    return replace(trace, second=replace(second, signal=np.where(lost, 2.0, second.signal), marks=marks))


def test_a_lost_signal_costs_only_what_rests_on_it():
    runs = [*standards(), sample(lost_from(gas(9, **AMOUNTS), 0.75))]
    result = computed(runs)
    assert result.samples[0].values == pytest.approx({"H2": 15, "CH4": 8, "C2H6": 2}, rel=0.005)
    assert "acquisition" in [check.id for check in failed(result)]
    assert all(check.message.startswith("On signal 2: ") for check in failed(result))
    typed = [{"name": "CH4", "rt_min": 2, "factor": 0.01}]
    assert failed(computed(runs[3:], compounds=typed)) == []


def test_a_doubtful_peak_is_shown_and_accepted_on_its_own_signal(monkeypatch):
    doubt(monkeypatch, of_area(250, 0.2))
    [check] = failed(computed([*standards(), sample()]))
    assert (check.id, check.peak.signal, round(check.peak.rt_min, 2)) == ("integration", 2, 1)
    accepted = [{"rt_min": 1, "area": 250, "reason": "Looked at"}]
    assert failed(computed([*standards(), sample(accepted_peaks=accepted)])) == [check]
    assert failed(computed([*standards(), sample(second_accepted_peaks=accepted)])) == []


def test_an_upset_in_the_second_signal_is_found_there():
    trace = gas(9, **AMOUNTS)
    second = trace.second
    dead = replace(second, signal=np.where(second.time_min > 0.85, 0.5, second.signal))
    result = computed([*standards(), sample(replace(trace, second=dead))])
    assert [(check.id, check.peak.signal) for check in failed(result) if check.own] == [("signal", 2)]
    assert result.samples[0].values["H2"] == pytest.approx(15, rel=0.005)
    assert (result.views[3].suspect, len(result.views[3].second.suspect)) == ([], 1)


def test_a_standard_off_its_curve_is_reported_once():
    levels = [{"H2": 10 * n, "N2": 20 * n, "CH4": 3 * n, "C2H6": n} for n in (1, 2, 3, 4, 5)]
    runs = [("calibration", {"amounts": each}, gas(seed, **each)) for seed, each in enumerate(levels)]
    runs[4][1]["amounts"] = levels[4] | {"N2": 110}
    [check] = failed(computed([*runs, sample()], min_r_squared=0.9))
    assert (check.id, check.peak.run, check.peak.signal) == ("calibration_point", "Run 5", 2)


def test_a_positive_peak_is_not_passed_as_hydrogen():
    trace = gas(9, **AMOUNTS | {"H2": -15})
    assert any("points the other way" in check.message for check in failed(computed([*standards(), sample(trace)])))


def test_a_name_given_by_hand_stays_on_its_signal():
    compounds = [*COMPOUNDS, {"name": "CO", "rt_min": 4.5, "signal": 2, "factor": 0.5}]
    result = computed([*standards(), sample(second_peak_names={"CO": 3})], compounds=compounds)
    assert result.samples[0].values["CO"] == pytest.approx(6, rel=0.01)
    assert result.samples[0].values["C2H6"] == pytest.approx(2, rel=0.01)
    assert result.departures == ["On signal 2: In Run 4, these peaks were named by hand: CO."]


def test_detectors_in_the_other_order_are_refused():
    trace = gas(9, **AMOUNTS)
    swapped = replace(trace.second, second=replace(trace, second=None))
    with pytest.raises(InputError, match="Run 3 and Run 4 have their two signals the other way round"):
        computed([*standards(), sample(swapped)])


def test_hydrogen_that_is_not_there_reads_zero_and_passes():
    result = computed([*standards(), sample(gas(9, **AMOUNTS | {"H2": 0}))])
    assert (result.samples[0].values["H2"], failed(result)) == (0, [])


def test_a_dip_that_has_no_peak_is_no_silent_zero():
    result = computed([*standards(), sample(second_edits=[{"action": "delete", "rt_min": 0.5}])])
    assert any("no peak for H2, but its signal dips at 0.50 min" in check.message for check in failed(result))
