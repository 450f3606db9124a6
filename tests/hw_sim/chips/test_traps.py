"""The emulators let a careless driver go wrong as real chips do; otherwise passing on them would prove little."""

import time
from types import SimpleNamespace

import pytest
from adafruit_ads1x15 import ADS1115, AnalogIn
from adafruit_ads1x15.ads1x15 import Mode

from hal.ads1115 import BusioI2c
from hal.pi import open_rig
from hw_sim.chips.gpio import EmulatedGpio, Header, LgpioError
from hw_sim.chips.standins import bench_in, install
from hw_sim.chips.thermocouples import EmulatedMax31855, type_k_mv
from hw_sim.clock import VirtualClock
from hw_sim.faults import Wiring
from tests.hal.benches import PROFILES, bench_for, profile_for


@pytest.fixture
def adafruit(monkeypatch):
    """The library alone, on a chip with the signal on A0 and every other input grounded."""
    bench = bench_for(profile_for(signal={"source_ohms": 0}), -250.0)
    bench.converter.noise_scale = 0
    monkeypatch.setattr(time, "sleep", bench.gc.clock.advance)
    chip = ADS1115(BusioI2c(bench.i2c()), data_rate=860, mode=Mode.CONTINUOUS)
    return chip, bench


def test_ads1115_resets_to_the_datasheets_values():
    bus = bench_for(profile_for()).i2c()
    words = [bus.write_bytes(0x48, bytes([pointer])) or bus.read_bytes(0x48, 2).hex() for pointer in range(4)]
    assert words == ["0000", "8583", "8000", "7fff"]
    with pytest.raises(ValueError, match="No I2C device"):
        ADS1115(BusioI2c(bus), address=0x49)


def test_the_library_reads_the_wrong_input_in_continuous_mode(adafruit):
    assert AnalogIn(adafruit[0], 2).voltage == pytest.approx(-0.25, abs=1e-4)


def test_the_librarys_last_result_is_unsigned(adafruit):
    chip, bench = adafruit
    bench.gc.clock.advance(0.01)
    assert chip.get_last_result() == 65536 - 2000


def test_the_library_gives_the_config_word_as_a_sample_after_a_change_of_gain(adafruit):
    chip, _ = adafruit
    chip.read(0)
    chip.gain = 2
    assert chip.read(0) == 0x04E3


def test_ads1115_ends_a_conversion_with_its_old_settings_and_reads_0_after_a_brown_out(adafruit):
    chip, bench = adafruit
    chip.gain = 2
    codes = []
    for _ in range(2):
        bench.gc.clock.advance(0.0012)
        codes.append(chip.get_last_result() - 65536)
    assert codes == [-2000, -4000]
    bench.converter.reset()
    bench.gc.clock.advance(1)
    assert chip.get_last_result(True) == 0


@pytest.fixture
def ads1256():
    profile = profile_for("ads1256", "max31855", converter={"input": "AIN0-AIN1"}, signal={"source_ohms": 0})
    bench = bench_for(profile, -1250.0)
    bench.converter.noise_scale = 0
    bench.gc.clock.advance(0.1)
    spi = bench.spi(0)
    spi.mode, spi.max_speed_hz = 1, 1_000_000
    return spi, bench


def read_code(spi):
    spi.xfer2((0x01,), 0, 7)
    return int.from_bytes(spi.xfer2((0, 0, 0)), signed=True)


def test_ads1256_gives_twos_complement_and_raises_drdy_once_read(ads1256):
    spi, bench = ads1256
    assert bench.converter.drdy() == 0
    assert read_code(spi) == -0x200000
    assert bench.converter.drdy() == 1
    spi.xfer2((0x10, 4), 0, 7)
    assert bytes(spi.xfer2((0,) * 5)).hex(" ") == "31 01 20 f0 e0"


def test_ads1256_garbles_a_read_that_breaks_t6_or_has_the_wrong_mode_or_speed(ads1256):
    spi, bench = ads1256
    assert int.from_bytes(spi.xfer2((0x01, 0, 0, 0))[1:], signed=True) != -0x200000
    assert "t6" in bench.converter.violations[0]
    spi.mode = 0
    assert read_code(spi) != -0x200000
    unset = bench.spi(0)
    unset.mode = 1
    assert read_code(unset) != -0x200000


def test_ads1256_is_off_until_calibrated_and_deaf_while_it_is(ads1256):
    spi, bench = ads1256
    spi.xfer2((0x52, 0, 0x01))
    bench.gc.clock.advance(0.01)
    assert abs(read_code(spi) + 0x400000) > 1000
    spi.xfer2((0xF0, 0x01))
    assert "during a calibration" in bench.converter.violations[0]
    bench.gc.clock.advance(0.01)
    assert read_code(spi) == pytest.approx(-0x400000, abs=1)


def test_a_thermocouple_chip_on_ce0_fights_the_ads1256(ads1256):
    spi, bench = ads1256
    bench.spi_bus.on_chip_select[0] = bench.thermocouple
    assert read_code(spi) != -0x200000


def test_spidev_overwrites_a_list_and_limits_a_transfer(ads1256):
    spi, _ = ads1256
    values = [0x01]
    spi.xfer2(values)
    assert values == [0]
    for wrong, error in (([], TypeError), ([0] * 4097, OverflowError)):
        with pytest.raises(error):
            spi.xfer2(wrong)


@pytest.mark.parametrize(
    ("true_c", "emf_mv", "error_c"), [(-50, -1.889, 5.0), (100, 4.096, 0.0), (300, 12.209, -3.5), (400, 16.397, -2.0)]
)
def test_max31855_has_the_straight_lines_error_and_freezes_if_read_too_fast(true_c, emf_mv, error_c):
    clock = VirtualClock()
    probe = SimpleNamespace(thermocouple_c=true_c, cold_junction_c=25.0, thermocouple_wiring=Wiring.OK)
    chip = EmulatedMax31855(clock, probe)
    assert type_k_mv(true_c) == pytest.approx(emf_mv, abs=0.0006)
    for _ in range(10):
        frame = chip.transfer(bytes(4), 1_000_000, 0)
        assert (int.from_bytes(frame[:2], signed=True) >> 2) / 4 == pytest.approx(true_c + error_c, abs=0.2)
        assert frame[2:] == b"\x19\x00"
        probe.thermocouple_c += 10
        clock.advance(0.05)


def test_max31856_reads_0_until_started_and_hides_an_open_probe_until_asked():
    bench = bench_for(profile_for())
    spi = bench.spi(1)
    spi.mode, spi.max_speed_hz = 1, 1_000_000
    bench.gc.set_fault("thermocouple_open", True)
    seen = []
    for control in (0x00, 0x80, 0x90):
        spi.xfer2((0x80, control))
        # The open-circuit test runs once in 16 conversions.
        bench.gc.clock.advance(2.0)
        _, *temperature, status = spi.xfer2((0x0C, 0, 0, 0, 0))
        seen.append((any(temperature), status))
    assert seen == [(False, 0), (True, 0), (True, 1)]


def test_pins_start_pulled_outlive_their_process_and_belong_to_one():
    header = Header()
    assert list(header.levels) == [1] * 9 + [0] * 19
    first, second = EmulatedGpio(header), EmulatedGpio(header)
    for gpio in (first, second):
        gpio.setmode(gpio.BCM)
    first.setup(24, first.OUT, initial=1)
    for pin in (24, 8):
        with pytest.raises(LgpioError, match="busy"):
            second.setup(pin, second.OUT)
    first.die()
    second.setup(24, second.OUT)
    assert header.levels[24] == 1


def test_the_stand_ins_show_another_process_the_heater_and_the_contactor(tmp_path):
    pins = install(tmp_path, PROFILES / "control.toml")
    rig = open_rig(pins.profile, bench_in(str(tmp_path.resolve() / "standins")))
    rig.oven.heater.set(True)
    assert (pins.heater_on(), pins.heater_powered()) == (True, False)
    rig.oven.contactor.beat()
    assert pins.heater_powered()
    rig.close()
    assert not pins.heater_on()
