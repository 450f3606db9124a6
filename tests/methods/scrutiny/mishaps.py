"""Things that go wrong with a trace, and batches for them to go wrong in."""

from dataclasses import replace

import numpy as np

from tests.methods.d5599.gasolines import Bench

BLEND = {"ethanol": 5.0, "mtbe": 7.0}
CALIBRATED = ("methanol", "ethanol", "mtbe", "tame")


def gasoline(percents=BLEND, seed=0, **drawing):
    """A blank, five standards and a sample, which is the last run."""
    return Bench(seed).blank().standards(*CALIBRATED, fields={"total_g": 10.0}).sample(percents, **drawing)


def spoil(bench, change, *indices):
    for index in indices or (-1,):
        bench.runs[index] = replace(bench.runs[index], trace=change(bench.runs[index].trace))
    return bench


def between(trace, start_min, end_min):
    return (trace.time_min >= start_min) & (trace.time_min < end_min)


def flame_out(start_min, end_min=np.inf):
    def change(trace):
        dead = trace.signal.min() - 2 + np.random.default_rng(9).normal(0, 0.001, trace.signal.size)
        return replace(trace, signal=np.where(between(trace, start_min, end_min), dead, trace.signal))

    return change


def switched(start_min, end_min=np.inf, *, gain=1.0, step=0.0):
    return lambda trace: replace(
        trace, signal=np.where(between(trace, start_min, end_min), gain * trace.signal + step, trace.signal)
    )


def sagging(start_min, end_min, gain, standing=3.0):
    """The flame's standing current, its peaks and its noise all shrink, with edges of about 10 s."""

    def change(trace):
        inside = (np.tanh((trace.time_min - start_min) * 12) - np.tanh((trace.time_min - end_min) * 12)) / 2
        unlit = trace.signal[:20].mean() - standing
        return replace(trace, signal=unlit + (trace.signal - unlit) * (1 - (1 - gain) * inside))

    return change


def compressed(limit):
    return lambda trace: replace(trace, signal=limit * np.tanh(trace.signal / limit))


def with_peaks(*peaks):
    """Each is its time in minutes, its height, and its sigma in seconds."""

    def change(trace):
        added = sum(height * np.exp(-0.5 * ((trace.time_s - 60 * at) / sigma) ** 2) for at, height, sigma in peaks)
        return replace(trace, signal=trace.signal + added)

    return change


def retimed(late_s=0.0, stretch=1.0):
    return lambda trace: replace(trace, signal=np.interp((trace.time_s - late_s) / stretch, trace.time_s, trace.signal))
