import re
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import pytest

import methods.presets
import methods.standards
from firmware.files.batch_file import read_batch
from methods import registry
from methods.analysis import analyze
from methods.errors import InputError
from methods.standard import PlannedRun, choice
from tests.methods.custom.synthetic import sample

MANUAL = Path(__file__).parents[2] / "docs" / "methods" / "README.md"
every_standard = pytest.mark.parametrize("key", registry.standards())


@every_standard
def test_each_standard_has_a_preset_that_plans_a_batch(key):
    standard, method = registry.standard(key), registry.preset(key)
    settings = registry.parse_settings(standard, method.settings)
    planned = standard.sequence(settings, [PlannedRun("sample", {"name": "A"})], False)
    assert method.standard == key
    assert "sample" in {run.role for run in planned} <= set(standard.roles)
    assert standard.result_labels(settings)


@every_standard
def test_each_field_of_a_form_has_a_title(key):
    standard = registry.standard(key)
    for struct in (standard.settings, *(role.fields for role in standard.roles.values())):
        fields = msgspec.json.schema(struct)["$defs"][struct.__name__]["properties"]
        assert {name for name, field in fields.items() if "title" not in field} <= {
            "edits",
            "peak_names",
            "accepted_peaks",
            "second_edits",
            "second_peak_names",
            "second_accepted_peaks",
        }


def test_the_words_of_a_choice_follow_the_schemas_order():
    schema = msgspec.json.schema(Annotated[Literal["z", "a"], choice("Letter", {"z": "Last", "a": "First"})])
    assert dict(zip(schema["enum"], schema["enumTitles"], strict=True)) == {"z": "Last", "a": "First"}


def test_a_misspelt_method_or_role_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean “d6417”"):
        registry.standard("D6471")
    with pytest.raises(InputError, match="Did you mean “blank”"):
        registry.parse_fields(registry.standard("d6417"), "blanc", {})


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"key": "volatility", "max": 10}, "Did you mean “volatility_pct”"),
        ({"key": "volatility_pct"}, "lowest or a highest"),
        ({"key": "volatility_pct", "min": 11, "max": 10}, "above its highest"),
    ],
)
def test_a_limit_that_could_never_be_judged_is_refused(limit, words):
    with pytest.raises(InputError, match=words):
        registry.parse_settings(registry.standard("d6417"), {"limits": [limit]})


@pytest.fixture
def manuals_example(tmp_path, monkeypatch):
    """The module and the preset that the manual gives, added to the two packages."""
    section = MANUAL.read_text(encoding="utf-8").split("## Adding a standard")[1]
    for language, suffix in (("python", "py"), ("toml", "toml")):
        (tmp_path / f"purity.{suffix}").write_text(re.search(f"```{language}\n(.*?)```", section, re.S)[1], "utf-8")
    for package in (methods.standards, methods.presets):
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
    registry.standards.cache_clear()
    yield
    registry.standards.cache_clear()


@pytest.mark.usefixtures("manuals_example")
def test_a_new_standard_is_one_module_and_one_preset(tmp_path):
    trace = sample({"acetone": 20, "benzene": 980})[2]
    rows = "".join(f"{minutes:.6f},{value:.5f}\n" for minutes, value in zip(trace.time_min, trace.signal, strict=True))
    (tmp_path / "a.csv").write_text(f"time_min,signal_mV\n{rows}")
    (tmp_path / "batch.toml").write_text(
        'method = "purity"\nsettings.limits = [{key = "purity_pct", min = 99}]\n'
        '[[run]]\nfile = "a.csv"\nrole = "sample"\n'
    )
    result = analyze(read_batch(tmp_path / "batch.toml"))
    assert result.samples[0].reported == {"purity_pct": "98.0"}
    assert [(check.id, check.passed) for check in result.checks] == [("specification", False)]
    assert registry.preset("purity").program.duration_s == 600
