from dataclasses import replace

import numpy as np
import pytest

from methods.analysis import analyze
from methods.integrator import clipped_slices
from methods.saturation import saturation_check
from methods.scrutiny.signal import inspect
from methods.trace import Trace
from tests.methods.d6417.synthetic import Instrument, Oil, batch_of
from tests.methods.gost25219.fractions import ESTERS, Bench
from tests.methods.outcomes import failed, failure, notes
from tests.methods.scrutiny.mishaps import BLEND, between, flame_out, gasoline, sagging, spoil, switched, with_peaks

OIL = Oil.with_volatility(10)


def oil_with(of_oil=lambda trace: trace, of_blank=lambda trace: trace):
    gc = Instrument()
    blank, oil = gc.blank(), gc.sample(OIL)
    return analyze(batch_of((*blank[:2], of_blank(blank[2])), gc.ladder(), (*oil[:2], of_oil(oil[2]))))


@pytest.mark.parametrize("seed", range(20))
def test_peaks_of_any_width_on_any_noise_are_no_upset(seed):
    chance = np.random.default_rng(seed)
    slices = np.arange(4000)
    signal = chance.normal(0, 0.01, slices.size) + chance.uniform(0, 0.1) * np.sin(slices * chance.uniform(0.1, 2))
    for _ in range(25):
        offset = (slices - chance.uniform(0, 4000)) / 10 ** chance.uniform(0, 1.5)
        signal += 10 ** chance.uniform(-1, 4) * np.exp(-0.5 * offset**2)
    rounded = np.round(signal / (step := chance.choice([1e-4, 0.03]))) * step
    assert inspect(Trace(rounded, 0.1, 0.2)).upsets == []


def test_a_flame_that_is_out_when_a_compound_is_due_fails_and_marks_the_place():
    result = spoil(gasoline(), flame_out(12.2, 13.2)).analyze()
    check = failure(result, "signal")
    assert (check.own, check.sample, check.peak.run) == (True, "Gasoline", "run 7")
    assert "dead from 12.20 to 13.20 min" in check.message
    (mark,) = result.views[-1].suspect
    assert (mark.start_min, mark.end_min) == pytest.approx((12.2, 13.2), abs=0.01)


def test_a_recorder_that_repeats_its_last_value_is_as_dead():
    def frozen(trace):
        held = between(trace, 12.4, 13.1)
        return replace(trace, signal=np.where(held, trace.signal[held][0], trace.signal))

    assert "dead from 12.40 to 13.10 min" in failure(spoil(gasoline(), frozen).analyze(), "signal").message


def test_a_flame_that_is_out_while_nothing_is_due_is_bridged_with_a_note():
    result = spoil(gasoline(), flame_out(2, 3)).analyze()
    assert failed(result) == set()
    assert "dead from 2.00 to 3.00 min" in notes(result)
    assert result.samples[0].values["mtbe"] == pytest.approx(BLEND["mtbe"], abs=0.03)


def test_a_flame_that_goes_out_within_a_series_fails_though_both_runs_agree():
    bench = spoil(Bench("b").sample(ESTERS), flame_out(14.4), 0, 1)
    assert "signal" in failed(bench.analyze(retention_min=bench.times(ESTERS)))


@pytest.mark.parametrize("gain", [0.5, 2])
def test_a_change_of_range_is_told_by_its_noise_and_fails(gain):
    bench = spoil(Bench("b").sample(ESTERS), switched(12.5, gain=gain), 0, 1)
    result = bench.analyze(retention_min=bench.times(ESTERS))
    assert failed(result) == {"signal"}
    assert "as if the range had been switched" in result.checks[-1].message


@pytest.mark.parametrize("step", [-0.5, 0.5])
def test_a_step_of_the_zero_between_peaks_is_silent_where_it_moves_nothing(step):
    bench = spoil(Bench("b").sample(ESTERS), switched(20, step=step), 0, 1)
    assert failed(bench.analyze(retention_min=bench.times(ESTERS))) == set()


def test_but_one_before_an_oil_fails():
    assert "steps by +0.3" in failure(oil_with(switched(4, step=0.305)), "signal").message


@pytest.mark.parametrize("slices", [1, 3])
@pytest.mark.parametrize("height", [300, -300])
def test_spikes_are_bridged_in_an_oils_slices(height, slices):
    def spiked(trace):
        for at_min in (3.1, 7.7, 12.2):
            trace = switched(at_min, at_min + slices / 300, step=height)(trace)
        return trace

    result = oil_with(spiked)
    assert failed(result) == set()
    assert "Spikes were bridged in sample-2: 3" in notes(result)
    assert result.samples[0].values["volatility_pct"] == pytest.approx(10, abs=0.05)


def test_a_gap_is_bridged_in_a_blank_but_fails_in_the_body_of_an_oil():
    result = oil_with(of_blank=flame_out(9, 10))
    assert (failed(result), result.samples[0].values["volatility_pct"]) == (set(), pytest.approx(10, abs=0.05))
    assert "signal" in failed(oil_with(flame_out(12, 14)))


@pytest.mark.parametrize("seed", range(5))
def test_a_coarse_converter_is_no_stuck_recorder(seed):
    trace = Instrument(seed=seed, noise=0.012).ladder()[2]
    assert inspect(replace(trace, signal=np.round(trace.signal / 0.031) * 0.031)).upsets == []


@pytest.mark.parametrize(("noise", "passed"), [(0.003, True), (0.001, False)])
def test_a_flat_end_is_bleed_in_the_final_hold_if_it_keeps_the_flames_noise(noise, passed):
    slices, chance = np.arange(7600), np.random.default_rng(4)
    noises = np.where(slices < 6600, 0.003, noise) * chance.normal(size=slices.size)
    trace = Trace(1.5 * np.exp((np.minimum(slices, 6600) - 6600) / 100) + noises, 0.15, 0.3)
    assert clipped_slices(trace).any()
    assert saturation_check("Blank", trace, 0.4).passed == passed


def test_a_flame_that_sags_gently_fails_with_about_its_true_effect():
    result = spoil(gasoline(), sagging(11.5, 14, 0.7)).analyze()
    assert failure(result, "signal").value == pytest.approx(0.3 * BLEND["mtbe"], rel=0.25)


def test_but_not_a_zero_that_sinks_alike_and_leaves_the_noise_alone():
    def sinking(trace):
        return replace(trace, signal=trace.signal - 0.9 * np.exp(-(((trace.time_min - 12) / 3) ** 2)))

    assert failed(spoil(gasoline(), sinking).analyze()) == set()


@pytest.mark.parametrize(("gain", "found"), [(0.995, set()), (0.7, {"signal"})])
def test_a_sag_on_the_body_of_an_oil_leaves_edges(gain, found):
    assert failed(oil_with(sagging(16, 19, gain, standing=0))) == found


def test_a_square_pulse_that_is_longer_than_a_spike_is_not_counted_as_oil():
    assert "signal" in failed(oil_with(switched(7, 7 + 6 / 300, step=300)))


def test_a_slight_change_of_range_is_told_by_its_noise_too():
    bench = spoil(Bench("b").sample(ESTERS), switched(12.5, gain=0.8), 0, 1)
    assert failed(bench.analyze(retention_min=bench.times(ESTERS))) == {"signal"}


def test_a_clock_that_differs_a_little_from_the_blanks_is_no_other_slice_rate():
    result = oil_with(lambda trace: replace(trace, step_s=1.0005 * trace.step_s))
    assert (failed(result), result.samples[0].values["volatility_pct"]) == (set(), pytest.approx(10, abs=0.15))


def test_a_small_hump_that_comes_back_to_the_baseline_is_no_wander():
    assert failed(oil_with(with_peaks((4, 0.15, 20)))) == set()
