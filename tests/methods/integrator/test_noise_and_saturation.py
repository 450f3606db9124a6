from dataclasses import replace

import numpy as np
import pytest

from methods.integrator import clipped_slices, integrate, noise_level
from methods.marks import Mark
from tests.methods.integrator.synthetic import Shape, build, ladder, times, trace_of


def white(size=12_000):
    return np.random.default_rng(1).normal(size=size)


def test_white_noise_is_measured():
    assert noise_level(1e6 + 0.02 * white()) == pytest.approx(0.02, rel=0.05)


def test_peaks_and_bleed_are_not_noise():
    assert noise_level(ladder(0).trace.signal) == pytest.approx(0.005, rel=0.08)


@pytest.mark.parametrize("slices", [2, 5, 12])
def test_filtered_noise_is_not_understated(slices):
    signal = np.convolve(white(40_000), np.exp(-np.arange(8 * slices) / slices), "valid")
    assert noise_level(signal) == pytest.approx(signal.std(), rel=0.15)


@pytest.mark.parametrize(
    "weights",
    [np.ones(10), np.hanning(25), 467 - 5 * np.arange(-12, 13) ** 2],
    ids=["moving average", "bell", "Savitzky-Golay"],
)
def test_smoothed_noise_is_measured_and_holds_no_peaks(weights):
    for seed in range(5):
        signal = np.convolve(np.random.default_rng(seed).normal(size=12_000), weights, "valid")
        assert noise_level(signal) == pytest.approx(signal.std(), rel=0.15)
        assert integrate(trace_of(signal)) == []


def test_a_signal_that_rests_on_one_code_has_the_noise_of_its_step():
    signal = 0.5 * np.round(np.linspace(0, 5, 12_000) + 0.02 * white())
    assert noise_level(signal) == pytest.approx(0.5 / np.sqrt(12), rel=0.15)


@pytest.mark.parametrize("signal", [np.empty(0), np.ones(3), np.ones(100)])
def test_a_constant_has_no_noise(signal):
    assert noise_level(signal) == 0


def three_peaks():
    return build([Shape(100, 1000, 2), Shape(300, 50, 2), Shape(400, 5000, 2, 3)], times(10)).trace


@pytest.mark.parametrize("limit", [195, 100, 20])
def test_flat_tops_are_clipped_and_their_peaks_flagged(limit):
    trace = three_peaks()
    cut = replace(trace, signal=np.minimum(trace.signal, limit))
    assert (clipped_slices(cut) == (trace.signal >= limit)).all()
    peaks = integrate(cut)
    assert [peak.saturated for peak in peaks] == [True, False, True]
    assert peaks[0].rt_min * 60 == pytest.approx(100, abs=0.11)
    assert sum(peak.area for peak in peaks) == pytest.approx((cut.signal - 5).sum() * 0.2, rel=0.003)


def test_a_top_cut_ahead_of_the_noise_is_clipped():
    clean = build([Shape(100, 1000, 2)], times(10), noise=0).trace.signal
    clipped = clipped_slices(trace_of(np.minimum(clean, 100) + 0.01 * white(clean.size)))
    assert (clipped == (clean >= 100)).all()


def test_a_solvent_that_is_off_scale_for_a_minute_is_one_peak():
    trace = build([Shape(100, 1e6, 5, 8), Shape(400, 50, 2)], times(10)).trace
    solvent, other = integrate(replace(trace, signal=np.minimum(trace.signal, 100)))
    assert (solvent.saturated, other.saturated) == (True, False)
    assert solvent.area == pytest.approx((np.minimum(trace.signal, 100) - 5).sum() * 0.2 - 50, rel=0.005)


@pytest.mark.parametrize("step", [0.01, 0.125, 1, 4])
@pytest.mark.parametrize("sigma_s", [0.5, 2, 10, 40])
def test_a_coarse_converter_does_not_make_a_round_top_clipped(step, sigma_s):
    for seed in range(10):
        signal = build([Shape(300 + seed / 50, (30 + 7 * seed) * sigma_s, sigma_s)], times(10), seed=seed).trace.signal
        assert not clipped_slices(trace_of(np.round(signal / step) * step)).any()


@pytest.mark.parametrize(
    "signal",
    [np.ones(100), np.minimum(np.arange(1000), 500), np.repeat(three_peaks().signal[::4], 4), np.empty(0)],
    ids=["constant", "plateau", "repeated readings", "empty"],
)
def test_other_flat_stretches_are_not_clipped(signal):
    assert not clipped_slices(trace_of(signal)).any()


def test_the_converters_marks_are_believed():
    trace = three_peaks()
    marks = np.zeros(trace.signal.size, dtype=np.uint8)
    marks[1500], marks[500] = Mark.CLIPPED | Mark.STALE, Mark.MISSING
    marked = replace(trace, marks=marks)
    assert np.flatnonzero(clipped_slices(marked)).tolist() == [1500]
    assert [peak.saturated for peak in integrate(marked)] == [False, True, False]
