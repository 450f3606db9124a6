"""One peak against the same compound in the standards, or against its homologues."""

from dataclasses import replace

import numpy as np
import pytest

from tests.methods.custom import synthetic as own
from tests.methods.gost25219.fractions import ESTERS, FREE, Bench
from tests.methods.outcomes import failed, failure
from tests.methods.scrutiny.mishaps import BLEND, between, compressed, gasoline, spoil, with_peaks

MTBE_MIN = 12.73
EXTERNAL = {"calculation": "external", "solvent_end_min": 1}


def mtbe_height(bench):
    trace = bench.runs[-1].trace
    return np.ptp(trace.signal[between(trace, 12.5, 13)])


def standards():
    names = ("acetone", "benzene", "toluene")
    return [own.run("calibration", dict.fromkeys(names, 100 * x), amounts=dict.fromkeys(names, x)) for x in (1, 2, 4)]


@pytest.mark.parametrize(("limit", "found"), [(5000, set()), (330, {"peak_shape"})])
def test_a_detector_that_compresses_the_tallest_acids_fails_with_about_its_true_effect(limit, found):
    bench = spoil(Bench("b").sample(ESTERS), compressed(limit), 0, 1)
    result = bench.analyze(retention_min=bench.times(ESTERS))
    assert failed(result) == found
    if found:
        check = failure(result, "peak_shape")
        key = next(key for key in result.samples[0].values if f"move {key} " in check.message)
        assert check.value == pytest.approx(abs(ESTERS[int(key[1:])] - result.samples[0].values[key]), rel=0.3)


def test_a_second_peak_that_only_skews_a_compound_is_measured():
    bench = gasoline()
    result = spoil(bench, with_peaks((MTBE_MIN + 1.3 * 1.3 / 60, 0.15 * mtbe_height(bench), 1.3))).analyze()
    error = result.samples[0].values["mtbe"] - BLEND["mtbe"]
    assert failure(result, "peak_shape").value == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize("tail_s", [0.7, 1.5])
def test_but_a_tail_that_skews_it_as_much_passes(tail_s):
    def tailing(trace):
        kernel = np.exp(-np.arange(100) * trace.step_s / tail_s)
        tailed = np.convolve(trace.signal, kernel / kernel.sum())[: trace.signal.size]
        return replace(trace, signal=np.where(between(trace, 12.4, 13.3), tailed, trace.signal))

    assert failed(spoil(gasoline(), tailing).analyze()) == set()


@pytest.mark.parametrize(("height", "found"), [(2, set()), (50, {"peak_shape"})])
def test_a_foreign_peak_one_sigma_from_a_homologue(height, found):
    bench = Bench("b").sample(ESTERS)
    result = spoil(bench, with_peaks((bench.rt_min(15) + 0.1, height, 6)), 0, 1).analyze(
        retention_min=bench.times(ESTERS)
    )
    assert failed(result) == found


def test_slices_that_were_lost_within_a_peak_leave_a_break():
    bench = spoil(gasoline(), lambda trace: replace(trace, signal=trace.signal[~between(trace, 12.745, 12.758)]))
    result = bench.analyze()
    error = BLEND["mtbe"] - result.samples[0].values["mtbe"]
    assert failure(result, "peak_shape").value == pytest.approx(error, rel=0.3)


def test_a_large_unknown_that_is_fused_with_an_oxygenate_may_be_part_of_it():
    check = failure(gasoline({"ethanol": 3.5, 7.83: 2.9, "mtbe": 7.0}).analyze(), "unknown_peaks")
    assert "fused with Ethanol" in check.message


def test_a_broad_ghost_is_no_uncalibrated_oxygenate():
    assert "earlier injection" in failure(spoil(gasoline(), with_peaks((10.9, 3, 14))).analyze(), "carry_over").message


@pytest.mark.parametrize(("late_min", "found"), [(0.01, set()), (0.08, {"timing"})])
def test_a_stranger_in_an_absent_compounds_window_is_out_of_its_place(late_min, found):
    role, fields, trace = own.sample({"acetone": 150, "toluene": 250})
    unknown = role, fields, with_peaks((3 + late_min, 50, own.SIGMA_S))(trace)
    assert failed(own.result_of(*standards(), unknown, **EXTERNAL)) == found


@pytest.mark.parametrize(("response", "found"), [("area", set()), ("height", {"peak_shape"})])
def test_broader_peaks_matter_only_where_the_method_goes_by_heights(monkeypatch, response, found):
    narrow = standards()
    monkeypatch.setattr(own, "SIGMA_S", 1.2 * own.SIGMA_S)
    unknown = own.sample({"acetone": 150, "benzene": 200, "toluene": 250})
    assert failed(own.result_of(*narrow, unknown, response=response, **EXTERNAL)) == found


@pytest.mark.parametrize(("height", "found"), [(3, set()), (110, {"peak_shape"})])
def test_a_narrow_peak_on_a_homologues_flank_skews_it_and_does_not_widen_it(height, found):
    bench = Bench("b").sample(ESTERS, runs=1)
    result = spoil(bench, with_peaks((bench.rt_min(15) + 0.1, height, 3))).analyze(retention_min=bench.times(ESTERS))
    assert failed(result) == found
    assert not found or "C15" in failure(result, "peak_shape").message


@pytest.mark.parametrize(("tails_s", "found"), [([0, 0, 5, 10, 15], True), ([9] * 5, False)])
def test_tails_that_grow_along_the_series_in_the_sample_alone_show_a_cold_inlet(tails_s, found):
    bench = Bench("a").mixtures(FREE)
    signal = bench.trace({}, end_min=18).signal
    for (carbon, percent), tail_s in zip(FREE.items(), tails_s, strict=True):
        kernel = np.exp(-np.arange(600) * 0.2 / (tail_s or 0.01))
        peak = 40 * percent * np.exp(-0.5 * ((np.arange(signal.size) / 300 - bench.rt_min(carbon)) / 0.1) ** 2)
        signal = signal + np.convolve(peak, kernel / kernel.sum())[: signal.size]
    result = bench.add("sample", {"name": "Acids"}, replace(bench.runs[0].trace, signal=signal)).analyze()
    assert any("widen along the series from C7" in check.message for check in result.checks) == found
