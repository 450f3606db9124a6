"""The slice arithmetic, against oils of known boiling distribution."""

from statistics import NormalDist

import numpy as np
import pytest

from methods.analysis import analyze
from methods.standards.d6417.slices import first_offset
from methods.trace import Trace
from tests.methods.d6417.synthetic import ELEVEN, FULL, Instrument, Oil, batch_of, changed
from tests.methods.outcomes import failed, failure, notes

OIL = Oil.with_volatility(10)
INSTRUMENTS = {
    "plain": {},
    "noiseless": {"noise": 0},
    "noisy": {"noise": 0.04},
    "dirty": {"noise": 0.012, "bleed": 12, "solvent": 4000, "solvent_tail_min": 0.02},
    "solvent tail past its limit": {"solvent": 4000, "solvent_tail_min": 0.08},
    "20 °C/min": {"oven": ((0, 50), (16.5, 380), (25, 380))},
    "initial hold": {"oven": ((0, 35), (3, 35), (37.5, 380), (50, 380))},
    "10 Hz": {"rate_hz": 10},
}


def near(true_pct):
    """Within a tenth of the repeatability."""
    return pytest.approx(float(true_pct), abs=0.01352 * true_pct**0.5)


def typed(gc):
    return {f"C{carbon}": gc.rt_min(carbon) for carbon in FULL}


def result_of(gc, sample, blank=None, **settings):
    return analyze(batch_of(blank or gc.blank(), sample, retention_min=typed(gc), **settings))


def volatility(result, index=0):
    return result.samples[index].values["volatility_pct"]


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_oils_across_the_range_are_within_a_tenth_of_r(name):
    gc, truths = Instrument(seed=len(name), **INSTRUMENTS[name]), [2, 6, 12, 19]
    oils = [gc.sample(Oil.with_volatility(true, 50 - true), str(true)) for true in truths]
    result = analyze(batch_of(gc.blank(), gc.ladder(), *oils))
    assert [sample.values["volatility_pct"] for sample in result.samples] == [near(true) for true in truths]
    assert failed(result) == set()


@pytest.mark.parametrize(
    "oil",
    [
        Oil(((0.99, 430, 35), (0.01, 230, 30))),
        Oil(((0.997, 430, 35), (0.003, 260, 25))),
        Oil(((0.97, 390, 15), (0.03, 530, 20))),
        Oil(((0.98, 420, 30), (0.02, 150, 3))),
    ],
    ids=["diesel in the oil", "a trace of diesel", "a second, heavy hump", "a light peak before the quiet stretch"],
)
def test_parts_that_stand_apart_from_the_oil_are_counted(oil):
    gc = Instrument()
    assert volatility(result_of(gc, gc.sample(oil))) == near(oil.percent_below(371))


def test_the_first_slices_are_averaged_without_their_outliers():
    assert first_offset(Trace(np.array([5.0, 9.0, 5.2, 4.8, 5.0, 77.0]), 0.1, 0.2)) == pytest.approx(5.0)
    assert first_offset(Trace(np.array([1.0, 1.0, 2.0, 2.0, 3.0, 77.0]), 0.5, 1.0)) == pytest.approx(2.0)


@pytest.mark.parametrize("offset", [-2, -0.05, -0.01, 0.01, 0.05, 2])
def test_an_offset_that_the_first_slices_miss_is_removed(offset):
    gc = Instrument(solvent=4000, solvent_tail_min=0.04)
    result = result_of(gc, gc.sample(OIL, extra=offset * (gc.time_min > 0.1)))
    assert volatility(result) == near(10)


def test_the_tail_of_a_solvent_that_the_blank_lacks_is_left_out():
    gc = Instrument(solvent=4000, solvent_tail_min=0.06)
    assert volatility(result_of(gc, gc.sample(OIL), gc.blank(solvent=0))) == near(10)


@pytest.mark.parametrize("bleed", [2.8, 3.2])
def test_bleed_that_the_blank_misses_is_not_oil(bleed):
    gc = Instrument(bleed=3)
    assert volatility(result_of(gc, gc.sample(Oil.with_volatility(10, 30), bleed=bleed))) == near(10)


def test_a_peak_in_the_blank_takes_no_area_away():
    gc = Instrument()
    assert volatility(result_of(gc, gc.sample(OIL), gc.blank(gc.peak(3.0, 100)))) == near(10)


def test_the_blank_is_the_latest_before_the_sample_or_else_the_first_after():
    gc = Instrument()
    runs = [gc.sample(OIL, "a"), gc.blank(), gc.blank(), gc.sample(OIL, "b"), gc.blank()]
    assert [view.blank for view in analyze(batch_of(*runs, retention_min=typed(gc))).views] == [1, None, None, 2, None]


def test_runs_are_subtracted_at_equal_times_when_the_blank_starts_later():
    gc = Instrument(bleed=30, solvent=0)
    blank = gc.blank()
    late = changed(blank, signal=blank[2].signal[100:], start_s=20.1)
    assert volatility(result_of(gc, gc.sample(OIL), late)) == near(10)


def test_a_gc_that_compensates_its_baseline_needs_no_blank():
    gc = Instrument(bleed=0)
    result = analyze(batch_of(gc.ladder(), gc.sample(OIL), subtract_blank=False))
    assert volatility(result) == near(10)
    assert any("No blank was subtracted" in said for said in result.conditions)


def test_the_annex_to_the_letter_cuts_the_tails_of_a_smooth_oil():
    gc = Instrument(noise=0)
    sample = gc.sample(OIL)
    # The annex worked by hand, on the signal that was put in.
    areas = gc.oil_signal(OIL).reshape(-1, 5).mean(axis=1)
    steep = np.flatnonzero(np.abs(np.diff(areas)) > 1e-6 * areas.sum())
    start, end, cut_s = steep[0] + 1, steep[-1] + 1, 13.72 * 60
    by_hand = (
        100 * np.interp(cut_s, np.arange(start + 1, end + 1), np.cumsum(areas[start:end])) / areas[start:end].sum()
    )
    annex = result_of(gc, sample, elution="annex")
    assert volatility(annex) == pytest.approx(by_hand, abs=0.01)
    assert by_hand < 9.9
    assert any("Annex A" in said for said in annex.conditions)
    finer = result_of(gc, sample, elution="annex", slope_pct_per_s=1e-6)
    assert volatility(finer) == near(10)
    assert any("threshold" in said for said in finer.departures)


def test_a_slope_rule_that_never_triggers_gives_no_number():
    gc = Instrument()
    result = result_of(gc, gc.sample(OIL), elution="annex", slope_pct_per_s=0.01)
    assert result.samples[0].quantities == []
    assert "slope rule" in failure(result, "result").message


def test_typed_limits_count_only_what_lies_between_them():
    gc = Instrument()
    limits = {"elution_start_min": gc.rt_min(20), "elution_end_min": gc.rt_min(30)}
    result = result_of(gc, gc.sample(OIL), elution="typed", **limits)
    first, cut, last = (OIL.percent_below(celsius) for celsius in (344, 371, 449))
    assert volatility(result) == near(100 * (cut - first) / (last - first))
    assert any("typed" in said for said in result.departures)


@pytest.mark.parametrize("celsius", [126, 250, 340])
def test_another_temperature_may_be_asked_for(celsius):
    gc, oil = Instrument(), Oil(((1, 360, 50),))
    result = result_of(gc, gc.sample(oil), cut_temperature=celsius)
    assert volatility(result) == pytest.approx(float(oil.percent_below(celsius)), abs=0.02)
    assert result.samples[0].quantities[0].label == f"Volatility at {celsius} °C"
    assert "371 °C only" in notes(result)


def test_fahrenheit_cuts_at_700_on_its_own_column():
    gc = Instrument()
    result = result_of(gc, gc.sample(OIL), temperature_unit="F")
    # 700 °F is a tenth of the way from C22 to C24, which are at 369 and 391 °C.
    assert volatility(result) == near(OIL.percent_below(371.2))
    assert result.samples[0].values["t50_f"] == pytest.approx(OIL.humps[0][1] * 1.8 + 32, abs=1)


def test_the_boiling_distribution_has_every_percent():
    gc, true = Instrument(), NormalDist(430, 45)
    sample = result_of(gc, gc.sample(Oil())).samples[0]
    shares = {"ibp_c": 0.005, **{f"t{each}_c": each / 100 for each in range(5, 100, 5)}, "fbp_c": 0.995}
    assert {key: sample.values[key] for key in shares} == pytest.approx(
        {key: true.inv_cdf(share) for key, share in shares.items()}, abs=0.2
    )
    table = dict(sample.tables[1].rows)
    assert len(table) == 101
    assert all(abs(int(text) - true.inv_cdf(float(share) / 100)) < 0.7 for share, text in table.items())


def test_the_result_is_reported_to_a_tenth_with_its_precision():
    gc = Instrument()
    result = result_of(gc, gc.sample(OIL))
    quantity = result.samples[0].quantities[0]
    assert (quantity.reported, round(quantity.repeatability, 2), round(quantity.reproducibility, 2)) == (
        "10.0",
        0.43,
        1.91,
    )
    assert any("Noack" in said for said in result.conditions)


def test_the_views_name_the_ladder_and_shade_the_cut():
    gc = Instrument()
    blank, oil = gc.blank(), gc.sample(OIL)
    _, ladder, sample = analyze(batch_of(blank, gc.ladder(ELEVEN), oil)).views
    assert [peak.name for peak in ladder.peaks if peak.name] == [f"C{carbon}" for carbon in ELEVEN]
    solvent, cut, rest = sample.spans
    assert (solvent.kind, solvent.end_min, cut.kind, rest.kind) == ("excluded", 0.4, "cut", "counted")
    assert cut.end_min == rest.start_min == pytest.approx(11.92 + (19.14 - 11.92) * 27 / 105, abs=0.005)
    corrected = oil[2].signal - blank[2].signal - sample.blank_offset
    assert corrected[300:1200].mean() == pytest.approx(0, abs=0.001)


def test_a_wandering_baseline_does_not_lean_the_result_one_way():
    errors_pct = []
    for phase in range(6):
        gc = Instrument(seed=phase)
        wander = 0.007 * np.sin(gc.time_min / 1.2 + phase)
        batch = batch_of(gc.blank(), gc.ladder(), gc.sample(Oil.with_volatility(2, 30), extra=wander))
        errors_pct.append(analyze(batch).samples[0].values["volatility_pct"] - 2)
    assert abs(np.mean(errors_pct)) < 0.008
    assert np.abs(errors_pct).max() < 0.01352 * 2**0.5
