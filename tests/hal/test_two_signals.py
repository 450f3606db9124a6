"""Two detectors through the real drivers, on emulated chips."""

import math
import random

import numpy as np
import pytest

from hal import selftest
from hal.errors import HardwareError
from hal.pi import open_rig
from hal.profile import load_profile
from tests.hal.benches import CONVERTERS, PROFILES, bench_for


@pytest.fixture
def example(tmp_path):
    def example(chip, *changes):
        text = (PROFILES / f"two-{chip}.toml").read_text("utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "gc.toml").write_text(text, "utf-8")
        return load_profile(tmp_path / "gc.toml")

    return example


def opened(profile, first_mv, second_mv, **options):
    bench = bench_for(profile, first_mv, {"detectors": 2}, second_signal_mv=lambda t, _: second_mv(t), **options)
    return open_rig(profile, bench, bench.gc.clock), bench


def both(rig, seconds):
    """Time, signal, clipped and stale of each. One poll in a hundred is up to 5 ms late."""
    chance, found, end_s = random.Random(1), ([], []), rig.clock.now_s() + seconds
    while rig.clock.now_s() < end_s:
        rig.clock.advance(rig.converter.poll_s + (chance.uniform(0, 0.005) if chance.random() < 0.01 else 0))
        for readings, converter in zip(found, rig.converters, strict=True):
            readings += converter.read()
    return [np.array(readings).T for readings in found]


@pytest.mark.parametrize("chip", CONVERTERS)
def test_each_signal_has_its_own_area_and_both_have_one_time(example, chip):
    def peak(height_mv):
        return lambda time_s: height_mv * math.exp(-((time_s - rig_start_s - 1.5) ** 2) / 0.08)

    rig_start_s = math.inf
    rig, bench = opened(example(chip), peak(800), peak(-300), clock_error=0.08 if chip == "ads1115" else 0)
    rig_start_s = rig.clock.now_s()
    for (time_s, signal_mv, clipped, stale), height_mv in zip(both(rig, 3), (800, -300), strict=True):
        area = np.trapezoid(signal_mv, time_s)
        assert area == pytest.approx(height_mv * 0.2 * math.sqrt(2 * math.pi), rel=0.001)
        assert np.trapezoid(signal_mv * time_s, time_s) / area == pytest.approx(rig_start_s + 1.5, abs=0.001)
        assert (np.diff(time_s).max() < 0.02, clipped.any(), stale.any()) == (True, False, False)
    assert (rig.signal_names, getattr(bench.converter, "violations", [])) == (("FID", "TCD"), [])


@pytest.mark.parametrize("chip", CONVERTERS)
def test_a_bipolar_signal_is_clipped_at_its_own_limit_below_zero(example, chip):
    profile = example(chip, ("ways\nmax_mv = 1000", "ways\nmax_mv = 100"))
    first, second = both(opened(profile, 500, lambda _: -101)[0], 0.1)
    assert (first[2].any(), second[2].all()) == (False, True)


@pytest.mark.parametrize("chip", CONVERTERS)
def test_a_negative_signal_is_turned_over(example, chip):
    profile = example(chip, ('"bipolar"', '"negative"'))
    bench = bench_for(example(chip), 500, second_signal_mv=lambda *_: -40.0)
    assert both(open_rig(profile, bench, bench.gc.clock), 0.1)[1][1] == pytest.approx(40, abs=0.2)


def test_one_detector_is_never_taken_for_the_other_on_a_bad_bus_or_a_slow_pi(example):
    rig, bench = opened(example("ads1256"), 900, lambda _: -900)
    chance, transfer = random.Random(2), bench.spi_bus.transfer

    def troubled(chip_select, mode, data, *timing):
        luck = chance.random()
        if luck < 0.01:
            rig.clock.advance(0.005)
        elif luck < 0.02:
            raise OSError(110, "Connection timed out")
        elif luck < 0.05 and data[0] == 0x51:
            data = data[:2] + b"\x01"  # the multiplexer's setting is garbled
        return transfer(chip_select, mode, data, *timing)

    bench.spi_bus.transfer = troubled
    for (_, signal_mv, _, stale), level_mv in zip(both(rig, 3), (900, -900), strict=True):
        assert (signal_mv.size > 100, stale.any()) == (True, True)
        assert signal_mv == pytest.approx(level_mv, abs=0.05)


def test_an_ads1256_that_is_gone_takes_both_signals(example):
    rig, bench = opened(example("ads1256"), 1, lambda _: 2)
    bench.gc.set_fault("converter_gone", True)
    both(rig, 0.5)
    rig.clock.advance(1)
    for converter in rig.converters:
        with pytest.raises(HardwareError, match="ADS1256 does not answer"):
            converter.read()


@pytest.mark.parametrize(
    ("fault", "part"), [("converter_gone", "Converter"), ("second_converter_gone", "Second converter")]
)
def test_the_appliance_starts_on_one_ads1115_of_two_and_the_self_test_names_the_other(example, fault, part):
    profile = example("ads1115", ('chip = "ads1115"', 'chip = "ads1115"\nrate_hz = 250'))
    bench = bench_for(profile, gc={"detectors": 2})
    bench.gc.set_fault(fault, True)
    findings = selftest.run(open_rig(profile, bench, bench.gc.clock))
    [failed] = [finding for finding in findings if not finding.passed]
    assert (failed.part, "0x48" if part == "Converter" else "0x49") == (part, failed.detail.split()[5])


@pytest.mark.parametrize(
    ("chip", "old", "new", "words"),
    [
        ("ads1115", "version = 3", "version = 1", "cannot have signal.name, second_signal, .* version to 3"),
        ("ads1115", "0x49", "0x48", "0x48 is the first ADS1115's"),
        ("ads1115", '"TCD"', '"fid"', "two different names"),
        ("ads1115", 'name = "TCD"', "", "two different names"),
        ("ads1115", '"TCD"', '"<b>"', "second_signal.name: '<b>' will not do"),
        ("ads1115", '"bipolar"', '"both"', 'polarity must be one of "bipolar", "negative", "positive"'),
        ("ads1115", "ways\nmax_mv = 1000", "ways\nmax_mv = 2000", "second_signal: .* at most 1.5 V"),
        ("ads1115", '"ads1115"\naddress = 0x49', '"ads1256"', "only if it takes the first too"),
        ("ads1115", '[second_converter]\nchip = "ads1115"\naddress = 0x49', "", "second_converter is missing"),
        ("ads1256", "AIN4-AIN5", "AIN3-AIN2", "may share only their second input"),
        ("ads1256", "AIN4-AIN5", "A2-A3", "second_converter.input must be two different inputs"),
        ("ads1256", '"AIN4-AIN5"', '"AIN4-AIN5"\nrate_hz = 50', "shares the rest with .converter."),
    ],
)
def test_a_second_signal_that_cannot_work_is_refused_by_name(example, chip, old, new, words):
    with pytest.raises(HardwareError, match=words):
        example(chip, (old, new))
