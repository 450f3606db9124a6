"""The whole way from a known signal to the journal, through the real drivers on emulated chips."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.control.protocol import Inject, StartRun
from firmware.control.unannounced import waiting
from firmware.journal.reader import read_journal
from hal.pi import open_rig
from hal.profile import load_profile
from hw_sim.chips.bench import Bench
from hw_sim.clock import VirtualClock
from hw_sim.gc import SimulatedGC
from methods.program import Program

PROFILES = Path(__file__).parents[3] / "deploy/profiles"


def record(tmp_path, profile_name, clock_error, signal_mv):
    """Six seconds at 5 Hz. Most wake-ups are a little late, and one in 200 is up to 5 ms late."""
    clock, chance, profile = VirtualClock(), random.Random(3), load_profile(PROFILES / profile_name)
    bench = Bench(profile, SimulatedGC(clock, listen=True), signal_mv=signal_mv, clock_error=clock_error)
    controller = Controller(open_rig(profile, bench, clock))

    def run_until(time_s):
        while clock.now_s() < time_s:
            late_s = chance.uniform(0, 0.005) if chance.random() < 0.005 else chance.expovariate(1e4)
            clock.sleep_until(controller.step() + late_s)

    run_until(3)
    path, program = tmp_path / "run.rgc", Program(initial_c=50, initial_hold_min=0.1)
    controller.handle(StartRun(run_id="1", journal_path=str(path), program=program, method="custom", role="blank"))
    controller.handle(Inject())
    run_until(10)
    trace = read_journal(path).trace
    assert (trace.signal.size, trace.marks.any()) == (30, False)
    return trace.signal


CASES = [("listen-ads1115.toml", -0.1), ("listen-ads1115.toml", 0.1), ("listen-ads1256.toml", 0.0)]


@pytest.mark.parametrize(("profile", "clock_error"), [*CASES, ("two-ads1256.toml", 0.0)])
def test_peak_area_is_within_a_twentieth_of_a_percent(tmp_path, profile, clock_error):
    signal = record(tmp_path, profile, clock_error, lambda time_s, _: 5 + 800 * math.exp(-((time_s - 6) ** 2) / 0.5))
    assert (signal - signal[:2].mean()).sum() * 0.2 == pytest.approx(800 * 0.5 * math.sqrt(2 * math.pi), rel=0.0005)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize(("profile", "clock_error"), CASES)
def test_hum_is_down_40_db(tmp_path, profile, clock_error, mains_hz):
    signal = record(tmp_path, profile, clock_error, lambda t, _: 100 + 20 * math.sin(2 * math.pi * mains_hz * t))
    assert np.std(signal) < 0.01 * 20 / math.sqrt(2)


def test_an_ads1256_that_two_signals_share_still_takes_hum_down_30_db(tmp_path):
    signal = record(tmp_path, "two-ads1256.toml", 0.0, lambda t, _: 100 + 20 * math.sin(2 * math.pi * 60 * t))
    assert np.std(signal) < 10 ** (-30 / 20) * 20 / math.sqrt(2)


def test_the_gcs_own_lines_start_and_end_a_run_of_two_signals_that_nobody_announced(tmp_path):
    clock, profile = VirtualClock(), load_profile(PROFILES / "two-ads1256.toml")
    gc = SimulatedGC(clock, listen=True, detectors=2, own_program=[(0, 25), (4, 25)])
    link = LocalLink(Controller(open_rig(profile, Bench(profile, gc), clock), tmp_path))
    link.advance(0.5)
    gc.inject_by_hand()
    link.advance(5)
    _, trace, ending, damage, _ = read_journal(*waiting(tmp_path))
    assert (ending.outcome, ending.ended_by, damage) == ("complete", "stop_line", [])
    assert (trace.signal.size, trace.second.signal.size) == pytest.approx((40, 40), abs=1)
    assert (trace.signal.mean() > 3, trace.second.signal.mean() < 0, trace.second.marks.any()) == (True, True, False)
