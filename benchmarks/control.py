"""The control process with the real drivers on emulated chips: its cost, its lateness, and how fast it fails safe."""

import signal
import statistics
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

from firmware.control import remote
from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.control.loop import Loop
from firmware.control.protocol import ClearFault, Inject, StartRun
from firmware.journal.disk import BackgroundDisk
from firmware.journal.encoder import Encoder
from firmware.journal.format import Opening
from firmware.journal.model import Ending, Header
from firmware.journal.reader import read_journal
from firmware.journal.summary import read_summary
from hal.clock import MonotonicClock
from hal.interfaces import Reading, Rig
from hw_sim.clock import VirtualClock
from hw_sim.rig import simulated_rig
from methods.program import Program, Ramp
from tests.retrogc.puppet import CONTROL_PROFILE, Appliance, wait_for

WATCHED_S = 30
PROGRAM = Program(initial_c=26, ramps=(Ramp(10, 380, 12),), equilibrate_min=0, slice_hz=50)


def _recording(folder: Path) -> None:
    started_s = time.monotonic()
    with Appliance(folder, profile=CONTROL_PROFILE) as appliance:
        appliance.until(bool)
        print(f"Control process answering: {time.monotonic() - started_s:.2f} s after the start (target 2)")
        path = appliance.start(PROGRAM)
        first = appliance.until(lambda status: status.elapsed_s, timeout_s=120)
        for _ in range(WATCHED_S * 10):
            time.sleep(0.1)
            last = appliance.status()
        memory = appliance.child("control").memory_full_info()
        marks = read_journal(path).trace.marks
    share = (last.timing.cpu_s - first.timing.cpu_s) / (last.elapsed_s - first.elapsed_s)
    timing, priority = last.timing, "real-time" if last.timing.real_time_priority else "ordinary"
    print(f"860 readings/s, 50 Hz, oven on a ramp, {WATCHED_S} s, {priority} priority, emulators' own cost INCLUDED:")
    print(f"  {100 * share:.1f} % of a core (target 10 without the emulators)")
    print(f"  {memory.rss / 1e6:.0f} MB resident, {memory.pss / 1e6:.0f} MB its share (target 45)")
    print(f"  lateness {timing.late_p999_ms:.1f} ms at p99.9 (target 10), {timing.late_max_ms:.1f} ms at worst")
    print(f"  {int((marks != 0).sum())} of {marks.size} slices marked (target 0)")


class _Steady:
    """A converter that costs next to nothing."""

    poll_s, max_gap_s = 0.001, 0.05

    def __init__(self) -> None:
        self._next_s = time.monotonic()

    def read(self) -> tuple[Reading, ...]:
        if (now_s := time.monotonic()) < self._next_s:
            return ()
        self._next_s = max(self._next_s + 1 / 860, now_s)
        return (Reading(now_s, 1.0),)


def _loop_alone(folder: Path) -> None:
    rig = Rig(name="", clock=MonotonicClock(), converter=_Steady(), close=lambda: None)
    controller, path = Controller(rig, disk=BackgroundDisk()), folder / "run.rgc"
    controller.handle(StartRun(run_id="1", journal_path=str(path), program=PROGRAM, method="d6417", role="blank"))
    controller.handle(Inject())
    near, far = remote.socket_pair()
    with near, far:
        started_s, cpu_s = time.monotonic(), time.process_time()
        Loop(controller, far).run(lambda: time.monotonic() < started_s + 10)
        share = (time.process_time() - cpu_s) / (time.monotonic() - started_s)
    controller.close()
    print(f"The loop, slicer and journal alone, with no driver or emulator: {100 * share:.1f} % of a core")


def _failing_safe(folder: Path) -> None:
    with Appliance(folder, profile=CONTROL_PROFILE) as appliance:
        pins = appliance.pins
        for number in (signal.SIGKILL, signal.SIGSTOP):
            control_id = appliance.until(bool).control_id
            appliance.tell(ClearFault())
            appliance.start(Program(initial_c=300, initial_hold_min=1))
            wait_for(pins.heater_powered)
            appliance.child("control").send_signal(number)
            sent_s = time.monotonic()
            wait_for(lambda: not pins.heater_powered())
            unpowered_s = time.monotonic() - sent_s
            wait_for(lambda: not pins.heater_on())
            off_s = time.monotonic() - sent_s
            print(
                f"{number.name}: heater without power after {unpowered_s:.2f} s (target 3), relay off at {off_s:.2f} s"
            )
            appliance.until(lambda status, before=control_id: status.control_id != before)


def _journal(folder: Path) -> None:
    header = Header(run_id="1", started_at="", start_s=0.01, step_s=0.02, unit="mV", software="")
    encoder, path = Encoder(Opening(header=header)), folder / "long.rgc"
    blocks = [encoder.begin(), *(encoder.slices([1.0] * 50, [0] * 50, 50.0) for _ in range(4 * 3600))]
    path.write_bytes(b"".join([*blocks, encoder.end(Ending(outcome="complete"))]))
    for name, read, target in (("Loading", read_journal, " (target 100)"), ("Summary of", read_summary, "")):
        taken_ms = 1000 * statistics.median(timeit.repeat(partial(read, path), timer=time.process_time, number=1))
        print(f"{name} a 4-hour run at 50 Hz ({path.stat().st_size / 1e6:.1f} MB): {taken_ms:.1f} ms{target}")

    link, path = LocalLink(Controller(simulated_rig(VirtualClock()))), folder / "usual.rgc"
    program = Program(initial_c=50, ramps=(Ramp(10, 380, 12),))
    started_s = time.process_time()
    link.run(StartRun(run_id="1", journal_path=str(path), program=program, method="d6417", role="sample"))
    taken_s = time.process_time() - started_s
    print(f"A 45-minute run at 5 Hz: simulated in {taken_s:.1f} s (target 10), stored in {path.stat().st_size:,} bytes")


def main() -> None:
    for part in (_recording, _loop_alone, _failing_safe, _journal):
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))


if __name__ == "__main__":
    main()
