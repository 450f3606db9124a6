"""Runs with two detectors' signals, whose areas are known."""

import numpy as np

from firmware.files.model import TraceFile
from firmware.service.planner import Line
from methods.trace import Trace

STEP_S = 0.2


def signal(areas, seed, name="", unit="mV", length_min=5.0):
    """`areas` are those of Gaussian peaks, by their minutes. A negative one hangs below the baseline."""
    time_s = np.arange(STEP_S / 2, 60 * length_min, STEP_S)
    values = 2 + np.random.default_rng(seed).normal(0, 0.001, time_s.size)
    for minute, area in areas.items():
        values += area / (2 * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((time_s - 60 * minute) / 2) ** 2)
    return Trace(values, STEP_S / 2, STEP_S, unit, name=name)


def both(first, second, seed=0):
    fid = signal(first, seed, "FID")
    return Trace(fid.signal, fid.start_s, fid.step_s, "mV", name="FID", second=signal(second, seed + 100, "TCD", "µV"))


def stored_batch(lab, api, settings, runs):
    """A finished batch of a new own method. Each run is (role, fields, trace)."""
    method = {"name": "Gas", "standard": "custom", "program": {"run_min": 5}, "settings": settings}
    batch_id = api.post("/batches", {"method_id": api.post("/methods", method)["id"]})["batch"]["id"]
    for role, fields, trace in runs:
        file = TraceFile(trace=trace, format="CSV")
        lab.appliance.importer.add_file(batch_id, Line(role, fields), file, "run.csv", "test")
    return api.post(f"/batches/{batch_id}/finish")


GAS_METHOD = {
    "calculation": "external",
    "unit": "mol %",
    "compounds": [
        {"name": "H2", "rt_min": 0.5, "signal": 2, "negative": True, "factor": 0.5},
        {"name": "N2", "rt_min": 1, "signal": 2, "factor": 0.2},
        {"name": "CH4", "rt_min": 2, "factor": 0.01},
    ],
}
GAS_SAMPLE = ("sample", {"name": "Gas"}, both({2: 800, 3: 200}, {0.5: -30, 1: 250, 2: 32, 4: 60}))
"""With GAS_METHOD: H2 15, N2 50 and CH4 8."""
