"""A fault gives a message or a failed check, and never a bare number."""

import pytest

from methods.errors import IncompleteError, InputError
from methods.standard import StoredCalibration
from tests.methods.custom.synthetic import COMPOUNDS, WITH_NONANE, result_of, run, sample, standards
from tests.methods.outcomes import failed, failure, notes

INTERNAL = {"calculation": "internal", "compounds": WITH_NONANE, "internal_standard": "nonane"}
LEVEL = run("calibration", {"benzene": 100, "nonane": 100}, amounts={"benzene": 1, "nonane": 1})
STRAIGHT = standards(lambda x: 100 * x)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (sample({"benzene": 50}, "Bad", istd_amount=1), "nonane was not found"),
        (sample({"benzene": 50, "nonane": 100}, "Bad"), "istd_amount"),
    ],
)
def test_a_missing_internal_standard_costs_only_its_sample(bad, words):
    result = result_of(LEVEL, bad, sample({"benzene": 50, "nonane": 100}, "Good", istd_amount=1), **INTERNAL)
    assert words in failure(result, "result").message
    assert [each.reported.get("benzene") for each in result.samples] == [None, "0.50"]


def test_a_standard_without_its_internal_standard_is_left_out_and_fails():
    bad = run("calibration", {"benzene": 500}, amounts={"benzene": 2}, istd_amount=1)
    result = result_of(LEVEL, bad, sample({"benzene": 50, "nonane": 100}, istd_amount=1), **INTERNAL)
    assert "nonane was not found" in failure(result, "internal_standard").message
    assert result.samples[0].reported["benzene"] == "0.50"


@pytest.mark.parametrize("amount", [0, -1.5, float("nan")])
@pytest.mark.parametrize("key", ["sample_amount", "istd_amount", "dilution", "amounts"])
def test_a_zero_or_negative_amount_is_refused(key, amount):
    bad = run("calibration", {}, amounts={"benzene": amount}) if key == "amounts" else sample({}, **{key: amount})
    with pytest.raises(InputError, match=key):
        result_of(bad)


def test_too_few_levels_or_none_wait_for_more_standards():
    with pytest.raises(IncompleteError, match="benzene has too few levels: 2, of at least 3"):
        result_of(*standards(lambda x: 100 * x, (1, 2, 2)), calculation="external", curve="quadratic", origin="ignore")
    with pytest.raises(IncompleteError, match="no calibration"):
        result_of(sample({"benzene": 1}), calculation="external")


def test_a_curve_that_cannot_miss_its_points_is_not_praised():
    result = result_of(*STRAIGHT[:2], calculation="external", origin="ignore")
    assert "r_squared" not in {check.id for check in result.checks}
    assert "no level to spare" in notes(result)


def test_an_unknown_compound_is_named():
    with pytest.raises(InputError, match=r"calibration-0: “benzen” is not a compound.*“benzene”"):
        result_of(run("calibration", {"benzene": 1}, amounts={"benzen": 1}), calculation="external")
    result = result_of(*STRAIGHT, run("check", {"benzene": 100}, expected={"xylene": 1}), calculation="external")
    assert "xylene" in failure(result, "result").message


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"compounds": COMPOUNDS + COMPOUNDS[:1]}, "“acetone” is already in use"),
        ({"compounds": [{"name": "total", "rt_min": 1}]}, "“total” is already in use"),
        ({"calculation": "internal"}, "Name the internal standard"),
        ({"calculation": "internal", "internal_standard": "decane"}, "“decane” is not a compound"),
        ({"internal_standard": "benzene"}, "does not use one"),
        ({"calculation": "external", "compounds": []}, "table of compounds"),
        ({"suitability": [{"figure": "plates", "compound": "xylene", "min": 1}]}, "“xylene” is not a compound"),
        ({"suitability": [{"figure": "plates"}]}, "lowest or a highest"),
        ({"events": [{"time_min": 1, "kind": "min_area"}]}, "value"),
        ({"limits": [{"key": "xylene", "max": 1}]}, "not a result"),
    ],
)
def test_an_impossible_method_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        result_of(**settings)


def test_a_response_beyond_the_top_of_the_curve_gives_no_number():
    runs = standards(lambda x: 100 * x - 5 * x**2)
    result = result_of(*runs, sample({"benzene": 520}), calculation="external", curve="quadratic")
    assert "beyond the top" in failure(result, "calibration_range").message
    assert not {"benzene", "total"} & set(result.samples[0].values)


def test_a_result_outside_the_standards_is_marked():
    result = result_of(
        *STRAIGHT, sample({"benzene": 1000}, "High"), sample({"benzene": 20}, "Low"), calculation="external"
    )
    assert (failure(result, "calibration_range").sample, failure(result, "calibration_range").value) == (
        "High",
        pytest.approx(125, abs=0.5),
    )
    assert [each.quantities[1].remark for each in result.samples] == [
        "Above the highest standard",
        "Below the lowest standard",
    ]


def test_a_curve_that_turns_over_or_scatters_fails():
    turning = result_of(
        *standards(lambda x: 100 * x - 10 * x**2), sample({"benzene": 200}), calculation="external", curve="quadratic"
    )
    assert failed(turning) == {"curve"}
    assert "benzene" not in turning.samples[0].values
    assert failed(result_of(*standards({1: 100, 2: 320, 4: 300, 8: 800}.get), calculation="external")) == {"r_squared"}


@pytest.mark.parametrize("calculation", ["area_percent", "normalization", "external"])
def test_two_compounds_that_claim_one_peak_get_no_number(calculation):
    times = {"acetone": 2, "benzene": 2.98, "cyclohexane": 3.02}
    compounds = [{"name": name, "rt_min": rt_min, "factor": 1} for name, rt_min in times.items()]
    result = result_of(sample({"acetone": 100, "benzene": 300}), compounds=compounds, calculation=calculation)
    assert "benzene and cyclohexane" in failure(result, "identification").message
    assert not {"benzene", "cyclohexane", "total"} & set(result.samples[0].values)


def test_a_name_given_by_hand_settles_the_claim():
    compounds = [{"name": "benzene", "rt_min": 2.98}, {"name": "cyclohexane", "rt_min": 3.02}]
    result = result_of(sample({"benzene": 300}, peak_names={"cyclohexane": 3.0}), compounds=compounds)
    assert (result.samples[0].reported["cyclohexane"], result.passed) == ("100.00", True)


def test_a_missing_reference_peak_or_standard_peak_fails():
    assert "nonane" in failure(result_of(sample({"benzene": 300}), compounds=WITH_NONANE), "identification").message
    empty = run("calibration", {"acetone": 10}, amounts={"benzene": 3})
    assert "benzene" in failure(result_of(*STRAIGHT, empty, calculation="external"), "identification").message


def test_a_peak_with_no_calibration_gets_no_number():
    runs = [*STRAIGHT, sample({"acetone": 100, "benzene": 300})]
    external = result_of(*runs, calculation="external")
    assert not {"acetone", "total"} & set(external.samples[0].values)
    assert "acetone has a peak" in notes(external)
    assert "acetone" in failure(result_of(*runs, calculation="normalization"), "result").message


def test_an_edit_that_finds_no_peak_names_its_run():
    result = result_of(sample({"benzene": 300}, edits=[{"action": "delete", "rt_min": 1.0}]))
    assert failure(result, "result").message.startswith("sample-0: ")


def test_a_run_with_no_peaks_has_no_shares():
    assert "no peaks" in failure(result_of(sample({})), "result").message


def test_a_sample_in_another_unit_than_its_standards_gets_no_number():
    assert (
        "µV"
        in failure(result_of(*STRAIGHT, sample({"benzene": 300}, unit="µV"), calculation="external"), "result").message
    )


def test_a_stored_calibration_of_another_kind_is_not_used():
    stored = StoredCalibration("C-1", result_of(*STRAIGHT, calculation="external").calibration)
    with pytest.raises(IncompleteError, match="Calibrate again"):
        result_of(sample({"benzene": 300}), stored=stored, calculation="external", response="height")


def test_a_compound_due_after_the_end_of_the_run_is_not_thereby_absent():
    result = result_of(sample({"benzene": 50}), compounds=[*COMPOUNDS, {"name": "xylene", "rt_min": 6.5}])
    assert failed(result) == {"run_length"}
    assert "before xylene has left" in failure(result, "run_length").message


@pytest.mark.parametrize(("stretch", "noted"), [(1.0, False), (1.06, True)])
def test_a_peak_that_has_drifted_out_of_its_window_is_pointed_out(stretch, noted):
    result = result_of(*STRAIGHT, sample({"benzene": 300, "stranger": 50}, stretch=stretch), calculation="external")
    assert result.samples[0].values["benzene"] == pytest.approx(0 if noted else 3, abs=0.01)
    assert ("no peak for benzene, but an unknown one lies close by, at 3.18 min" in notes(result)) == noted
