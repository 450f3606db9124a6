"""The shared traces with known areas, and agreement with the vendors' own peak tables."""

import json
from statistics import mean

import numpy as np
import pytest

from methods.integrator import integrate
from methods.trace import Trace
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def peaks_of(folder):
    time_min, signal = np.loadtxt(folder / "trace.csv", delimiter=",", skiprows=1, unpack=True)
    return integrate(Trace(signal, time_min[0] * 60, np.ptp(time_min) * 60 / (signal.size - 1)))


def nearest(peaks, rt_min):
    return min(peaks, key=lambda peak: abs(peak.rt_min - rt_min))


@pytest.mark.parametrize("name", ["drift", "fast", "fused", "none", "range", "riders", "widening"])
def test_a_trace_with_known_areas(name):
    folder = SHARED / "cases" / f"peaks-{name}"
    expected, peaks = json.loads((folder / "expected.json").read_text()), peaks_of(folder)
    for wanted in expected["peaks"]:
        peak = nearest(peaks, wanted["rt_min"])
        assert peak.rt_min == pytest.approx(wanted["rt_min"], abs=wanted["rt_tolerance_min"])
        assert peak.area == pytest.approx(wanted["area"], rel=wanted["area_tolerance"])
        peaks.remove(peak)
    assert [peak for peak in peaks if peak.rt_min > expected["no_other_peaks_after_min"]] == []


def test_agreement_with_the_vendors():
    found, agreeing = [], []
    for folder in sorted((SHARED / "real" / "vendor").iterdir()):
        table, peaks = json.loads((folder / "vendor.json").read_text()), peaks_of(folder)
        pairs = [(row, nearest(peaks, row["rt_min"])) for row in table]
        errors = [peak.area / row["area"] - 1 for row, peak in pairs if abs(peak.rt_min - row["rt_min"]) <= 0.03]
        found.append(len(errors) / len(table))
        agreeing.append(sum(abs(error) <= 0.02 for error in errors) / len(table))
    assert mean(found) >= 0.97
    assert mean(agreeing) >= 0.70
