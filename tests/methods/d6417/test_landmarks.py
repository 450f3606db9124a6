"""A ladder's names are right, or `ladder` fails, whatever its list says."""

from dataclasses import replace
from functools import cache

import pytest

from firmware.files.traces import read_trace_file
from methods.analysis import analyze
from methods.standard import NamedRun
from tests.methods.d6417.synthetic import ELEVEN, FULL, Instrument, Oil, batch_of, changed, table_3_min
from tests.methods.outcomes import checks, failed, failure, notes
from tests.shared import SHARED, needs_shared

GC = Instrument()


def series(first, last, step=1):
    return list(range(first, last + 1, step))


VIAL = series(9, 40)
C20 = {"C20": GC.rt_min(20)}


@cache
def trace_of(*carbons):
    return Instrument().ladder(carbons)[2]


def ladder(listed, vial=VIAL, end_min=45, shift_min=0.0, **fields):
    trace = trace_of(*vial)
    run = "calibration", {"carbons": listed, **fields}, trace
    return changed(run, signal=trace.signal[: round(end_min * 300)], start_s=trace.start_s + 60 * shift_min)


def named(result, run=0):
    return {int(peak.name[1:]): peak.rt_min for peak in result.views[run].peaks if peak.name}


def assert_named(result, carbons, run=0, shift_min=0.0):
    assert "ladder" not in failed(result)
    assert named(result, run) == pytest.approx({each: GC.rt_min(each) + shift_min for each in carbons}, abs=0.02)


@pytest.mark.parametrize(
    ("listed", "vial"),
    [
        *((series(*ends), VIAL) for ends in [(9, 40), (8, 39), (10, 41), (8, 30), (9, 30), (12, 40), (9, 50)]),
        ([*series(8, 18), *series(20, 30, 2)], VIAL),
        ([8, *series(10, 40)], VIAL),
        (series(22, 62, 2), series(20, 60, 2)),
        (series(8, 30), [*series(9, 19), *series(21, 31)]),
    ],
)
def test_with_no_landmark_one_named_peak_is_asked_for(listed, vial):
    check = failure(analyze(batch_of(ladder(listed, vial))), "ladder")
    assert "name one peak by hand" in check.message
    assert min(abs(check.peak.rt_min - GC.rt_min(carbon)) for carbon in vial) < 0.02


def test_a_list_that_accounts_for_every_peak_gives_figures_until_then():
    result = analyze(batch_of(ladder(VIAL), GC.blank(), Instrument().sample(Oil.with_volatility(10))))
    assert "ladder" in failed(result)
    assert result.samples[0].values["volatility_pct"] == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize("listed", [VIAL, series(9, 30), series(14, 40)])
def test_one_named_peak_numbers_the_series(listed):
    assert_named(analyze(batch_of(ladder(listed, peak_names=C20))), listed)


@pytest.mark.parametrize(
    ("listed", "vial"), [(series(8, 40), FULL), (FULL, series(8, 40)), ([8, *series(10, 40)], VIAL)]
)
def test_a_name_is_not_carried_past_a_step_that_the_list_and_the_run_do_not_share(listed, vial):
    assert "ladder" in failed(analyze(batch_of(ladder(listed, vial, peak_names={"C14": GC.rt_min(14)}))))


def test_a_sparse_ladder_is_not_taken_for_the_start_of_a_long_list():
    run = ladder(series(8, 40), ELEVEN, 13, peak_names={"C9": GC.rt_min(9)})
    assert "ladder" in failed(analyze(batch_of(run)))


@pytest.mark.parametrize(
    ("listed", "vial", "fields", "end_min", "last"),
    [
        (FULL, FULL, {}, 19.6, 30),
        (FULL, FULL, {}, 32.2, 60),
        (ELEVEN, ELEVEN, {}, 26, 40),
        (series(9, 60), VIAL, {"peak_names": C20}, 19.5, 30),
    ],
)
def test_alkanes_beyond_the_runs_end_are_noted_and_the_rest_are_named(listed, vial, fields, end_min, last):
    result = analyze(batch_of(ladder(listed, vial, end_min, **fields)))
    assert_named(result, [carbon for carbon in listed if carbon <= last])
    assert f"ends before C{listed[listed.index(last) + 1]}" in notes(result)


def test_alkanes_that_the_run_had_time_for_are_absent():
    result = analyze(batch_of(ladder([*ELEVEN, 62, 64, 66], ELEVEN)))
    assert "no peak for C62, C64, C66" in failure(result, "ladder").message
    assert list(named(result)) == ELEVEN


def test_one_name_serves_every_ladder_of_a_batch():
    result = analyze(batch_of(ladder(VIAL, shift_min=0.04), ladder(VIAL, peak_names=C20)))
    assert_named(result, VIAL, shift_min=0.04)
    assert checks(result, "retention_repeatability")[0].value == pytest.approx(0.04, abs=0.005)


@pytest.mark.parametrize(("shift_min", "recalled"), [(0.0, True), (0.07, True), (0.4, False), (0.85, False)])
def test_an_earlier_naming_is_recalled_only_if_the_whole_ladder_is_in_place(shift_min, recalled):
    """By 0.85 min, C19 has moved to where C20 was."""
    earlier = NamedRun("Run 7", {f"C{carbon}": GC.rt_min(carbon) for carbon in VIAL}, ["C20"])
    result = analyze(replace(batch_of(ladder(series(9, 36), shift_min=shift_min)), named_before=earlier))
    assert ("named by their times in Run 7" in notes(result)) == recalled
    if recalled:
        assert_named(result, series(9, 36), shift_min=shift_min)
    else:
        assert "ladder" in failed(result)


@needs_shared
@pytest.mark.parametrize("last", [33, 30, 40])
def test_a_real_ladder_needs_one_name(last):
    """Its 25 alkanes are taken as C9 to C33. The last is at 12.44 min, and the run ends at 12.5."""
    trace = read_trace_file(SHARED / "real/traces/gecko-ladder-2/trace.csv").trace

    def result(**fields):
        return analyze(batch_of(("calibration", {"carbons": series(9, last), **fields}, trace), solvent_end_min=2.3))

    assert "ladder" in failed(result())
    by_hand = result(peak_names={"C9": 2.43})
    assert "ladder" not in failed(by_hand)
    assert (list(named(by_hand)), named(by_hand)[30]) == (series(9, min(last, 33)), pytest.approx(11.15, abs=0.01))


@pytest.mark.parametrize("slip", [-2, -1, 1, 2])
@pytest.mark.parametrize("vial", [FULL, ELEVEN], ids=["full", "eleven"])
@pytest.mark.parametrize("film", [1, 2])
def test_a_list_that_is_shifted_with_its_landmark_is_not_taken_on_trust(film, vial, slip):
    """A film twice as thick gives almost the times of one more carbon."""
    run = Instrument(film=film).ladder(vial, listed=[carbon + slip for carbon in vial])
    assert "ladder" in failed(analyze(batch_of(run)))


@pytest.mark.parametrize("vial", [FULL, ELEVEN, [*series(8, 12), *series(14, 20, 2), *series(24, 44, 4), 50, 52, 60]])
@pytest.mark.parametrize("film", [1, 1.3])
def test_but_a_true_one_stands(film, vial):
    assert "ladder" not in failed(analyze(batch_of(Instrument(film=film).ladder(vial))))


@pytest.mark.parametrize(("true", "typed"), [(30, 28), (30, 31), (20, 22), (16, 14), (40, 42)])
def test_one_wrong_number_in_a_sparse_list_is_pointed_out(true, typed):
    result = analyze(batch_of(ladder([typed if carbon == true else carbon for carbon in ELEVEN], ELEVEN)))
    assert f"C{typed}" in failure(result, "ladder").message
    assert all(rt_min == pytest.approx(GC.rt_min(carbon), abs=0.02) for carbon, rt_min in named(result).items())


def test_a_list_does_not_overrule_a_ladder_that_was_named_by_hand():
    earlier = NamedRun("Run 7", {f"C{carbon + 2}": GC.rt_min(carbon) for carbon in FULL}, ["C22"])
    assert "ladder" in failed(analyze(replace(batch_of(ladder(FULL, FULL)), named_before=earlier)))


IN_FOURS = [*series(8, 12), *series(14, 20, 2), *series(24, 44, 4), 50, 60]
TO_C20 = [*series(8, 20), *series(22, 60, 2)]


def table_3_at(vial, later, listed=None):
    """Each alkane comes when Table 3 has one that is `later` carbons heavier, as on a thicker film."""
    gc = Instrument()
    return "calibration", {"carbons": listed or vial}, gc.trace(sum(gc.peak(table_3_min(c + later), 900) for c in vial))


@pytest.mark.parametrize("vial", [FULL, ELEVEN, IN_FOURS], ids=["full", "eleven", "fours"])
@pytest.mark.parametrize("later", [0.6, 1, 1.3])
def test_a_usual_list_stands_though_the_times_are_those_of_a_mixture_that_nobody_makes(vial, later):
    result = analyze(batch_of(table_3_at(vial, later)))
    assert "ladder" not in failed(result)
    assert named(result) == pytest.approx({each: table_3_min(each + later) for each in vial}, abs=0.02)


def test_but_not_against_those_of_a_mixture_that_is_made():
    assert "ladder" in failed(analyze(batch_of(table_3_at(FULL, 2))))


@pytest.mark.parametrize(("slip", "passes"), [(0, True), (1, False), (-1, False)])
def test_the_methods_own_list_stands_on_another_film_unless_it_is_one_off(slip, passes):
    role, _, trace = Instrument(film=0.5).ladder(TO_C20)
    result = analyze(batch_of((role, {}, trace), carbons=[carbon + slip for carbon in TO_C20], solvent_end_min=0.25))
    assert ("ladder" not in failed(result)) == passes
