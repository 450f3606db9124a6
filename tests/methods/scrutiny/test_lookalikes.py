"""Sound batches and mishaps that look alike, and the words that tell a person which to suspect."""

from dataclasses import replace

import numpy as np
import pytest

from methods.analysis import analyze
from tests.methods.custom import synthetic as own
from tests.methods.d6417.synthetic import Instrument, Oil, batch_of
from tests.methods.outcomes import failed, failure, notes
from tests.methods.scrutiny.mishaps import between, gasoline, retimed, spoil, switched, with_peaks

NAMES = ("acetone", "benzene", "toluene")
INTERNAL = {
    "compounds": own.WITH_NONANE,
    "calculation": "internal",
    "internal_standard": "nonane",
    "istd_amount": 2,
    "solvent_end_min": 1.2,
    "decimals": 3,
}


def vial(*amounts, dose=1.0):
    areas = {"solvent": 9e3, "nonane": 200, **{name: 100 * x for name, x in zip(NAMES, amounts, strict=False)}}
    return {name: dose * area for name, area in areas.items()}


def own_result(*runs):
    standards = [own.run("calibration", vial(x, x, x), amounts=dict.fromkeys(NAMES, x)) for x in (0.1, 1, 2, 4)]
    return own.result_of(*standards, *runs, **INTERNAL)


def oil_result(extra):
    gc = Instrument()
    return analyze(batch_of(gc.blank(), gc.ladder(), gc.sample(Oil.with_volatility(10), extra=extra(gc))))


def test_another_solvent_is_no_late_start_while_the_compounds_keep_their_times():
    role, fields, trace = own.sample(vial(1, 3, 2) | {"solvent": 0})
    assert failed(own_result((role, fields, with_peaks((0.9, 1500, 1.5))(trace)))) == set()


def test_but_it_is_where_one_of_them_has_left_its_place():
    role, fields, trace = own.sample(vial(1, 0, 2) | {"solvent": 0})
    assert "timing" in failed(own_result((role, fields, with_peaks((0.9, 1500, 1.5), (3.07, 80, 1.5))(trace))))


@pytest.mark.parametrize(("blanks", "found"), [(0, {"carry_over"}), (1, set())])
def test_only_a_blank_between_them_tells_a_weak_lot_from_what_a_strong_one_left(blanks, found):
    strong, weak = own.sample(vial(2, 3, 2.5), "Strong"), own.sample(vial(0.1, 0.15, 0.125), "Weak")
    assert failed(own_result(strong, *[own.run("blank", vial())] * blanks, weak)) == found


@pytest.mark.parametrize(("dose", "noted"), [(0.98, False), (0.8, True)])
def test_an_internal_standard_that_is_put_down_to_the_dose_earns_a_note(dose, noted):
    result = own_result(own.sample(vial(1, 3, 2, dose=dose)))
    assert (failed(result), "put down to the size of the injection" in notes(result)) == (set(), noted)


@pytest.mark.parametrize(("late_min", "noted"), [(0.0, False), (0.45, True)])
def test_sharp_peaks_before_an_oil_earn_a_note_unless_they_are_alkanes(late_min, noted):
    result = oil_result(lambda gc: sum(gc.peak(gc.rt_min(carbon) + late_min, 50) for carbon in (11, 13, 15, 16)))
    assert (failed(result), "4 sharp peaks on bare baseline" in notes(result)) == (set(), noted)


def test_a_hump_before_an_oil_is_called_one_and_placed():
    check = failure(oil_result(lambda gc: gc.peak(4.5, 250, sigma_min=0.4)), "blank")
    assert "broad hump" in check.message
    assert check.peak.rt_min == pytest.approx(4.5, abs=0.1)


def test_a_step_is_given_with_its_unit():
    result = spoil(gasoline(), switched(12.73, step=40)).analyze()
    assert " mV at 12.73 min" in failure(result, "signal").message


@pytest.mark.parametrize("filter_s", [0.1, 0.15, 0.3])
@pytest.mark.parametrize("left", [0.05, 0.3])
def test_a_flame_that_goes_out_behind_a_filter_is_no_harmless_step(filter_s, left):
    def dying(trace):
        lit, dark = np.exp(-np.maximum(trace.time_s - 60 * 17.5, 0) / filter_s), trace.signal.min() - 3.6
        return replace(trace, signal=dark + lit * (trace.signal - dark) + (1 - lit) * left * noise(trace))

    def noise(trace):
        return np.random.default_rng(9).normal(0, trace.signal[:200].std(), trace.signal.size)

    assert "signal" in failed(spoil(gasoline({"mtbe": 7.0, "tame": 2.0}), dying).analyze())


def test_a_late_internal_standard_is_pointed_out():
    def lagging(trace):
        signal = trace.signal.copy()
        signal[between(trace, 14, 99)] = retimed(15)(trace).signal[between(trace, 14, 99)]
        return replace(trace, signal=signal)

    check = failure(spoil(gasoline(), lagging).analyze(), "internal_standard")
    assert "a peak of its size stands at 16.8" in check.message


@pytest.mark.parametrize(("left", "found"), [(0.001, False), (0.02, True)])
def test_an_oil_that_is_stopped_on_the_last_of_its_tail_has_left_the_column(left, found):
    gc, oil = Instrument(), Oil.with_volatility(10)
    tail = left * gc.oil_signal(oil).max() * np.exp(np.minimum(33 - gc.time_min, 3)) * (gc.time_min > 22)
    role, fields, trace = gc.sample(oil, extra=tail)
    stopped = role, fields, replace(trace, signal=trace.signal[trace.time_min < 33])
    assert ("run_length" in failed(analyze(batch_of(gc.blank(), gc.ladder(), stopped)))) == found
