"""Each run against the others of its batch."""

from dataclasses import replace

import numpy as np
import pytest

from methods.analysis import analyze
from tests.methods.custom import synthetic as own
from tests.methods.d6417.synthetic import FULL, Instrument, Oil, batch_of
from tests.methods.gost25219.fractions import ESTERS, Bench
from tests.methods.outcomes import failed, failure
from tests.methods.scrutiny.mishaps import BLEND, gasoline, retimed, spoil, with_peaks

OIL = Oil.with_volatility(10)


def oils(change=lambda trace: trace, extra=lambda gc, ladder: 0.0):
    gc = Instrument()
    ladder = gc.ladder()
    role, fields, trace = gc.sample(OIL, extra=extra(gc, ladder[2].signal - np.median(ladder[2].signal)))
    return analyze(batch_of(gc.blank(), ladder, (role, fields, change(trace)), gc.blank()))


def wax(gc, _):
    return sum(gc.peak(gc.rt_min(carbon), 30) for carbon in FULL if 20 <= carbon <= 40)


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_batch_is_silent(seed):
    assert [check for check in gasoline(seed=seed).analyze().checks if check.own] == []


@pytest.mark.parametrize(("late_s", "found"), [(-0.6, set()), (-6, {"timing"}), (6, {"timing"})])
def test_a_solvent_at_another_time_fails_where_that_moves_the_volatility(late_s, found):
    assert failed(oils(retimed(late_s))) == found


@pytest.mark.parametrize(
    ("stretch", "found"), [(1.001, set()), (1.01, {"timing"}), (0.99, {"timing"}), (1.04, {"timing"})]
)
def test_an_oils_own_paraffins_show_a_leak(stretch, found):
    assert failed(oils(retimed(stretch=stretch), wax)) == found


@pytest.mark.parametrize(("share", "found"), [(0.0002, set()), (0.015, {"carry_over"})])
def test_the_ladder_is_carried_into_an_oil(share, found):
    assert failed(oils(extra=lambda gc, ladder: share * ladder)) == found


def test_a_standard_is_carried_into_a_gasoline():
    bench = gasoline()
    before = bench.runs[-2].trace.signal
    result = spoil(bench, lambda trace: replace(trace, signal=trace.signal + 0.005 * before)).analyze()
    assert "each at 0.5 % of its size" in failure(result, "carry_over").message


def test_petrol_that_starts_within_the_solvents_time_fails():
    result = oils(with_peaks(*((at, 70, 0.7) for at in (0.3, 0.36, 0.6, 0.9))))
    assert "left out as solvent" in failure(result, "declared").message


@pytest.mark.parametrize("istd", [2.0, 0.5])
def test_an_internal_standard_that_does_not_fit_its_mass_fails_with_about_its_true_effect(istd):
    check = failure(gasoline({"mtbe": 7.0}, istd=istd).analyze(), "istd_area")
    assert check.value == pytest.approx(abs(7 - 7 / istd), rel=0.6)  # The doses differ by up to a third.


@pytest.mark.parametrize("dose", [0.5, 1.7])
def test_but_not_where_the_dissolved_oxygen_shows_that_it_was_the_dose(dose):
    assert failed(spoil(gasoline(), lambda trace: replace(trace, signal=dose * trace.signal)).analyze()) == set()


def test_an_own_methods_internal_standard_is_watched_too():
    standards = [
        own.run("calibration", {"benzene": 100 * level, "nonane": 200}, amounts={"benzene": level})
        for level in (1, 2, 4)
    ]
    settings = {
        "compounds": own.WITH_NONANE,
        "calculation": "internal",
        "internal_standard": "nonane",
        "istd_amount": 2,
    }
    assert failed(own.result_of(*standards, own.sample({"benzene": 150, "nonane": 400}), **settings)) == {"istd_area"}


def test_a_peak_that_hides_another_is_too_wide():
    result = spoil(gasoline(), with_peaks((12.73 + 0.035, 70, 1.3))).analyze()
    assert "MTBE" in failure(result, "peak_shape").message


def test_a_jerky_injection_gives_every_peak_a_twin():
    result = spoil(gasoline(), lambda trace: replace(trace, signal=trace.signal + 0.3 * retimed(8)(trace).signal))
    assert any("each have a twin" in check.message for check in result.analyze().checks if not check.passed)


@pytest.mark.parametrize(("dose", "found"), [(0.98, set()), (0.7, {"dose"})])
def test_with_an_external_standard_the_solvent_shows_a_short_dose(dose, found):
    standards = [
        own.run("calibration", {"solvent": 9e3, "benzene": 100 * x}, amounts={"benzene": x}) for x in (1, 2, 4)
    ]
    unknown = own.sample({"solvent": 9e3 * dose, "benzene": 300 * dose})
    assert failed(own.result_of(*standards, unknown, calculation="external", solvent_end_min=1)) == found


def test_compounds_that_have_all_drifted_out_of_their_windows_do_not_read_zero_in_silence():
    result = own.result_of(own.sample({"acetone": 100, "benzene": 200, "toluene": 300}, stretch=1.045))
    assert failed(result) == {"unknown_peaks"}


def test_a_forest_of_small_peaks_fails():
    result = spoil(gasoline(), with_peaks(*((at, 0.6, 1.3) for at in np.linspace(8.2, 19.5, 30)))).analyze()
    assert any("small peaks with no name" in check.message for check in result.checks if not check.passed)


def test_a_compound_that_reads_zero_beside_a_large_unnamed_peak_fails():
    result = gasoline({"mtbe": 7.0, 7.83: 5.0}).analyze()
    assert result.samples[0].values["ethanol"] == 0
    assert "Ethanol is due at 7.71 min" in failure(result, "unknown_peaks").message


@pytest.mark.parametrize(("amount", "found"), [(3.0, set()), (20.0, {"unknown_peaks"})])
def test_much_of_a_normalised_sample_left_uncounted_fails(amount, found):
    bench = Bench("b").sample(ESTERS | {12.5: amount})
    assert failed(bench.analyze(retention_min=bench.times(ESTERS))) == found


@pytest.mark.parametrize(
    "copy", [lambda s: s, lambda s: np.round(s, 3), lambda s: 1000 * s + 7], ids=["same", "rounded", "µV"]
)
def test_the_same_data_as_both_replicates_fails(copy):
    bench = gasoline().sample(BLEND)
    result = spoil(bench, lambda trace: replace(trace, signal=copy(bench.runs[-2].trace.signal))).analyze()
    assert "run 8 holds the very same recording as run 7" in failure(result, "same_data").message


def test_a_standards_data_listed_as_a_sample_fails_that_sample_alone():
    bench = gasoline().sample(BLEND, "Other")
    result = spoil(bench, lambda _: bench.runs[2].trace).analyze()
    assert failure(result, "same_data").sample == "Other"


def test_an_earlier_run_than_the_last_is_carried_into_a_gasoline():
    bench = gasoline().blank().sample({"ethanol": 5.0}, "Other")
    result = spoil(
        bench, lambda trace: replace(trace, signal=trace.signal + 0.005 * bench.runs[5].trace.signal)
    ).analyze()
    assert "an earlier run" in failure(result, "carry_over").message


def test_a_short_dose_of_like_material_is_no_carry_over():
    bench = Bench("b").mixtures(ESTERS).sample(ESTERS, runs=1)
    assert failed(spoil(bench, lambda trace: replace(trace, signal=0.05 * trace.signal)).analyze()) == set()


def test_a_second_injection_repeats_every_peak():
    result = spoil(gasoline(), lambda trace: replace(trace, signal=trace.signal + 0.5 * retimed(24)(trace).signal))
    assert "come again 0.40 min later" in failure(result.analyze(), "unknown_peaks").message


def test_an_oil_that_was_injected_twice_has_two_solvents():
    gc = Instrument(solvent=900)
    role, fields, trace = gc.sample(OIL)
    twice = replace(trace, signal=trace.signal + retimed(90)(trace).signal)
    result = analyze(batch_of(gc.blank(), gc.ladder(), (role, fields, twice)))
    assert any("injected twice" in check.message for check in result.checks if not check.passed)


@pytest.mark.parametrize(("in_the_oil", "found"), [(0, set()), (1, {"blank"})])
def test_peaks_that_an_oil_shares_with_the_closing_blank_alone_are_not_its_own(in_the_oil, found):
    gc = Instrument()
    dirt = sum(gc.peak(at_min, 40) for at_min in (2.2, 3.1, 4.4, 6.5))
    result = analyze(batch_of(gc.blank(), gc.ladder(), gc.sample(OIL, extra=in_the_oil * dirt), gc.blank(dirt)))
    assert failed(result) == found
    if found:
        error = result.samples[0].values["volatility_pct"] - 10
        assert failure(result, "blank").value == pytest.approx(error, rel=0.15)


def test_a_recording_that_begins_on_the_solvents_tail_is_late():
    assert "timing" in failed(oils(retimed(-11)))
