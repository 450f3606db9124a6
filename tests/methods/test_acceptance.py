"""Batches of oxygenates and of fatty acids whose right answers were fixed outside this project."""

import json

import pytest

from firmware.files.batch_file import read_batch
from methods.analysis import analyze
from tests.methods.outcomes import failed
from tests.shared import SHARED, needs_shared

CASES = sorted([*SHARED.glob("cases/d5599-*"), *SHARED.glob("cases/gost25219-*")])


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case):
    expected = json.loads((case / "expected.json").read_text())
    result = analyze(read_batch(case / "batch.toml"))
    assert result.passed == (expected["exit"] == 0)
    assert failed(result) >= set(expected.get("failed", []))
    errors = [
        (sample.name, key, sample.values[key] - value)
        for sample in result.samples
        for key, (value, tolerance) in expected.get("values", {}).get(sample.name, {}).items()
        if abs(sample.values[key] - value) > tolerance
    ]
    assert errors == []
    assert expected.get("values", {}).keys() <= {sample.name for sample in result.samples}
