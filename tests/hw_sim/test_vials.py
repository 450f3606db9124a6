import numpy as np
import pytest

from hal.interfaces import Vial
from hw_sim.vials import CHOICES, Tray
from tests.hw_sim.bench_top import apexes_min, area, chromatogram

TABLE_2_MIN = [
    5.33,
    5.89,
    6.45,
    7.71,
    8.97,
    10.19,
    11.76,
    12.73,
    13.92,
    14.53,
    15.32,
    15.49,
    15.97,
    16.57,
    17.07,
    18.23,
]


def fill(*vial, seed=0, **more):
    return Tray(seed).fill(Vial(*vial, **more))


def areas_by_time(filling):
    return {round(solute.reference_min, 2): solute.area_mv_s for solute in filling.solutes}


@pytest.mark.parametrize("percent", [2, 20])
def test_the_share_of_an_oil_that_elutes_before_371_c_is_its_stated_volatility(percent):
    time_min, signal, truth = chromatogram(("d6417", "reference", {"expected": percent}), 30)
    signal = (signal - chromatogram(("d6417", "blank", {}), 30)[1]) * (time_min > 0.4)
    assert truth["volatility_pct"] == pytest.approx(percent)
    # Table 3 puts 371 °C at 13.72 min; the column trails the oven by a second.
    assert 100 * np.interp(13.735, time_min, signal.cumsum()) / signal.sum() == pytest.approx(percent, rel=0.02)


def test_the_cuts_of_an_oil_are_too_narrow_to_broaden_it():
    time_min, signal, truth = chromatogram(("d6417", "reference", {"expected": 2}), 30)
    signal = (signal - chromatogram(("d6417", "blank", {}), 30)[1]) * (time_min > 0.4)
    ladder = chromatogram(("d6417", "calibration", {"carbons": [22, 24]}), 16)
    cut_min = np.interp(371, [369, 391], apexes_min(*ladder[:2], 20)[-2:])
    eluted_pct = 100 * np.interp(cut_min, time_min, signal.cumsum() - signal / 2) / signal.sum()
    assert eluted_pct == pytest.approx(truth["volatility_pct"], abs=0.02)


def test_the_industrial_c17_to_c20_fraction_stands_on_a_rising_baseline_and_its_mixtures_do_not():
    def rise_mv(role, fields):
        time_min, signal, _ = chromatogram(Vial("gost25219-b", role, fields, settings={"fraction": "C17-C20"}), 27)
        return np.diff(np.interp([15, 26], time_min, signal)).item()

    assert rise_mv("sample", {}) > 10
    assert rise_mv("calibration", {"masses_g": {"C17": 1, "C20": 1}}) < 2


def test_a_name_is_the_same_oil_every_time_unless_the_operator_chooses():
    def volatility(name, **more):
        return fill("d6417", "sample", {"name": name}, **more).truth["volatility_pct"]

    assert volatility("A") == volatility("A") != volatility("B")
    assert volatility("A") != volatility("A", seed=1)
    assert volatility("A", choice="Oil, 15 % volatile") == pytest.approx(15)


def test_a_reference_oil_has_its_value_at_the_methods_own_temperature():
    settings = {"cut_temperature": 662, "temperature_unit": "F"}
    truth = fill("d6417", "reference", {"expected": 5}, settings=settings).truth
    assert (truth["volatility_pct"], truth["t5_c"]) == pytest.approx((5, 350))


def test_a_ladder_and_a_linearity_mix_hold_what_is_listed():
    ladder = areas_by_time(fill("d6417", "calibration", {}, settings={"carbons": [10, 23, 70]}))
    assert list(ladder)[1:] == pytest.approx([1.56, 14.37, 34.7], abs=0.1)
    mix = areas_by_time(fill("d6417", "linearity", {"masses_g": {"n-C16": 0.05, "40": 0.2}}))
    assert mix[24.41] / mix[8.07] == pytest.approx(4)


def test_a_gasoline_shows_oxygen_water_and_the_oxygenates_at_the_standards_times():
    vial = Vial("d5599", "sample", {"sample_g": 5, "istd_g": 0.25}, "Gasoline with all thirteen oxygenates")
    time_min, signal, _ = chromatogram(vial, 19)
    assert apexes_min(time_min, signal, 1) == pytest.approx(TABLE_2_MIN, abs=0.03)
    # 1.5 % of MTBE beside 5 % of the internal standard, with Table 2's factor of 1.90.
    ratio = area(time_min, signal, 12.73, 0.25) / area(time_min, signal, 16.57, 0.25)
    assert ratio == pytest.approx(1.5 / 5 / 1.90, rel=0.015)


def test_purity_dilution_and_another_internal_standard_change_what_is_in_the_vial():
    fields = {"masses_g": {"mtbe": 1.0}, "istd_g": 0.4, "total_g": 10}
    settings = {"internal_standard": "dipe", "purity_pct": {"mtbe": 90}}
    standard = fill("d5599", "calibration", fields, settings=settings)
    assert standard.truth == pytest.approx({"mtbe": 9, "total_oxygen": 9 * 16 / 88.2})
    assert sorted(areas_by_time(standard)) == [5.33, 5.89, 12.73, 14.53]
    neat, diluted = (fill("d5599", "check", {"expected": {"tame": 4}, "dilution": factor}) for factor in (1, 2))
    assert neat.truth == diluted.truth
    assert areas_by_time(neat)[18.23] / areas_by_time(diluted)[18.23] == pytest.approx(2, rel=0.002)


def test_a_gasoline_blank_has_the_internal_standard_only_if_some_was_weighed_in():
    with_it, without = (areas_by_time(fill("d5599", "blank", {"istd_g": mass_g})) for mass_g in (0.3, None))
    assert with_it[16.57] > 100
    assert not without.get(16.57)


def test_an_acid_marker_grows_one_peak_and_an_alcohol_adds_one_just_before_its_ester():
    plain, spiked = (areas_by_time(fill("gost25219-a", role, {"added": 7})) for role in ("sample", "marker"))
    assert [time for time in plain if spiked[time] != plain[time]] == [8.1]
    assert spiked[8.1] > 1.5 * plain[8.1]
    plain, spiked = (areas_by_time(fill("gost25219-b", role, {"added": 12})) for role in ("sample", "marker"))
    (alcohol_min,) = spiked.keys() - plain.keys()
    assert sum(sorted(plain)[2:4]) / 2 < alcohol_min < sorted(plain)[3]


def test_acid_samples_are_of_the_fraction_that_was_calibrated():
    tray = Tray(0)
    mixture = tray.fill(Vial("gost25219-b", "calibration", {"masses_g": {"C17": 0.1, "C18": 0.3, "C20": 0.1}}))
    assert mixture.truth == pytest.approx({"C17": 20, "C18": 60, "C20": 20})
    assert list(tray.fill(Vial("gost25219-b", "sample", {})).truth) == ["C17", "C18", "C19", "C20"]
    other_work = Vial("gost25219-b", "sample", {}, settings={"fraction": "C10-C13"})
    assert list(tray.fill(other_work).truth) == ["C10", "C11", "C12", "C13"]


def test_a_laboratorys_own_compound_stays_put_when_its_table_is_corrected():
    tray = Tray(0)
    for typed_min in (4.0, 4.6):
        filling = tray.fill(Vial("custom", "sample", {}, settings={"compounds": [{"name": "X", "rt_min": typed_min}]}))
        assert list(areas_by_time(filling)) == [4.0]


def test_an_unknown_method_gets_peaks_on_the_general_column():
    time_min, signal, _ = chromatogram(("somebody-elses", "sample", {}), 10)
    assert len(apexes_min(time_min, signal)) == 5


@pytest.mark.parametrize("method", CHOICES)
def test_every_choice_is_a_different_vial(method):
    contents = [tuple(fill(method, "sample", {}, choice).solutes) for choice in CHOICES[method]]
    assert len(set(contents)) == len(contents)
    assert contents[-1] == ()


@pytest.mark.parametrize("method", CHOICES)
@pytest.mark.parametrize("junk", [None, "x", -1, 0, float("nan"), [None, 1000], {"C7": None, "C999": 1, "mtbe": "1"}])
def test_fields_that_make_no_sense_still_give_a_vial(method, junk):
    keys = "name carbons masses_g expected sample_g istd_g total_g dilution added amounts istd_amount purity_pct"
    settings = dict.fromkeys(["compounds", "internal_standard", "cut_temperature", "retention_min", "fraction"], junk)
    for role in ("blank", "calibration", "sample", "check", "reference", "linearity", "marker"):
        solutes = fill(method, role, dict.fromkeys(keys.split(), junk), settings=settings).solutes
        assert all(solute.reference_min > 0 and 0 <= solute.area_mv_s < 1e5 for solute in solutes)
