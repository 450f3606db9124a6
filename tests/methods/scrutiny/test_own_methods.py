"""What goes wrong with a laboratory's own method, which has no standard's checks to lean on."""

from dataclasses import replace

import pytest

from tests.methods.custom import synthetic as own
from tests.methods.outcomes import failed, failure

EXTERNAL = {"calculation": "external", "solvent_end_min": 1, "decimals": 3}
LEVELS = (1, 2, 4, 6, 8)


def vial(amount, dose=1.0):
    return {"solvent": 9e3 * dose, "benzene": 100 * amount * dose}


def standards(doses=(1, 1.003, 0.998, 1.001, 0.996), more=0.0):
    return [
        own.run("calibration", vial(x + more, dose), amounts={"benzene": x})
        for x, dose in zip(LEVELS, doses, strict=False)
    ]


@pytest.mark.parametrize(
    ("law", "words"), [(lambda x: 100 * x - 25, "miss the origin"), (lambda x: 100 * x - 1.5 * x**2, "lie on a bend")]
)
def test_a_curve_of_the_wrong_shape_fails_with_its_true_effect_though_its_r_squared_passes(law, words):
    result = own.result_of(*own.standards(law, LEVELS), own.sample({"benzene": law(1.5)}), **EXTERNAL)
    check = failure(result, "calibration_point")
    assert (failed(result), words in check.message) == ({"calibration_point"}, True)
    assert check.value == pytest.approx(abs(result.samples[0].values["benzene"] - 1.5), rel=0.05)


@pytest.mark.parametrize(("dose", "found"), [(0.99, set()), (0.94, {"dose"}), (0.1, {"dose"})])
def test_precise_standards_show_a_slightly_short_dose(dose, found):
    assert failed(own.result_of(*standards(), own.sample(vial(3, dose)), **EXTERNAL)) == found


def test_a_missed_injection_does_not_read_zero_in_silence():
    assert "no peak at all" in failure(own.result_of(*standards(), own.sample({}), **EXTERNAL), "dose").message


def test_a_leak_that_grows_through_the_batch_fails():
    result = own.result_of(*standards([1, 0.97, 0.94, 0.91, 0.88]), own.sample(vial(8, 0.85)), **EXTERNAL)
    messages = [check.message for check in result.checks if check.id == "dose"]
    assert "changes steadily" in messages[0]


@pytest.mark.parametrize(("held", "found"), [(0.01, False), (0.4, True)])
def test_a_solvent_that_holds_the_compound_shows_in_the_blank(held, found):
    runs = [own.run("blank", vial(held)), *standards(more=held), own.sample(vial(1.5 + held))]
    assert ("blank" in failed(own.result_of(*runs, **EXTERNAL))) == found


def test_a_blank_that_was_swapped_with_the_sample_fails():
    runs = [*standards(), own.run("blank", vial(3)), own.sample(vial(0))]
    assert failure(own.result_of(*runs, **EXTERNAL), "blank").value == pytest.approx(3, abs=0.02)


@pytest.mark.parametrize(("second", "found"), [(3.1, set()), (2.4, {"replicates"})])
def test_runs_that_disagree_fail_though_the_method_states_no_repeatability(second, found):
    assert failed(own.result_of(*standards(), own.sample(vial(3)), own.sample(vial(second)), **EXTERNAL)) == found


def test_a_recording_that_begins_after_a_compound_fails():
    role, fields, trace = own.sample({"acetone": 100, "toluene": 300})
    late = role, fields, replace(trace, signal=trace.signal[1500:], start_s=150.0)
    assert "begins at 2.50 min" in failure(own.result_of(late), "signal").message


def test_a_wrong_time_base_does_not_make_every_compound_absent():
    result = own.result_of(own.sample({"acetone": 100, "benzene": 200, "toluene": 300}, stretch=0.8))
    assert failed(result) == {"unknown_peaks"}
