"""A flame that goes out behind a slow amplifier, in a file from anywhere."""

import numpy as np
import pytest

from methods.scrutiny.signal import inspect
from methods.trace import Trace

TIME_S = np.arange(0.1, 240, 0.2)


def trace(signal):
    return Trace(signal + np.random.default_rng(3).normal(0, 0.001, TIME_S.size), 0.1, 0.2)


def peak(at_s):
    return 10 * np.exp(-0.5 * ((TIME_S - at_s) / 2) ** 2)


@pytest.mark.parametrize("out_s", [60, 92, 150])
@pytest.mark.parametrize("lag_s", [0.3, 0.6, 1.0])
def test_it_is_found_where_it_went_out(out_s, lag_s):
    lit = np.exp(-np.maximum(TIME_S - out_s, 0) / lag_s)
    found = inspect(trace(0.4 + (3.6 + peak(90) + peak(180)) * lit))
    [upset] = found.upsets
    assert upset.kind == "flame_out"
    assert found.minutes(upset)[0] * 60 == pytest.approx(out_s, abs=2)


@pytest.mark.parametrize(
    "baseline",
    [
        4 + 50 * np.exp(-TIME_S / 15),
        4 + np.interp(TIME_S, [60, 200, 205], [0, 3, 0]),
        4 - TIME_S / 100,
    ],
    ids=["a solvent's tail", "bleed that falls as the oven opens", "drift"],
)
def test_a_baseline_that_only_falls_is_no_flame_out(baseline):
    assert "flame_out" not in [upset.kind for upset in inspect(trace(baseline + peak(90))).upsets]
