import json

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

from hal.errors import HardwareError
from methods import registry
from methods.analysis import analyze
from methods.errors import InputError
from methods.program import Program, Ramp
from methods.standard import PlannedRun
from retrogc.cli import cli
from retrogc.simulation import METHODS, typical_runs
from retrogc.simulation.acquisition import Laboratory, as_batch, truth_by_name


def half_r(volatility_pct):
    return 0.1352 * volatility_pct**0.5 / 2


def retrogc(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)


def ending_at(key, final_c, **settings):
    """The preset, cut off once the last peak is out."""
    method = registry.preset(key)
    program = replace(method.program, ramps=(Ramp(method.program.ramps[0].rate_c_per_min, final_c),))
    return replace(method, program=program, settings=method.settings | settings)


def assert_as_injected(method, acquired):
    result, truth = analyze(as_batch(method, acquired)), truth_by_name(acquired)
    assert [check.message for check in result.checks if not check.passed] == []
    found = {sample.name: sample.values for sample in result.samples}
    assert truth
    for name, injected in truth.items():
        assert found[name] == pytest.approx(dict.fromkeys(found[name], 0) | injected, rel=0.02, abs=0.05)


@pytest.mark.parametrize("key", METHODS)
def test_a_typical_batch_is_complete_and_repeats_for_its_seed(key):
    runs = typical_runs(key, 3)
    assert all(registry.parse_fields(registry.standard(key), run.role, run.fields) for run in runs)
    assert runs == typical_runs(key, 3) != typical_runs(key, 4)


def test_there_is_no_typical_batch_for_an_unknown_method():
    with pytest.raises(InputError, match="d6417"):
        typical_runs("d6471")


def test_simulate_writes_a_batch_that_analyzes_to_its_truth(tmp_path):
    folder = tmp_path / "new" / "batch"
    assert retrogc("simulate", "d6417", "--out", folder, "--seed", 5).exit_code == 0
    analysed = retrogc("analyze", folder / "batch.toml", "--json")
    document, truth = json.loads(analysed.stdout), json.loads((folder / "truth.json").read_text())
    assert (analysed.exit_code, document["simulated"], list(truth)) == (0, True, ["Oil 1", "Oil 2", "Oil 3"])
    found = {sample["name"]: sample["values"] for sample in document["samples"]}
    for name, injected in truth.items():
        volatility = injected["volatility_pct"]
        assert found[name]["volatility_pct"] == pytest.approx(volatility, abs=half_r(volatility))
        assert found[name] == pytest.approx(injected, abs=1)


def test_simulate_never_writes_over_a_measured_batch(tmp_path):
    (tmp_path / "batch.toml").write_text('method = "d6417"\n')
    refused = retrogc("simulate", "d6417", "--out", tmp_path)
    assert (refused.exit_code, [path.name for path in tmp_path.iterdir()]) == (2, ["batch.toml"])
    assert "batch.toml exists" in refused.stderr
    assert "is a file" in retrogc("simulate", "d6417", "--out", tmp_path / "batch.toml").stderr


@pytest.mark.parametrize("arguments", [["d86"], ["d5599", "--drift", "nan"], ["d5599", "--drift", "50"]])
def test_simulate_refuses_bad_arguments(tmp_path, arguments):
    assert retrogc("simulate", *arguments, "--out", tmp_path).exit_code == 2


def test_oils_come_out_within_half_the_repeatability():
    """The test of the command above and that of the qualification do the same on two more seeds."""
    seed, percents = 1, (2, 5, 20)
    method = ending_at("d6417", 385)
    laboratory = Laboratory(method, seed)
    acquired = laboratory.acquire_all(typical_runs("d6417", seed)[:2])
    acquired += [laboratory.acquire(PlannedRun("sample", {"name": str(x)}), f"Oil, {x} % volatile") for x in percents]
    result = analyze(as_batch(method, acquired))
    assert result.passed
    assert [sample.values["volatility_pct"] for sample in result.samples] == [
        pytest.approx(percent, abs=half_r(percent)) for percent in percents
    ]


@pytest.mark.parametrize(("key", "final_c"), [("d5599", 145), ("gost25219-a", 185), ("gost25219-b", 215)])
def test_batches_come_out_as_injected_with_and_without_drift(key, final_c):
    method, runs = ending_at(key, final_c), typical_runs(key, 1)
    laboratory = Laboratory(method, 1)
    once_each = {str(run.fields): run for run in runs if run.role in ("blank", "calibration")}
    acquired = laboratory.acquire_all(list(once_each.values()))
    sample = next(run for run in runs if run.role == "sample")
    vial = "Gasoline with all thirteen oxygenates" if key == "d5599" else ""
    for drift in (0, 0.01, -0.01):
        laboratory.gc.retention_drift = drift
        acquired.append(laboratory.acquire(PlannedRun("sample", sample.fields | {"name": f"Drift {drift}"}), vial))
    assert_as_injected(method, acquired)


@pytest.mark.parametrize(
    ("key", "final_c", "settings"),
    [
        ("gost25219-a", 185, {"factors": "theoretical", "fraction": "C7-C9"}),
        ("gost25219-b", 250, {"factors": "tabulated", "fraction": "C17-C20"}),
    ],
)
def test_the_sequence_that_a_standard_plans_around_a_marker_run_works(key, final_c, settings):
    method, standard = ending_at(key, final_c, **settings), registry.standard(key)
    samples = [PlannedRun("sample", {"name": "Tank 7"})]
    runs = standard.sequence(registry.parse_settings(standard, method.settings), samples, False)
    assert [run.role for run in runs] == ["marker", "sample", "sample"]
    assert_as_injected(method, Laboratory(method).acquire_all(runs))


@pytest.mark.parametrize(
    "settings",
    [
        {"calculation": "area_percent"},
        {"calculation": "normalization"},
        {"calculation": "external", "multiplier": 100},
        {"calculation": "internal", "internal_standard": "Nonane", "istd_amount": 0.5},
    ],
)
def test_a_laboratorys_own_method_gets_the_compounds_of_its_table(settings):
    compounds = [
        {"name": name, "rt_min": time} for name, time in {"Benzene": 0.8, "Toluene": 1.3, "Nonane": 1.7}.items()
    ]
    program = Program(initial_c=50, initial_hold_min=2, equilibrate_min=0.2)
    method = replace(registry.preset("custom"), program=program, settings={"compounds": compounds, **settings})
    analytes = [each["name"] for each in compounds if each["name"] != settings.get("internal_standard")]
    standards = [
        PlannedRun("calibration", {"amounts": {name: level * (index + 1) for index, name in enumerate(analytes)}})
        for level in (0.01, 0.03, 0.09)
        if settings["calculation"] != "area_percent"
    ]
    sample = PlannedRun("sample", {"name": "Drum 4", "dilution": 10, "sample_amount": 0.2})
    acquired = Laboratory(method).acquire_all([*standards, sample])
    (found,) = analyze(as_batch(method, acquired)).samples
    assert {name: found.values[name] for name in analytes} == pytest.approx(acquired[-1].truth, rel=0.04)


def test_a_run_that_ends_in_a_fault_is_not_passed_off_as_data():
    laboratory = Laboratory(registry.preset("d6417"))
    laboratory.gc.set_fault("heater_open", True)
    with pytest.raises(HardwareError, match="ended in a fault"):
        laboratory.acquire(PlannedRun("blank"))
