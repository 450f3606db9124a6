"""Runs that were ended early, among runs of full length."""

import pytest

from methods import registry
from methods.analysis import analyze
from methods.program import Program
from methods.standard import Batch, Run
from tests.two_signals import signal

CUSTOM = registry.standard("custom")
SETTINGS = {"calculation": "external", "compounds": [{"name": "A", "rt_min": 1}, {"name": "B", "rt_min": 3}]}


def computed(sample_min, standard_min=5.0, **fields):
    runs = [
        ("calibration", {"amounts": {"A": 1, "B": 1}}, signal({1: 100, 3: 100}, 1, length_min=standard_min)),
        ("sample", {"name": "Short", **fields}, signal({1: 90, 3: 80}, 2, length_min=sample_min)),
        ("sample", {"name": "Long"}, signal({1: 70, 3: 95}, 3, length_min=7)),
    ]
    parsed = [
        Run(f"Run {number}", role, registry.parse_fields(CUSTOM, role, fields), trace)
        for number, (role, fields, trace) in enumerate(runs, 1)
    ]
    return analyze(Batch("custom", registry.parse_settings(CUSTOM, SETTINGS), parsed, program=Program(run_min=5)))


def too_short(result):
    return [check.sample for check in result.checks if check.id == "run_length" and not check.passed]


def test_a_run_that_is_ended_after_its_last_peak_passes_with_a_note():
    result = computed(3.3)
    short, long = result.samples
    assert result.passed
    assert (short.values["B"], long.values["B"]) == pytest.approx((0.8, 0.95), rel=0.005)
    assert short.notes == ["Run 2 ended at 3.30 min, and the method's run time is 5 min. Nothing later was recorded."]
    assert long.notes == []


@pytest.mark.parametrize("end_min", [2.0, 2.92, 2.98, 3.0, 3.02, 3.04, 3.06])
def test_a_run_that_ends_before_or_on_a_compound_fails_alone(end_min):
    assert too_short(computed(end_min)) == ["Short"]


def test_a_standard_that_ends_on_a_peak_fails_its_calibration():
    result = computed(5, standard_min=3.04)
    assert too_short(result) == too_short(result.calibration) == [None]
