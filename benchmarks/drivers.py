"""Acquisition through the real drivers, controller and journal, on emulated chips; and what the drivers cost."""

import itertools
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
from msgspec.structs import replace

from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.control.protocol import Inject, StartRun
from firmware.journal.reader import read_journal
from hal.pi import open_rig
from hal.profile import Profile, load_profile
from hal.profile_model import Remote
from hw_sim.chips.bench import Bench
from hw_sim.clock import VirtualClock
from hw_sim.gc import SimulatedGC
from methods.program import Program
from methods.trace import Trace

PROFILES = Path(__file__).resolve().parents[1] / "deploy/profiles"
CHIPS = ("ads1115", "ads1256")
RUN_S, SLICE_HZ = 12.0, 5.0
BASELINE_MV = 4.0
_SETTLE_S = 2.0
_PEAK_AT_S, _PEAK_SIGMA_S = 6.0, 0.8
_HUM_MV = 5.0
_MEAN_LATENESS_S, _STALL_SHARE, _LONGEST_STALL_S = 0.0002, 0.002, 0.005
# At +9.3 % the ADS1115 beats against our polls at just 60 Hz, and at +10.5 % at 50 Hz: the worst cases for hum.
CLOCK_ERRORS = (-0.1, -0.05, 0.0, 0.05, 0.093, 0.1, 0.105)


class LateClock(VirtualClock):
    """Wakes late, as a busy Pi does: a little every time, and by some milliseconds twice a second."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._random = Random(seed)

    def sleep_until(self, time_s: float) -> None:
        if time_s > self.now_s():
            time_s += self._random.expovariate(1 / _MEAN_LATENESS_S)
            if self._random.random() < _STALL_SHARE:
                time_s += self._random.uniform(0, _LONGEST_STALL_S)
        super().sleep_until(time_s)


def listening_profile(chip: str) -> Profile:
    return replace(load_profile(PROFILES / f"listen-{chip}.toml"), remote=Remote())


def acquire(
    chip: str,
    signal_mv: Callable[[float], float],
    clock_error: float = 0.0,
    midway: Callable[[Bench, LocalLink], None] = lambda bench, link: None,
) -> Trace:
    """One run, with `signal_mv` timed from the injection. Midway, the time of day is put back an hour."""
    profile, clock = listening_profile(chip), LateClock(seed=1)
    origin_s = _SETTLE_S
    bench = Bench(
        profile,
        SimulatedGC(clock, listen=True),
        signal_mv=lambda time_s, _: signal_mv(time_s - origin_s),
        clock_error=clock_error,
    )
    link = LocalLink(Controller(open_rig(profile, bench, clock)))
    program = Program(initial_c=40, initial_hold_min=RUN_S / 60, equilibrate_min=0, slice_hz=SLICE_HZ)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.rgc")
        link.send(StartRun(run_id="1", journal_path=str(path), program=program, method="d6417", role="blank"))
        link.advance(_SETTLE_S - clock.now_s())
        origin_s = clock.now_s()
        link.send(Inject())
        link.advance(RUN_S / 2)
        midway(bench, link)
        with mock.patch("time.time", lambda day_s=time.time: day_s() - 3600):
            link.run_until(lambda status: status.run_id is None, timeout_s=RUN_S)
        link.close()
        return read_journal(path).trace


def area_error_pct(chip: str, clock_error: float, height_mv: float) -> tuple[float, Trace]:
    def peak_mv(time_s: float) -> float:
        return BASELINE_MV + height_mv * math.exp(-(((time_s - _PEAK_AT_S) / _PEAK_SIGMA_S) ** 2) / 2)

    trace = acquire(chip, peak_mv, clock_error)
    area_mv_s = float(np.sum(trace.signal - BASELINE_MV)) / SLICE_HZ
    return 100 * (area_mv_s / (height_mv * _PEAK_SIGMA_S * math.sqrt(2 * math.pi)) - 1), trace


def hum_rejection_db(chip: str, clock_error: float, mains_hz: float) -> float:
    """The hum's rms over the slices' rms error, the converter's own noise included."""
    trace = acquire(chip, lambda time_s: BASELINE_MV + _HUM_MV * math.sin(math.tau * mains_hz * time_s), clock_error)
    return 20 * math.log10(_HUM_MV / math.sqrt(2) / math.sqrt(np.mean((trace.signal - BASELINE_MV) ** 2)))


def driver_cpu_pct(chip: str, seconds: float = 20.0) -> float:
    """The emulator's answers are recorded, then played back to a second driver, so that only the driver is timed."""
    profile = listening_profile(chip)
    tape: list[object] = []
    cpu_s = 0.0
    for playing in (False, True):
        clock = VirtualClock()
        bench = Bench(profile, SimulatedGC(clock, listen=True))
        play = iter(tape).__next__
        for part, name in (
            (bench.i2c_bus, "read_bytes"),
            (bench.i2c_bus, "write_bytes"),
            (bench.spi_bus, "transfer"),
            (bench.gpio_module, "input"),
            (bench.gpio_module, "output"),
        ):
            setattr(part, name, (lambda *_, play=play: play()) if playing else _recording(getattr(part, name), tape))
        converter = open_rig(profile, bench, clock).converter
        started_s = time.process_time()
        for _ in range(round(seconds / converter.poll_s)):
            clock.advance(converter.poll_s)
            converter.read()
        cpu_s = time.process_time() - started_s
    return 100 * cpu_s / seconds


def _recording(call: Callable[..., object], tape: list[object]) -> Callable[..., object]:
    def record(*arguments: object) -> object:
        tape.append(call(*arguments))
        return tape[-1]

    return record


def main() -> None:
    for chip in CHIPS:
        peaks = [area_error_pct(chip, error, height) for error in (-0.1, 0.0, 0.1) for height in (50.0, 900.0)]
        counts = sorted({len(trace.signal) for _, trace in peaks})
        marked = sum(int(np.count_nonzero(trace.marks)) for _, trace in peaks)
        hum_db = [hum_rejection_db(chip, *case) for case in itertools.product(CLOCK_ERRORS, (50, 60))]
        print(f"{chip.upper()}, its clock up to 10 % off, with late polls and a step of the time of day")
        print(f"  slices in a run      {counts}, {marked} marked (target: exactly {RUN_S * SLICE_HZ:g})")
        print(f"  worst area error     {max(abs(error) for error, _ in peaks):.4f} % (target: 0.05 %)")
        print(f"  hum at 5 Hz          {min(hum_db):.0f} dB down at worst (target: 40 dB)")
        print(f"  the driver alone     {driver_cpu_pct(chip):.2f} % of a core (target: 10 % for all of control)")


if __name__ == "__main__":
    main()
