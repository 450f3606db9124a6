import dataclasses
import json
import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

from methods import registry
from methods.standards.d5599.compounds import OXYGENATES
from methods.standards.d6417.alkanes import Scale
from retrogc.cli import cli
from retrogc.simulation import METHODS
from retrogc.validation import qualification
from retrogc.validation.tables import compare_tables
from retrogc.validation.trial import acquire_trial, judge


@pytest.fixture(scope="module")
def trial():
    return acquire_trial(registry.preset("d6417"), 0, 2)


@pytest.fixture
def validate(trial, monkeypatch):
    """The command, on runs that are acquired once for all these tests."""
    monkeypatch.setattr(qualification, "acquire_trial", lambda *_: trial)
    arguments = ["validate", "d6417", "--replicates", "2"]
    return lambda *more: CliRunner().invoke(cli, [*arguments, *map(str, more)], catch_exceptions=False)


def pdf_text(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    return subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, text=True, check=True).stdout


def one_line_through_the_ladder(scale, temperature):
    return float(np.polyval(np.polyfit(scale.temperatures, scale.minutes, 1), temperature))


@pytest.mark.parametrize("key", METHODS)
def test_the_standards_tables_are_reproduced(key):
    tables = compare_tables(key)
    assert [mismatch for table in tables for mismatch in table.mismatches] == []
    assert all(table.passed and table.figures >= 8 for table in tables)


def test_sound_software_passes_with_its_bias_and_repeatability_beside_r(validate):
    outcome = validate("--json")
    document = json.loads(outcome.stdout)
    rows = document["methods"][0]["accuracy"]
    assert (outcome.exit_code, document["passed"], document["methods"][0]["runs"]) == (0, True, 8)
    assert [row["injected"] for row in rows] == pytest.approx([2, 10, 20])
    assert [row["r"] for row in rows] == pytest.approx([0.19, 0.43, 0.60], abs=0.005)
    first, second = rows[1]["results"]
    assert rows[1]["bias"] == pytest.approx((first + second) / 2 - 10, abs=1e-5)
    assert rows[1]["repeatability"] == pytest.approx(1.96 * abs(first - second), rel=0.01)


def test_the_report_says_what_was_tested_and_what_was_not(validate, tmp_path):
    outcome = validate("--pdf", tmp_path / "oq.pdf", "--laboratory", "Лаборатория <b>1</b>")
    assert "Every test passed." in outcome.stdout
    text = pdf_text(tmp_path / "oq.pdf")
    for words in ("Лаборатория <b>1</b>", "SIMULATED", "Every test passed.", "not tested: d5599", "ASTM D6417"):
        assert words in text
    assert qualification.fingerprint() in text


def test_a_broken_calculation_fails_both_the_tables_and_the_batch(validate, monkeypatch, tmp_path):
    monkeypatch.setattr(Scale, "time_min", one_line_through_the_ladder)
    outcome = validate("--json", "--pdf", tmp_path / "oq.pdf")
    (found,) = json.loads(outcome.stdout)["methods"]
    assert outcome.exit_code == 1
    assert [table["id"] for table in found["tables"] if not table["passed"]] == ["table_3"]
    assert not any(row["passed"] for row in found["accuracy"])
    assert "Do not report" in pdf_text(tmp_path / "oq.pdf")


def test_a_calculation_that_crashes_is_a_failure_and_no_traceback(validate, monkeypatch):
    monkeypatch.setattr(Scale, "time_min", lambda *_: 1 / 0)
    outcome = validate()
    assert outcome.exit_code == 1
    assert "gave no results: division by zero" in outcome.stdout


def test_a_wrong_constant_is_named(monkeypatch):
    monkeypatch.setitem(OXYGENATES, "ethanol", dataclasses.replace(OXYGENATES["ethanol"], molar_mass=41.6))
    (mismatch,) = (mismatch for table in compare_tables("d5599") for mismatch in table.mismatches)
    assert "at ethanol: the standard has 34.7" in mismatch


def test_scatter_alone_fails_a_material(trial):
    def shifted(run, slices):
        return dataclasses.replace(run, trace=dataclasses.replace(run.trace, signal=moved(run.trace.signal, slices)))

    def moved(signal, slices):
        return np.concatenate([signal[:1000], np.roll(signal[1000:8000], slices), signal[8000:]])

    early, late = trial.replicates["Oil, 10 % volatile"]
    (row,), _ = judge(dataclasses.replace(trial, replicates={"Oil": [shifted(early, -12), shifted(late, 12)]}))
    assert abs(row.bias) < row.bias_limit
    assert not row.passed


def test_a_material_with_no_result_is_a_problem(trial):
    lost = [dataclasses.replace(run, trace=trial.calibration[0].trace) for run in trial.replicates["Oil, 2 % volatile"]]
    rows, problems = judge(dataclasses.replace(trial, replicates={"Oil": lost}))
    assert rows == []
    assert "Oil has no result for Volatility at 371 °C." in problems


@pytest.mark.parametrize("name", ["report.txt", "absent/report.pdf"])
def test_a_report_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch, name):
    monkeypatch.delattr(qualification, "acquire_trial")
    outcome = CliRunner().invoke(cli, ["validate", "--pdf", str(tmp_path / name)])
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert str(tmp_path) in outcome.stderr
