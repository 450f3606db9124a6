"""Both converter drivers, and each one's way round the traps of its chip and library."""

import itertools
import math
import statistics

import pytest

from hal.errors import HardwareError
from hal.pi import open_rig
from tests.hal.benches import CONVERTERS, bench_for, listen, profile_for, rig_on_bench

both = pytest.mark.parametrize("chip", CONVERTERS)


def mean_mv(readings):
    return statistics.fmean(reading.signal_mv for reading in readings)


def longest_gap_s(readings):
    return max(after.time_s - before.time_s for before, after in itertools.pairwise(readings))


@both
@pytest.mark.parametrize(
    ("signal", "level_mv"),
    [
        ({}, -8.0),
        ({}, 900.0),
        ({"max_mv": 10_000, "gain": 0.2, "source_ohms": 9000}, 7000.0),
        ({"max_mv": 1, "gain": 500}, 0.6),
    ],
)
def test_gives_the_chromatographs_own_millivolts_negative_ones_too(chip, signal, level_mv):
    rig, _ = rig_on_bench(profile_for(chip, signal=signal), level_mv)
    assert mean_mv(listen(rig, 0.3)) == pytest.approx(level_mv, rel=2e-4, abs=0.005 if level_mv < 0 else 0)


@pytest.mark.parametrize(
    ("chip", "converter"),
    [
        *(("ads1115", {"input": pair, "address": 0x4B}) for pair in ("A0-A1", "A0-A3", "A1-A3", "A2-A3")),
        *(("ads1115", {"rate_hz": rate}) for rate in (250, 475)),
        *(("ads1256", {"rate_hz": rate, "input": "AIN7-AINCOM"}) for rate in (50, 60, 100)),
    ],
)
def test_every_input_and_rate_is_right_from_the_first_reading(chip, converter):
    profile = profile_for(chip, converter=converter)
    rig, bench = rig_on_bench(profile, lambda time_s: 500 + 100 * math.sin(time_s))
    readings = listen(rig, 1)
    assert len(readings) == pytest.approx(profile.converter.rate_hz, rel=0.02)
    assert max(abs(500 + 100 * math.sin(time_s) - signal_mv) for time_s, signal_mv, *_ in readings) < 1
    assert getattr(bench.converter, "violations", []) == []


@both
@pytest.mark.parametrize(("level_mv", "clipped"), [(990, False), (1001, True), (5000, True), (-11, True), (-9, False)])
def test_the_limits_of_the_output_are_flagged(chip, level_mv, clipped):
    rig, _ = rig_on_bench(profile_for(chip, signal={"min_mv": -10}), level_mv)
    assert {reading.clipped for reading in listen(rig, 0.5)} == {clipped}


@both
def test_the_converters_own_negative_rail_is_flagged(chip):
    rig, _ = rig_on_bench(profile_for(chip), -2000)
    assert {reading.clipped for reading in listen(rig, 0.1)} == {True}


@both
@pytest.mark.parametrize(("failures", "gap_s"), [(1, 0.0025), (3, 0.1)])
def test_one_bus_error_costs_nothing_and_a_few_only_a_gap(chip, failures, gap_s):
    rig, bench = rig_on_bench(profile_for(chip), 400.0)
    readings = listen(rig, 0.1)
    bench.i2c_bus.failures = bench.spi_bus.failures = failures
    readings += listen(rig, 0.3)
    assert min(bench.i2c_bus.failures, bench.spi_bus.failures) == 0
    assert longest_gap_s(readings) < gap_s
    assert max(abs(reading.signal_mv - 400) for reading in readings) < 0.1


@both
@pytest.mark.parametrize("level_mv", [300.0, 2.0])
def test_a_brown_out_is_flagged_and_mended_and_gives_no_wrong_number(chip, level_mv):
    rig, bench = rig_on_bench(profile_for(chip), level_mv)
    readings = listen(rig, 0.1)
    bench.converter.reset()
    readings += listen(rig, 0.4)
    assert sum(reading.stale for reading in readings) == 1
    assert not readings[-1].stale
    assert max(abs(reading.signal_mv - level_mv) for reading in readings) < 0.1


@both
def test_a_chip_that_stops_converting_is_flagged_and_times_out(chip):
    rig, bench = rig_on_bench(profile_for(chip), 300.0)
    listen(rig, 0.1)
    bench.converter.hung = True
    errors = []
    assert listen(rig, 1.5, errors)[-1].stale
    assert errors


@both
def test_a_chip_that_is_missing_or_never_finishes_stops_the_start(chip):
    profile = profile_for(chip)
    for spoil in (lambda b: b.gc.set_fault("converter_gone", True), lambda b: setattr(b.converter, "hung", True)):
        bench = bench_for(profile)
        spoil(bench)
        with pytest.raises(HardwareError, match=f"{chip.upper()} .*does not answer.* Check"):
            open_rig(profile, bench, bench.gc.clock)
        assert bench.gc.clock.now_s() < 3


@both
def test_a_chip_left_running_by_a_killed_process_is_taken_over(chip):
    slow = {"rate_hz": 250} if chip == "ads1115" else {"rate_hz": 50}
    profile = profile_for(chip)
    bench = bench_for(profile, 700.0)
    open_rig(profile_for(chip, converter=slow, signal={"max_mv": 100}), bench, bench.gc.clock)
    assert mean_mv(listen(open_rig(profile, bench, bench.gc.clock), 0.1)) == pytest.approx(700, abs=0.02)


@pytest.mark.parametrize("clock_error", [-0.1, 0.1])
def test_ads1115_ranges_up_and_down_a_peak_with_no_step(clock_error):
    def peak_mv(time_s):
        return 2 + 2900 * math.exp(-((time_s - 5) ** 2) / 0.5)

    rig, bench = rig_on_bench(profile_for(signal={"max_mv": 3000}), peak_mv, clock_error=clock_error)
    gains, readings = [], []
    for _ in range(450):
        readings += listen(rig, 0.02)
        gains.append(bench.converter.registers[1] >> 9 & 7)
    assert [gain for gain, _ in itertools.groupby(gains)] == [1, 2, 3, 4, 5, 4, 3, 2, 1, 2, 3, 4, 5]
    for time_s, signal_mv, clipped, stale in readings:
        near_mv = peak_mv(time_s - 0.0012), peak_mv(time_s + 0.0012)
        assert min(near_mv) - 0.3 < signal_mv < max(near_mv) + 0.3
        assert (clipped, stale) == (False, False)
    assert longest_gap_s(readings) < 0.006


def test_ads1115_follows_a_jump_across_every_range_without_clipping():
    rig, _ = rig_on_bench(profile_for(signal={"max_mv": 3000}), lambda time_s: 2.0 if time_s < 3 else 2500.0)
    readings = listen(rig, 3)
    assert {round(reading.signal_mv) for reading in readings} == {2, 2500}
    assert not any(reading.clipped for reading in readings)


def test_ads1115_never_scales_a_result_by_the_wrong_range():
    def square_mv(time_s):
        return 20.0 if time_s % 1.7 < 1.6 else 240.0

    rig, _ = rig_on_bench(profile_for(), square_mv)
    assert {round(reading.signal_mv) for reading in listen(rig, 8)} == {20, 240}


def test_ads1115_can_hold_one_range():
    rig, bench = rig_on_bench(profile_for(converter={"auto_range": False}), 2.0)
    listen(rig, 1.5)
    # A0-A1, ±1.024 V, continuous, 860 a second, comparator off.
    assert bench.converter.registers[1] == 0b0_000_011_0_111_0_0_0_11


@pytest.mark.parametrize("level_mv", [0.0, 100.0])
def test_ads1115_does_not_take_a_perfectly_quiet_signal_for_a_fault(level_mv):
    rig, bench = rig_on_bench(profile_for(), level_mv)
    bench.converter.noise_scale = 0
    readings = listen(rig, 3)
    assert not any(reading.stale for reading in readings)
    assert longest_gap_s(readings) < 0.02
    assert bench.converter.registers[1] >> 9 & 7 == 5


def test_ads1115_flags_a_stop_that_a_restart_cures():
    rig, bench = rig_on_bench(profile_for(), lambda time_s: 400 + 100 * time_s)
    listen(rig, 0.1)
    bench.converter.hung = True
    readings = listen(rig, 0.15)
    while not bench.converter.registers[1] & 0x100:
        readings += listen(rig, 0.001)
    bench.converter.hung = False
    assert any(reading.stale for reading in readings + listen(rig, 0.1))


def test_ads1256_starts_as_its_datasheet_says():
    profile = profile_for("ads1256")
    bench = bench_for(profile, 500.0)
    sent, transfer = [], bench.converter.transfer
    bench.converter.transfer = lambda data, *rest: sent.append(data.hex(" ")) or transfer(data, *rest)
    open_rig(profile, bench, bench.gc.clock)
    # SDATAC, RESET; buffer on, AIN2-AIN3, gain 4, 500 a second; read back; SELFCAL, SYNC, WAKEUP; RDATA.
    assert sent[:10] == ["0f", "fe", "50 03 32 23 02 92", "10 03", "00 00 00 00", "f0", "fc", "00", "01", "00 00 00"]
    assert bench.converter.violations == []
    assert [bench.header.levels[pin] for pin in (18, 22, 23, 27)] == [1, 1, 1, 1]


@pytest.mark.parametrize("wild_code", [0, -1, 0x7FFFFF, 0x123456])
def test_ads1256_reads_a_wild_result_again_but_keeps_a_true_spike(wild_code):
    rig, bench = rig_on_bench(profile_for("ads1256"), lambda time_s: 700.0 if 0.9 < time_s < 0.902 else 300.0)
    listen(rig, 0.3)
    bench.converter.wild_reads.append(wild_code)
    values_mv = [round(reading.signal_mv) for reading in listen(rig, 0.6)]
    assert not bench.converter.wild_reads
    assert [value for value in values_mv if value != 300] == [700]
