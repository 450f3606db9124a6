import gc as garbage
import subprocess
import sys

import numpy as np
import pytest

from hal.errors import HardwareError
from hal.interfaces import Vial
from hw_sim.clock import VirtualClock
from hw_sim.converter import ConverterModel
from hw_sim.detector import DetectorModel
from hw_sim.gc import SimulatedGC
from hw_sim.rig import simulated_rig
from tests.hw_sim.bench_top import apexes_min, area, chromatogram

LADDER = ("d6417", "calibration", {"carbons": [8, 10, 16, 22, 24, 40, 50, 52, 60]})
TABLE_3_MIN = [0.51, 1.56, 8.07, 13.58, 15.12, 24.41, 28.54, 29.27, 31.91]


def test_the_d6417_conditions_give_the_standards_retention_times_and_resolution():
    time_min, signal, _ = chromatogram(LADDER, 34)
    assert apexes_min(time_min, signal)[1:] == pytest.approx(TABLE_3_MIN, abs=0.03)
    near = abs(time_min - 28.54) < 0.3
    width_min = np.ptp(time_min[near][signal[near] > (signal[near].max() + signal[near].min()) / 2])
    assert (29.27 - 28.54) / (1.699 * width_min) == pytest.approx(3.4, abs=0.5)


def test_a_slower_ramp_brings_peaks_out_later_and_cooler_with_the_same_area():
    usual, slow = chromatogram(LADDER, 14.5), chromatogram(LADDER, 27, own_program=[(0, 50), (3600, 350)])
    usual_min, slow_min = apexes_min(*usual[:2])[4], apexes_min(*slow[:2])[4]
    # Halving the rate lowers the temperature of elution by about 30 K × ln 2.
    assert 12 < (50 + 10 * usual_min) - (50 + 5 * slow_min) < 22
    assert area(*slow[:2], slow_min, 0.8) == pytest.approx(area(*usual[:2], usual_min, 0.5), rel=1e-3)


def test_nothing_heavy_leaves_an_oven_that_is_not_heated():
    time_min, signal, _ = chromatogram(LADDER, 20, own_program=[(0, 50), (3600, 50)])
    assert len(apexes_min(time_min, signal, above_mv=1)) == 3


def test_drift_stretches_every_retention_time():
    time_min, signal, _ = chromatogram(LADDER, 34, retention_drift=0.01)
    assert apexes_min(time_min, signal)[1:] == pytest.approx(1.01 * np.array(TABLE_3_MIN), abs=0.03)


def test_a_blank_has_a_tailing_solvent_and_bleed_that_rises_with_the_oven():
    time_min, signal, _ = chromatogram(("d6417", "blank", {}), 36)
    apex = signal.argmax()
    assert signal[apex + 8] > 5 * signal[apex - 8]
    at_0_4, at_20, at_35 = np.interp([0.4, 20, 35], time_min, signal)
    assert at_0_4 < 0.01 < at_20 < at_35 / 10


def readings(seconds, seed=0, **options):
    rig = simulated_rig(VirtualClock(), seed, **options)
    rig.injector.set(True)
    found = []
    for _ in range(seconds):
        rig.clock.advance(1)
        found += rig.converter.read()
    return found


def test_a_seed_repeats_and_another_does_not():
    assert readings(15, seed=1) == readings(15, seed=1) != readings(15, seed=2)


def test_the_converter_runs_off_its_rate_quantises_and_clips():
    model = ConverterModel(rate_hz=100, clock_error=-0.1, full_scale_mv=256, bits=8)
    found = readings(20, converter=model, oven_c=50)
    assert len(found) == pytest.approx(1800, abs=1)
    assert {reading.signal_mv for reading in found if reading.clipped} == {256}
    assert {reading.signal_mv % 4 for reading in found} == {0, 2}


def test_readings_are_lost_while_the_converter_is_gone():
    rig = simulated_rig(VirtualClock())
    rig.training.set_fault("converter_gone", True)
    rig.clock.advance(5)
    with pytest.raises(HardwareError, match="converter"):
        rig.converter.read()
    rig.training.set_fault("converter_gone", False)
    rig.clock.advance(1)
    assert rig.converter.read()[0].time_s == pytest.approx(5, abs=0.05)


def test_hum_cancels_over_whole_cycles_and_noise_falls_with_the_root_of_the_window():
    def spread(window_s, **model):
        gc = SimulatedGC(VirtualClock(), detector=DetectorModel(wander_mv=0, **model))
        gc.clock.advance(3)
        return np.std([gc.signal_mv(1 + step * 0.00043, window_s) for step in range(4000)])

    assert spread(0, hum_mv=1, noise_mv=0, mains_hz=60) == pytest.approx(0.707, abs=0.01)
    assert spread(0.1, hum_mv=1, noise_mv=0, mains_hz=60) < 1e-3
    assert spread(0.025, hum_mv=0, noise_mv=0.01) == pytest.approx(0.02, rel=0.05)


def test_memory_does_not_grow_from_run_to_run():
    rig = simulated_rig(VirtualClock(), oven_c=50)

    def objects_after(runs):
        for number in runs:
            rig.training.load(Vial("gost25219-a", "sample", {"name": f"Acids {number}"}))
            rig.training.inject_by_hand()
            rig.clock.advance(100)
            assert rig.converter.read()
        garbage.collect()
        return len(garbage.get_objects())

    before = objects_after(range(5))
    assert objects_after(range(5, 65)) - before < 50


def test_the_simulator_brings_in_neither_numpy_nor_the_calculations():
    code = "import sys, hw_sim.rig; print([name for name in ('numpy', 'methods') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
