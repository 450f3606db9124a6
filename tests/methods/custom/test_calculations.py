"""The four calculations, the curves and the limits of a laboratory's own method."""

import json
import math

import numpy as np
import pytest

from firmware.files.traces import read_trace
from methods import registry
from methods.standard import PlannedRun, StoredCalibration
from tests.methods.custom.synthetic import COMPOUNDS, SIGMA_S, WITH_NONANE, result_of, run, sample, standards
from tests.methods.outcomes import checks, failed, failure, notes
from tests.shared import SHARED, needs_shared

MIXTURE = {"solvent": 5000, "acetone": 100, "benzene": 300, "stranger": 100}


def near(values):
    return pytest.approx(values, rel=0.003, abs=0.003)


def test_area_percent_leaves_out_the_solvent_and_counts_unknown_peaks():
    result = result_of(sample(MIXTURE), solvent_end_min=1)
    assert result.samples[0].values == near({"acetone": 20, "benzene": 60, "toluene": 0, "unknown": 20})
    assert result.samples[0].quantities[2].remark == "Not detected"
    assert [peak.name for peak in result.views[0].peaks] == ["", "acetone", "benzene", ""]
    assert result.passed


def test_unknown_peaks_that_are_left_out_are_declared():
    result = result_of(sample(MIXTURE), solvent_end_min=1, count_unknown=False)
    assert result.samples[0].values == near({"acetone": 25, "benzene": 75, "toluene": 0})
    assert "20.0 % of the area" in notes(result)


def test_the_preset_lists_the_peaks_with_no_table_at_all():
    result = result_of(sample({"acetone": 100, "benzene": 300}), compounds=[], **registry.preset("custom").settings)
    assert [float(row[4]) for row in result.samples[0].tables[0].rows] == near([25, 75])


def test_normalisation_by_typed_factors():
    compounds = [each | {"factor": factor} for each, factor in zip(COMPOUNDS, (2, 1, 1), strict=True)]
    result = result_of(
        sample(MIXTURE), calculation="normalization", compounds=compounds, solvent_end_min=1, unknown_as="benzene"
    )
    assert result.samples[0].values == near({"acetone": 100 / 3, "benzene": 50, "toluene": 0, "unknown": 100 / 6})
    assert result.calibration_source == "typed"


def test_normalisation_by_a_weighed_mixture():
    mixture = run("calibration", {"acetone": 50, "benzene": 200}, amounts={"acetone": 1, "benzene": 1})
    result = result_of(mixture, sample({"acetone": 30, "benzene": 80}), calculation="normalization")
    assert result.samples[0].values == near({"acetone": 60, "benzene": 40, "toluene": 0})


def test_external_standard_with_dilution_sample_amount_and_multiplier():
    unknown = sample({"benzene": 300}, dilution=10, sample_amount=4)
    result = result_of(*standards(lambda x: 100 * x), unknown, calculation="external", multiplier=2, unit="mg/kg")
    assert result.samples[0].values == near({"acetone": 0, "benzene": 15, "toluene": 0, "total": 15})
    assert result.samples[0].quantities[1].unit == "mg/kg"
    assert len(result.calibration.plots) == 2
    assert result.passed


def test_heights_may_stand_for_areas():
    compounds = [{"name": "benzene", "rt_min": 3, "factor": 1}]
    result = result_of(sample({"benzene": 300}), calculation="external", compounds=compounds, response="height")
    assert result.samples[0].values["benzene"] == near(300 / SIGMA_S / math.sqrt(2 * math.pi))


def test_internal_standard_cancels_the_injection_and_follows_drift():
    levels = [
        run("calibration", {"benzene": 60 * x * shot, "nonane": 200 * shot}, amounts={"benzene": x}, istd_amount=2)
        for x, shot in ((1, 1.0), (2, 0.7), (4, 1.3))
    ]
    unknown = sample({"benzene": 60 * 1.5 * 0.5, "nonane": 100 * 0.5}, istd_amount=1, sample_amount=50, stretch=1.05)
    result = result_of(
        *levels, unknown, calculation="internal", compounds=WITH_NONANE, internal_standard="nonane", multiplier=100
    )
    assert result.samples[0].values == near({"acetone": 0, "benzene": 3, "toluene": 0, "total": 3})
    assert result.passed


def test_a_quadratic_curve_is_read_on_its_rising_branch():
    def bent(x):
        return 5 + 100 * x - 4 * x**2

    compounds = [{"name": "benzene", "rt_min": 3, "curve": "quadratic", "origin": "ignore"}]
    result = result_of(*standards(bent), sample({"benzene": bent(6)}), calculation="external", compounds=compounds)
    assert result.samples[0].values["benzene"] == near(6)


@pytest.mark.parametrize(("weighting", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
@pytest.mark.parametrize("origin", ["force", "ignore", "include"])
def test_origin_and_weighting_choices(origin, weighting, power):
    x, y = np.array([1.0, 2, 4, 8]), np.array([130.0, 220, 440, 790])
    runs = standards(dict(zip(x, y, strict=True)).get)
    result = result_of(*runs, sample({"benzene": 200}), calculation="external", origin=origin, weighting=weighting)
    weights = x**-power
    if origin == "include":
        x, y, weights = np.append(x, 0), np.append(y, 0), np.append(weights, 1)
    slope, intercept = (
        (weights @ (x * y) / (weights @ x**2), 0) if origin == "force" else np.polyfit(x, y, 1, w=weights**0.5)
    )
    assert result.samples[0].values["benzene"] == near((200 - intercept) / slope)


def test_a_later_batch_uses_the_stored_points():
    first = result_of(*standards(lambda x: 100 * x), calculation="external")
    later = result_of(
        sample({"benzene": 300}), stored=StoredCalibration("C-1", first.calibration), calculation="external"
    )
    assert later.samples[0].values["benzene"] == near(3)
    assert (later.calibration_source, later.calibration.runs) == ("stored", first.calibration.runs)
    assert len(checks(later, "r_squared")) == 1


@pytest.mark.parametrize(("area", "passed"), [(320, True), (340, False)])
def test_a_check_standard_vouches_for_the_calibration(area, passed):
    check = run("check", {"benzene": area}, name="QC", expected={"benzene": 3})
    result = result_of(*standards(lambda x: 100 * x), check, calculation="external")
    assert [(each.passed, each.sample) for each in checks(result, "recovery")] == [(passed, None)]
    assert (result.calibration_refuted, result.samples[0].quantities[1].expected) == (not passed, 3)


@pytest.mark.parametrize(("allowed_pct", "passed"), [(11, True), (9, False)])
def test_replicates_give_their_mean(allowed_pct, passed):
    runs = [*standards(lambda x: 100 * x), sample({"benzene": 285}), sample({"benzene": 315})]
    result = result_of(*runs, calculation="external", repeatability_pct=allowed_pct)
    assert result.samples[0].values["benzene"] == near(3)
    assert [check.passed for check in checks(result, "repeatability")] == [passed]


@pytest.mark.parametrize(
    ("figure", "true"),
    [("resolution", 60 / (4 * SIGMA_S)), ("plates", (180 / SIGMA_S) ** 2), ("tailing", 1), ("area_rsd_pct", 2.357)],
)
def test_suitability_limits(figure, true):
    runs = [sample({"acetone": 100, "benzene": area}) for area in (295, 305)]
    limit = {"figure": figure, "compound": "benzene"}
    assert result_of(*runs, suitability=[limit | {"min": 0.95 * true, "max": 1.05 * true}]).passed
    assert failure(result_of(*runs, suitability=[limit | {"min": 1.05 * true}]), "suitability").sample == "S"


def test_a_figure_that_cannot_be_measured_earns_a_note():
    result = result_of(
        sample({"acetone": 100}), suitability=[{"figure": "resolution", "compound": "acetone", "min": 2}]
    )
    assert "Resolution could not be measured for acetone" in notes(result)


def test_a_limit_on_a_result():
    result = result_of(sample({"acetone": 100, "benzene": 300}), limits=[{"key": "benzene", "max": 70}])
    assert failed(result) == {"specification"}


def test_integration_events_apply():
    result = result_of(
        sample(MIXTURE),
        events=[{"time_min": 0, "kind": "integration_off"}, {"time_min": 2.5, "kind": "integration_on"}],
    )
    assert result.samples[0].values == near({"acetone": 0, "benzene": 75, "toluene": 0, "unknown": 25})


def test_a_compound_in_the_blank_earns_a_note():
    assert "shows benzene" in notes(result_of(run("blank", {"benzene": 3}), sample(MIXTURE)))


def test_standards_are_planned_only_where_they_are_needed():
    custom, samples = registry.standard("custom"), [PlannedRun("sample")]

    def roles(calibrated, calculation):
        settings = registry.parse_settings(custom, {"compounds": COMPOUNDS, "calculation": calculation})
        return [each.role for each in custom.sequence(settings, samples, calibrated)]

    assert roles(False, "external") == ["calibration"] * 3 + ["sample"]
    assert roles(True, "external") == roles(False, "area_percent") == ["sample"]


FREE_ACIDS = {
    "first": 0.55,
    "C3": 0.85,
    "i-C4": 1.08,
    "n-C4": 1.37,
    "i-C5": 1.83,
    "n-C5": 2.42,
    "i-C6": 3.56,
    "n-C6": 4.24,
}


def gost_25219_repeatability(share_pct):
    return 0.2 if share_pct <= 1 else 0.5 if share_pct <= 5 else 1.0 if share_pct <= 10 else 1.5


def assert_free_acids_agree_with_the_vendor(number, **method):
    folder = SHARED / "real" / "vendor" / f"openchrom-free-acids-{number}"
    compounds = [{"name": name, "rt_min": rt_min, "largest": True} for name, rt_min in FREE_ACIDS.items()]
    run = ("sample", {}, read_trace(folder / "trace.csv"))
    result = result_of(run, compounds=compounds, count_unknown=False, **method)
    areas = [peak["area"] for peak in json.loads((folder / "vendor.json").read_text())]
    shares = {name: 100 * area / sum(areas) for name, area in zip(FREE_ACIDS, areas, strict=True)}
    assert result.samples[0].values == {
        name: pytest.approx(share, abs=gost_25219_repeatability(share)) for name, share in shares.items()
    }


@needs_shared
@pytest.mark.parametrize("number", range(3))
def test_real_free_acids_agree_with_the_vendors_areas(number):
    assert_free_acids_agree_with_the_vendor(number)


@needs_shared
@pytest.mark.parametrize("number", range(3))
def test_real_free_acids_agree_with_the_vendors_areas_once_given_a_straight_baseline(number):
    # The vendor's method rules one baseline under the solvent and the first acids.
    events = [{"time_min": 0.03, "kind": "straight_on"}, {"time_min": 2.1, "kind": "straight_off"}]
    assert_free_acids_agree_with_the_vendor(number, events=events)
