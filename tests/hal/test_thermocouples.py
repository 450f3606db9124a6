from types import SimpleNamespace

import pytest

from hal import type_k
from hal.errors import HardwareError, SensorError
from hal.pi import open_rig
from hal.profile_model import Max31856Settings
from hal.thermocouples import Max31855, Max31856
from hw_sim.clock import VirtualClock
from tests.hal.benches import THERMOCOUPLES, bench_for, profile_for, rig_on_bench

# NIST's ITS-90 table for type K.
NIST_MV = {-50: -1.889, 0: 0.0, 25: 1.000, 50: 2.023, 100: 4.096, 200: 8.138, 300: 12.209, 400: 16.397, 1000: 41.276}

both = pytest.mark.parametrize("chip", THERMOCOUPLES)


def answering(reply):
    sent = []
    return SimpleNamespace(xfer2=lambda values: sent.append(bytes(values).hex(" ")) or reply, sent=sent)


def max31855(word):
    return Max31855(answering(word.to_bytes(4)), VirtualClock())


@pytest.mark.parametrize(("true_c", "emf_mv"), NIST_MV.items())
def test_type_k_matches_the_table(true_c, emf_mv):
    assert type_k.temperature_c(emf_mv) == pytest.approx(true_c, abs=0.07)
    if true_c <= 100:
        assert type_k.cold_junction_mv(true_c) == pytest.approx(emf_mv, abs=0.003)


@pytest.mark.parametrize("true_c", [-50, 0, 100, 200, 300, 400])
def test_max31855_takes_out_the_chips_straight_line(true_c):
    shown_c = 25 + (NIST_MV[true_c] - NIST_MV[25]) / 0.041276
    word = (round(shown_c * 4) & 0x3FFF) << 18 | 0x190 << 4
    assert max31855(word).read_c() == pytest.approx(true_c, abs=0.2)


def test_max31855_reads_a_cold_junction_below_zero():
    assert max31855((-80 & 0x3FFF) << 18 | 0xEC0 << 4).read_c() == pytest.approx(-20, abs=0.05)


@pytest.mark.parametrize(
    ("word", "words"),
    [
        (0x0000_0000, "does not answer"),
        (0xFFFF_FFFF, "does not answer"),
        (0x064C_1908, "does not answer"),
        (0x7FFD_1901, "is open"),
        (0x064D_1902, "to ground"),
        (0x064D_1904, "to the supply"),
        (0x064D_1900, "reports a fault"),
        (0xF060_1900, "swapped"),
        (0x064C_8000, "own temperature"),
    ],
)
def test_max31855_refuses_a_bad_frame(word, words):
    with pytest.raises(SensorError, match=words):
        max31855(word).read_c()


def max31856(results):
    clock, spi = VirtualClock(), answering(bytes.fromhex("00 90 02 ff 7f c0 7f ff 80 00 00" + results))
    chip = Max31856(spi, clock, Max31856Settings(type="J", mains_hz=60))
    clock.advance(1)
    return chip, spi


@pytest.mark.parametrize(("code", "value_c"), [("06 4f 00", 100.9375), ("ff f0 00", -1.0), ("19 00 1f", 400.0)])
def test_max31856_exchange(code, value_c):
    chip, spi = max31856(f"19 00 {code} 00")
    assert chip.read_c() == value_c
    assert spi.sent == ["80 00", "80 10 02", "80 90", " ".join(["00"] * 17)]


@pytest.mark.parametrize(
    ("results", "words"),
    [
        ("19 00 06 4f 00 01", "is open"),
        ("19 00 06 4f 00 02", "touches a voltage"),
        ("19 00 06 4f 00 40", "outside the range"),
        ("19 00 06 4f 00 80", "too hot or too cold"),
        ("00 00 00 00 00 00", "not converting"),
    ],
)
def test_max31856_refuses_a_fault(results, words):
    with pytest.raises(SensorError, match=words):
        max31856(results)[0].read_c()


def test_max31856_is_set_up_again_after_a_brown_out():
    rig, bench = rig_on_bench(profile_for(), gc={"oven_c": 200.0})
    bench.thermocouple.reset()
    for _ in range(2):
        with pytest.raises(SensorError):
            rig.oven.thermometer.read_c()
        rig.clock.advance(0.2)
    assert rig.oven.thermometer.read_c() == pytest.approx(200, abs=0.5)
    assert bench.thermocouple.violations == []


@both
def test_read_too_fast_it_still_follows_the_oven(chip):
    rig, bench = rig_on_bench(profile_for(thermocouple=chip), gc={"oven_c": 350.0})
    rig.oven.flap.set(True)
    for _ in range(500):
        rig.clock.advance(0.02)
        value_c = rig.oven.thermometer.read_c()
    assert value_c == pytest.approx(bench.gc.thermocouple_c, abs=0.6)
    assert value_c < 345


@both
def test_one_bus_error_is_retried_and_two_are_a_sensor_error(chip):
    rig, bench = rig_on_bench(profile_for(thermocouple=chip))
    rig.clock.advance(0.2)
    bench.spi_bus.failures = 1
    assert rig.oven.thermometer.read_c() == pytest.approx(25, abs=0.3)
    rig.clock.advance(0.2)
    bench.spi_bus.failures = 2
    with pytest.raises(SensorError, match="SPI bus"):
        rig.oven.thermometer.read_c()


@both
def test_a_missing_chip_stops_the_start_but_a_broken_probe_does_not(chip):
    profile = profile_for(thermocouple=chip)
    bench = bench_for(profile)
    bench.gc.set_fault("thermocouple_open", True)
    open_rig(profile, bench, bench.gc.clock)
    bench.spi_bus.on_chip_select.clear()
    with pytest.raises(HardwareError, match=f"{chip.upper()} does not answer"):
        open_rig(profile, bench, bench.gc.clock)
