"""Refusals, batches that are still running, and the acceptance cases."""

import json
from dataclasses import replace

import numpy as np
import pytest

from firmware.files.batch_file import read_batch
from methods import registry
from methods.analysis import analyze
from methods.errors import IncompleteError, InputError
from methods.results import Calibration
from methods.standard import PlannedRun, StoredCalibration
from tests.methods.d6417.synthetic import ELEVEN, Instrument, Oil, batch_of, changed
from tests.methods.outcomes import failed, failure, notes
from tests.shared import SHARED, needs_shared

OIL = Oil.with_volatility(10)
D6417 = registry.standard("d6417")
CASES = [*sorted(SHARED.glob("cases/d6417-*")), SHARED / "real" / "d6417-simdis"]


@pytest.fixture
def gc():
    return Instrument()


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_acceptance_case(case):
    expected, batch = json.loads((case / "expected.json").read_text()), read_batch(case / "batch.toml")
    if expected["exit"] == 2:
        with pytest.raises(InputError, match=expected["message"]):
            analyze(batch)
        return
    result = analyze(batch)
    assert int(not result.passed) in np.atleast_1d(expected["exit"])
    assert failed(result) >= set(expected.get("failed", []))
    assert expected.get("message", "") in " ".join(check.message for check in result.checks if not check.passed)
    values = {sample.name: sample.values for sample in result.samples}
    for name, wanted in expected.get("values", {}).items():
        for key, (value, tolerance) in wanted.items():
            assert values[name][key] == pytest.approx(value, abs=tolerance), key


def test_a_result_appears_as_soon_as_its_blank_and_ladder_exist(gc):
    blank, ladder, oil = gc.blank(), gc.ladder(ELEVEN), gc.sample(OIL)
    for runs, lacking in (([], "ladder"), ([blank], "ladder"), ([blank, oil], "ladder"), ([ladder, oil], "blank")):
        with pytest.raises(IncompleteError, match=lacking):
            analyze(batch_of(*runs))
    early = analyze(batch_of(blank, ladder))
    assert (early.samples, early.calibration.runs) == ([], ["calibration-1"])
    assert {"resolution", "skewness"} <= {check.id for check in early.checks}
    assert analyze(batch_of(ladder, oil, blank)).samples[0].quantities


@pytest.mark.parametrize(("change", "words"), [({"step_s": 0.5}, "slices of 0.5 s"), ({"unit": "µV"}, "µV")])
def test_a_blank_unlike_the_sample_is_refused(gc, change, words):
    with pytest.raises(InputError, match=words):
        analyze(batch_of(changed(gc.blank(), **change), gc.ladder(ELEVEN), gc.sample(OIL)))


@pytest.mark.parametrize("fault", ["no oil", "flat", "falling", "three slices", "stopped early"])
def test_one_bad_sample_does_not_cost_the_others(gc, fault):
    good = gc.sample(OIL, "Bad")
    signal = {
        "no oil": gc.trace().signal,
        "flat": np.zeros(gc.time_min.size),
        "falling": -good[2].signal,
        "three slices": good[2].signal[:3],
        "stopped early": good[2].signal[: 12 * 300],
    }[fault]
    result = analyze(batch_of(gc.blank(), gc.ladder(), changed(good, signal=signal), gc.sample(OIL, "Good")))
    bad, other = result.samples
    assert (bad.quantities, failure(result, "result").sample) == ([], "Bad")
    assert other.reported["volatility_pct"] == "10.0"
    assert all(check.passed for check in result.checks_of(other))


def test_a_run_stopped_inside_the_oil_fails(gc):
    oil = gc.sample(OIL)
    result = analyze(batch_of(gc.blank(), gc.ladder(ELEVEN), changed(oil, signal=oil[2].signal[: 21 * 300])))
    assert "still eluting" in failure(result, "blank").message


def test_a_shorter_blank_limits_the_sample_and_says_so(gc):
    blank = gc.blank()
    result = analyze(batch_of(changed(blank, signal=blank[2].signal[: 40 * 300]), gc.ladder(), gc.sample(OIL)))
    assert result.samples[0].reported["volatility_pct"] == "10.0"
    assert "only up to 40.00 min" in notes(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"cut_temperature": 400}, "from 126 to 371 °C"),
        ({"cut_temperature": 200, "temperature_unit": "F"}, "from 258 to 700 °F"),
        ({"elution": "typed", "elution_start_min": 3}, "need both"),
        ({"elution": "typed", "elution_start_min": 9, "elution_end_min": 3}, "end later"),
        ({"elution_start_min": 3}, "set to “typed”"),
        ({"retention_min": {"C8": 1.0, "C9": 0.9}}, "C9 at 0.9 min does not come after C8"),
        ({"retention_min": {"octane": 1.0}}, "“octane” is not an n-alkane"),
        ({"retention_min": {"C8": 1.0, "c8": 2.0}}, "C8 is listed twice"),
        ({"carbons": [8, 9, 9]}, "C9 is listed twice"),
        ({"carbons": [8, 101]}, "at most 100"),
        ({"solvent_end": 1}, "Did you mean “solvent_end_min”"),
    ],
)
def test_impossible_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        registry.parse_settings(D6417, settings)


def test_a_typed_table_must_bracket_the_cut(gc):
    with pytest.raises(InputError, match="both sides of 371 °C"):
        analyze(batch_of(gc.blank(), gc.sample(OIL), retention_min={"C8": 0.5, "C20": 11.9}))


@pytest.mark.parametrize(
    ("names", "words"), [({"C16": 5.0}, "no peak at 5 min"), ({"C16": 11.92, "C20": 8.07}, "not after")]
)
def test_impossible_names_are_refused(gc, names, words):
    role, fields, trace = gc.ladder(ELEVEN)
    with pytest.raises(InputError, match=words):
        analyze(batch_of((role, fields | {"peak_names": names}, trace)))


def test_a_ladder_from_a_newer_version_is_refused(gc):
    stored = StoredCalibration("L-1", Calibration(runs=[], data={"version": 2}))
    with pytest.raises(InputError, match="newer version"):
        analyze(replace(batch_of(gc.blank()), stored=stored))


@pytest.mark.parametrize("expected", [9.6, {"volatility_pct": 9.6}])
def test_an_accepted_value_is_a_number_or_a_table(expected):
    assert registry.parse_fields(D6417, "reference", {"expected": expected}).expected == 9.6


def test_the_sequence_is_that_of_section_9():
    settings = registry.parse_settings(D6417, registry.preset("d6417").settings)
    runs = D6417.sequence(settings, [PlannedRun("sample", {"name": "A"})], True)
    assert [run.role for run in runs] == ["blank", "calibration", "sample", "reference", "blank"]
    assert set(runs[1].fields["carbons"]) > set(ELEVEN)
