import pytest

from methods.standards.d5599.compounds import precision
from tests.methods.d5599.gasolines import DME, TABLE_2, Bench, oxygen_pct
from tests.methods.outcomes import failed, failure, notes

DRIFTS = {
    "3 % early": lambda t: 0.97 * t,
    "1 % early": lambda t: 0.989 * t,
    "1 % late": lambda t: 1.011 * t,
    "3 % late": lambda t: 1.03 * t,
    "a late start signal": lambda t: t - 0.2,
    "a lower flow": lambda t: t + 0.06 * t**0.5,
}


def assert_true(sample, percents):
    truth = {key: value for key, value in percents.items() if isinstance(key, str)}
    truth["uncalibrated_as_mtbe"] = sum(value for key, value in percents.items() if key not in truth)
    truth["total_oxygen"] = oxygen_pct(percents)
    assert truth.keys() <= sample.values.keys()
    for key, value in sample.values.items():
        true = truth.get(key, 0.0)
        assert value == pytest.approx(true, abs=max(0.005, (precision(key, true) or [0])[0] / 10)), key


@pytest.mark.parametrize("drift", DRIFTS.values(), ids=DRIFTS)
@pytest.mark.parametrize(
    "percents",
    [
        {"etbe": 8.0},
        {"isobutanol": 3.0},
        {"isobutanol": 1.4, "etbe": 9, "n-butanol": 6, "tert-pentanol": 2, "ethanol": 5},
    ],
)
def test_drift_is_followed_and_isobutanol_is_kept_from_etbe(stored, drift, percents):
    result = Bench().sample(percents, drift=drift).analyze(stored)
    assert result.passed
    assert_true(result.samples[0], percents)


@pytest.mark.parametrize("istd", ["methanol", "n-propanol", "mtbe", "isobutanol", "etbe", "n-butanol", "tame"])
def test_any_absent_oxygenate_serves_as_the_internal_standard(istd):
    percents = {key: 3.0 for key in ("ethanol", "mtbe", "isobutanol", "etbe") if key != istd}
    bench = Bench(istd=istd, droop=0 if istd == "mtbe" else 0.01).standards(*percents)
    result = bench.sample({**percents, 20.0: 0.7}, drift=DRIFTS["1 % late"]).analyze()
    assert result.passed
    assert_true(result.samples[0], {**percents, 20.0: 0.7})
    assert "precision was established" in notes(result)


def test_a_drift_that_would_make_water_of_the_oxygen_is_not_believed():
    percents = {"tert-pentanol": 7.6, 9.43: 1.0}
    bench = Bench(istd="n-butanol").standards("methanol", "tert-butanol", "mtbe", "tert-pentanol", "tame")
    assert_true(bench.sample(percents, drift=lambda t: 1.029 * t).analyze().samples[0], percents)


def test_an_internal_standard_outside_table_2_is_found_by_its_typed_time():
    bench = Bench(istd="dipe").standards("mtbe").sample({"mtbe": 9.0})
    assert_true(bench.analyze(internal_standard="other", retention_min={"other": 14.5}).samples[0], {"mtbe": 9.0})


def test_another_column_needs_only_the_times_of_its_oxygenates():
    def column(rt_min):
        return 0.6 * rt_min - 1.5

    bench = Bench(column=column).blank().standards("methanol", "mtbe").sample({"methanol": 2.0, "mtbe": 9.0})
    result = bench.analyze(retention_min={key: round(column(TABLE_2[key][0]), 1) for key in ("methanol", "mtbe", DME)})
    assert result.passed
    assert_true(result.samples[0], {"methanol": 2.0, "mtbe": 9.0})


def test_unknowns_are_summed_as_mtbe_without_oxygen_and_water(stored):
    percents = {"mtbe": 7.0, 7.85: 0.4, 12.55: 0.3, 19.6: 0.5}
    result = Bench().sample(percents).analyze(stored)
    assert_true(result.samples[0], percents)
    assert "though Ethanol is due close by" in notes(result)
    view = result.views[0]
    assert [span.label for span in view.spans] == ["Dissolved oxygen", "Water"]
    assert [peak.name for peak in view.peaks][2:] == ["", "", "MTBE", "1,2-Dimethoxyethane", ""]


def test_a_peak_ahead_of_the_oxygen_counts_unless_it_is_the_injections_upset(stored):
    result = Bench().blank({4.0: 0.05}).sample({"mtbe": 7.0, 0.2: 1.0, 4.5: 0.3}).analyze(stored)
    assert failed(result) == {"hydrocarbon_response"}
    assert_true(result.samples[0], {"mtbe": 7.0, 4.5: 0.3})


def test_a_known_oxygenate_without_a_curve_counts_as_mtbe():
    result = Bench().standards("mtbe").sample({"tame": 2.0}).analyze()
    assert result.samples[0].values["uncalibrated_as_mtbe"] == pytest.approx(2.0 * 1.90 / 2.26, abs=0.005)
    assert "tame" not in result.samples[0].values
    assert "looks like TAME" in notes(result)


def test_without_an_mtbe_curve_unknowns_are_read_by_their_oxygen():
    result = Bench().standards("ethanol").sample({"ethanol": 5.0, 19.6: 1.0}).analyze()
    assert result.samples[0].values["uncalibrated_as_mtbe"] == pytest.approx(1.0, abs=0.02)
    assert "no MTBE curve" in notes(result)
    assert "12.2.2" in result.departures[0]


def test_dilution_rounding_and_the_methods_range(stored):
    percents = {"mtbe": 24.0, "ethanol": 0.06}
    result = Bench().sample(percents, fields={"dilution": 2.5}).analyze(stored)
    quantities = {quantity.key: quantity for quantity in result.samples[0].quantities}
    assert result.passed
    assert quantities["mtbe"].value == pytest.approx(24.0, abs=0.03)
    assert quantities["mtbe"].repeatability == pytest.approx(0.316, abs=0.001)
    assert [quantities[key].reported for key in ("ethanol", "tame", "total_oxygen")] == ["0.06", "0.00", "4.4"]
    assert "Below the method's range" in quantities["ethanol"].remark
    assert "above 20 %" in notes(result)


@pytest.mark.parametrize("water", [True, False])
@pytest.mark.parametrize("percents", [{}, {"mtbe": 9.0}, {"n-butanol": 6.0}, {"tert-pentanol": 8.0}, {16.57: 0.2}])
def test_a_missing_internal_standard_costs_only_its_own_sample(stored, percents, water):
    result = Bench().sample(percents, "Bad", istd=0, water=water).sample({"mtbe": 5.0}).analyze(stored)
    assert failure(result, "internal_standard").sample == "Bad"
    assert result.samples[0].quantities == []
    assert_true(result.samples[1], {"mtbe": 5.0})


@pytest.mark.parametrize(
    ("sample_g", "istd_g", "passes"),
    [(7, 0.14, True), (7, 0.42, True), (7, 0.139, False), (7, 0.421, False), (1.2, 0.05, True), (1.2, 0.049, False)],
)
def test_the_internal_standards_mass_is_judged(stored, sample_g, istd_g, passes):
    result = Bench().sample({"mtbe": 5.0}, fields={"sample_g": sample_g, "istd_g": istd_g}).analyze(stored)
    assert failed(result) == (set() if passes else {"internal_standard"})
    assert_true(result.samples[0], {"mtbe": 5.0})


def test_a_sample_outside_1_to_10_g_earns_a_note(stored):
    assert "outside 1 to 10 g" in notes(Bench().sample({}, fields={"sample_g": 12, "istd_g": 0.4}).analyze(stored))


def test_an_internal_standard_that_the_sample_also_holds_earns_a_note(stored):
    assert "times its usual size" in notes(Bench().sample({"mtbe": 5.0, DME: 9.0}).analyze(stored))


def test_a_result_above_the_highest_standard_fails(stored):
    result = Bench().sample({"mtbe": 17.0}).analyze(stored)
    assert failure(result, "calibration_range").limit == "<= 15.00"


def test_a_response_beyond_the_curves_maximum_gives_no_number():
    bench = Bench(droop=0.1).standards("mtbe", "ethanol")
    bench.droop = 0
    result = bench.sample({"mtbe": 14.0, "ethanol": 1.0}).analyze()
    assert "beyond the maximum" in failure(result, "calibration_range").message
    assert set(result.samples[0].values) == {"ethanol", "uncalibrated_as_mtbe"}


def test_a_peak_that_two_compounds_claim_gives_neither_a_number_until_it_is_named(stored):
    result = Bench().sample({15.405: 4.0, "mtbe": 2.0}).analyze(stored, window_min=0.15)
    assert "Isobutanol and ETBE" in failure(result, "identification").message
    assert not {"isobutanol", "etbe", "total_oxygen"} & result.samples[0].values.keys()
    named = Bench().sample({15.405: 4.0}, fields={"peak_names": {"ETBE": 15.4}}).analyze(stored, window_min=0.15)
    assert named.passed
    assert named.samples[0].values["etbe"] == pytest.approx(4.0 * 2.25 / 1.90, rel=0.01)


def test_a_name_where_there_is_no_peak_costs_only_its_own_sample(stored):
    result = Bench().sample({}, "Bad", fields={"peak_names": {"etbe": 3.0}}).sample({"mtbe": 5.0}).analyze(stored)
    assert "no peak" in failure(result, "result").message
    assert [bool(sample.quantities) for sample in result.samples] == [False, True]


def test_a_compound_due_after_the_end_of_the_run_is_not_called_absent(stored):
    result = Bench().sample({"tame": 3.0}, end_min=17.8).analyze(stored)
    assert "TAME" in failure(result, "run_length").message
    assert not {"tame", "total_oxygen"} & result.samples[0].values.keys()


def test_a_clipped_peak_fails(stored):
    assert "saturation" in failed(Bench().sample({"ethanol": 12.0}, top_mv=200).analyze(stored))


def test_results_that_cannot_be_are_withheld(stored):
    bench = Bench()
    bench.add("sample", {"sample_g": 7, "istd_g": 0.28, "dilution": 20}, bench.trace({"mtbe": 2.5}))
    result = bench.analyze(stored)
    assert "add up to 200 %" in failure(result, "result").message
    assert result.samples[0].quantities == []


@pytest.mark.parametrize(("second_pct", "passes"), [(10.17, True), (10.21, False)])
def test_replicates_are_averaged_and_judged_by_r(stored, second_pct, passes):
    result = Bench().sample({"mtbe": 10.0}).sample({"mtbe": second_pct}).analyze(stored)
    assert failed(result) == (set() if passes else {"repeatability"})
    assert_true(result.samples[0], {"mtbe": (10 + second_pct) / 2})
