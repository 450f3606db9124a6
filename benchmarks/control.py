"""The control process with the real drivers on emulated chips: its cost, its lateness, and how fast it fails safe."""

import select
import signal
import statistics
import tempfile
import time
import timeit
from dataclasses import replace
from functools import partial
from pathlib import Path

from firmware.control import remote
from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.control.loop import Loop
from firmware.control.protocol import ClearFault, StartRun
from firmware.journal.disk import BackgroundDisk
from firmware.journal.encoder import Encoder
from firmware.journal.format import Opening
from firmware.journal.model import Ending, Header
from firmware.journal.reader import read_journal
from firmware.journal.summary import read_summary
from hal.pi import open_rig
from hal.profile import load_profile
from hw_sim.clock import VirtualClock
from hw_sim.rig import simulated_rig
from methods.program import Program, Ramp
from tests.hal.canned import CannedBuses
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
    print(f"  {100 * share:.1f} % of a core")
    print(f"  {memory.rss / 1e6:.0f} MB resident, {memory.pss / 1e6:.0f} MB its share (target 45)")
    print(f"  lateness {timing.late_p999_ms:.1f} ms at p99.9 (target 10), {timing.late_max_ms:.1f} ms at worst")
    print(f"  {int((marks != 0).sum())} of {marks.size} slices marked (target 0)")


def _without_emulators(folder: Path) -> None:
    """Everything that the control process does on a Pi, on buses that answer at once."""
    rig = open_rig(load_profile(CONTROL_PROFILE), buses := CannedBuses(PROGRAM))
    controller, path = Controller(replace(rig, start=None), disk=BackgroundDisk()), folder / "run.rgc"
    controller.handle(StartRun(run_id="1", journal_path=str(path), program=PROGRAM, method="d6417", role="blank"))
    near, far = remote.socket_pair()
    with near, far:
        loop = Loop(controller, far)
        loop.run(lambda: controller.status().elapsed_s is None)
        buses.origin_s, cpu_s = time.monotonic() - controller.status().elapsed_s, time.process_time()
        loop.run(lambda: controller.status().run_id and time.monotonic() < buses.origin_s + WATCHED_S)
        share = (time.process_time() - cpu_s) / (time.monotonic() - buses.origin_s)
    if fault := controller.status().fault:
        raise SystemExit(fault.message)
    controller.close()
    print(f"The same with the real drivers on canned replies, no emulator: {100 * share:.1f} % of a core (target 10)")
    print(f"  of which waking 1,000 times a second costs this machine {100 * _waking_share():.1f} %")


def _waking_share() -> float:
    started_s, cpu_s = time.monotonic(), time.process_time()
    for wake in range(1, 3001):
        select.select((), (), (), max(started_s + wake / 1000 - time.monotonic(), 0))
    return (time.process_time() - cpu_s) / (time.monotonic() - started_s)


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
    for part in (_recording, _without_emulators, _failing_safe, _journal):
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))


if __name__ == "__main__":
    main()
