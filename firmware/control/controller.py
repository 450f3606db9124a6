"""The instrument's states. Whatever goes wrong in a step ends in one place, `trip`, with the heater off."""

import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware.control import faults, protocol, training
from firmware.control.acquisition import Acquisition
from firmware.control.admission import admit, highest_program_c
from firmware.control.autotune import Tuner
from firmware.control.faults import FaultError
from firmware.control.memory import Memory
from firmware.control.oven import OvenControl
from firmware.control.protocol import Column, Command, Fault, LastRun, State, Status
from firmware.control.run import Outcome, Run
from firmware.control.selftest import Tester
from firmware.control.shutoff import switch_off, try_all
from firmware.control.tuning import Tuning
from firmware.journal.disk import DirectDisk, Disk
from hal.errors import HardwareError
from hal.interfaces import Rig
from methods.errors import InputError
from methods.text import say

TICK_S = 0.2
_FINISH_S = 3.0
_log = logging.getLogger(__name__)


class Controller:
    """Call `step` again at the time that it returns, and after each `handle`. One thread only; no call waits."""

    def __init__(
        self,
        rig: Rig,
        folder: Path | None = None,
        *,
        disk: Disk | None = None,
        tuning: Tuning | None = None,
        speed: float = 1.0,
    ) -> None:
        """`folder` keeps the latched fault and the result of an autotune, which then takes the place of `tuning`."""
        self.rig = rig
        self._speed = speed
        self._id, self._stops = os.urandom(8).hex(), 0
        self._disk = disk or DirectDisk()
        self._memory = Memory(folder, rig, self._disk)
        self._fault = self._memory.fault
        self._standing: Fault | None = None
        """What is wrong at this moment, whether or not it is the fault that was latched."""
        now_s = rig.clock.now_s()
        self._signal = Acquisition(rig.converter, now_s)
        tuning = self._memory.tuning or tuning or Tuning()
        self._oven = OvenControl(rig.oven, rig.clock, tuning) if rig.oven else None
        self._run: Run | None = None
        self._last_run: LastRun | None = None
        self._job: Tuner | Tester | None = None
        self._poll_due_s = self._tick_due_s = now_s
        self._ticked_s = now_s - TICK_S
        self._guarded(self._switch_off)
        self.step()

    @property
    def tuning(self) -> Tuning | None:
        return self._oven.tuning if self._oven else None

    @property
    def in_run(self) -> bool:
        return self._run is not None

    def step(self) -> float:
        now_s = self.rig.clock.now_s()
        try:
            if now_s >= self._poll_due_s:
                self._poll_due_s = _next_s(self._poll_due_s, self.rig.converter.poll_s, now_s)
                self._signal.poll()
        except Exception as error:
            self._trip_on(error)
        if now_s >= self._tick_due_s:
            self._tick_due_s = _next_s(self._tick_due_s, TICK_S, now_s)
            self._guarded(self._tick)
            self._retire_run()
        if now_s >= self._switch_due_s():
            self._guarded(self._switch)
        return min(self._poll_due_s, self._tick_due_s, self._switch_due_s())

    def handle(self, command: Command) -> None:
        """Raises `InputError` where the command is refused."""
        try:
            self._obey(command)
        except InputError:
            raise
        except Exception as error:
            raise InputError(self._trip_on(error).message) from error
        finally:
            self._retire_run()

    def trip(self, fault: Fault) -> None:
        """Switch everything off and latch the fault, unless an earlier one stands."""
        first = self._fault is None
        self._fault = self._fault or fault
        self._end("fault", fault.message)
        if first:
            self._memory.keep_fault(fault)
            _log.error("Fault %s: %s", fault.id, fault.message)

    def close(self) -> None:
        end = partial(self._end, "shutdown", say("The appliance was shut down."))
        try_all([end, self.rig.close, partial(self._disk.finish, _FINISH_S)])
        self._retire_run()

    def status(self) -> Status:
        rig, oven, run, now_s = self.rig, self._oven, self._run, self.rig.clock.now_s()
        return Status(
            state=self._state(),
            rig=rig.name,
            mode="control" if oven else "listen",
            simulator=training.describe(rig.training, self._speed) if rig.training else None,
            has_injector=rig.injector is not None,
            has_start_input=rig.start is not None,
            relays=list(rig.relays),
            max_oven_c=highest_program_c(rig),
            run_id=run.command.run_id if run else None,
            waiting_for_injection=run.waiting_for_injection if run else False,
            elapsed_s=run.elapsed_s(now_s) if run else None,
            remaining_s=run.remaining_s(now_s) if run else None,
            signal_mv=self._signal.signal_mv,
            oven_c=oven.temperature.last_c if oven else None,
            setpoint_c=run.setpoint_c(now_s) if oven and run and not run.ending else None,
            heater_duty=oven.duty if oven else 0.0,
            fault=self._fault,
            task=self._job.task if self._job else None,
            control_id=f"{self._id}/{self._stops}",
            last_run=self._last_run,
            tuned=oven.tuning.measured if oven else False,
            interlocks=oven.supervisor.interlocks.states() if oven else [],
            advice=waiting.advice if isinstance(waiting := self._busy_run() or self._busy_job(), Run | Tuner) else None,
        )

    def _state(self) -> State:
        if job := self._busy_job():
            return job.task.kind
        if self._fault:
            return "fault"
        return self._run.state if self._run else "idle"

    def _busy_job(self) -> Tuner | Tester | None:
        return self._job if self._job and not self._job.task.done else None

    def _busy_run(self) -> Run | None:
        return self._run if self._run and not self._run.ending else None

    # One step.

    def _tick(self) -> None:
        rig, oven, now_s = self.rig, self._oven, self.rig.clock.now_s()
        interval_s, self._ticked_s = now_s - self._ticked_s, now_s
        self._signal.collect(now_s)
        run, job = self._busy_run(), self._busy_job()
        pulsing = isinstance(job, Tester) and job.pulse_relays
        self._standing = (oven.begin_step(interval_s, now_s, pulsing) if oven else None) or self._signal.fault
        start_edge_s = rig.start.take_edge_s() if rig.start else None
        stopped = rig.stop is not None and rig.stop.take_edge_s() is not None
        # A self-test that switches nothing may finish first: it is how the cause of a fault is found.
        if self._standing and not self._fault and not (isinstance(job, Tester) and not job.pulse_relays):
            raise FaultError(self._standing)
        if self._fault:
            self._switch_off()  # Again and again, in case an output did not answer.
        if stopped and (oven or job or (run and run.is_mid_way(now_s))):
            self._stop(say("The run was stopped by the remote stop line."))
        elif run:
            run.step(now_s, interval_s, start_edge_s)
            if run.complete:
                self._end("complete", "")
        elif job:
            job.step()
        elif oven and not self._fault:
            oven.vent()
        if oven:
            oven.end_step()

    def _switch_due_s(self) -> float:
        due_s = self._oven.relay.due_s if self._oven else self._tick_due_s
        return self._run.due_s if self._run and self._run.due_s < due_s else due_s

    def _switch(self) -> None:
        now_s = self.rig.clock.now_s()
        if self._oven and now_s >= self._oven.relay.due_s:
            self._oven.relay.switch(now_s)
        if self._run:
            self._run.switch(now_s)

    def _retire_run(self) -> None:
        run = self._run
        if run is None or run.ending is None or not run.closed:
            return
        outcome, reason = run.ending.outcome, run.ending.reason
        if run.origin_s is not None and (fault := run.disk_fault):
            self.trip(fault)
            outcome, reason = "fault", reason if outcome == "fault" else fault.message
        if run.ending.second_start_s is not None and outcome == "complete":
            self.trip(faults.second_start(run.ending.second_start_s))
        injected = run.origin_s is not None
        self._last_run = LastRun(run_id=run.command.run_id, outcome=outcome, reason=reason, injected=injected)
        self._run = None

    # Commands.

    def _obey(self, command: Command) -> None:
        match command:
            case protocol.Stop():
                self._stop(say("The run was stopped by the operator."))
            case protocol.ClearFault():
                self._clear_fault()
            case protocol.Inject():
                if self._run is None:
                    raise InputError(say("No run is waiting for an injection."))
                self._run.inject_by_hand(self.rig.clock.now_s())
            case protocol.StartRun():
                self._require_free(switching=True)
                admit(command, self.rig)
                self._guard_oven(command.column)
                self._run = Run(command, self.rig, self._oven, self._signal, self._disk)
            case protocol.AmendContext() if self._run:
                self._run.amend(command)
            case protocol.SelfTest():
                self._require_free(switching=command.pulse_relays)
                self._job = Tester(self.rig, self._signal, command.pulse_relays)
            case protocol.Autotune():
                if self._oven is None:
                    raise InputError(say("This appliance only listens: it has no oven to tune."))
                self._require_free(switching=True)
                self._guard_oven(command.column)
                self._job = Tuner(self._oven, self._memory.keep_tuning, command.column)
            case protocol.SetSimulatorFault():
                training.set_fault(self.rig.training, command)

    def _stop(self, reason: str) -> None:
        """Counted, so that a batch also learns of one that came between two runs."""
        self._stops += 1
        self._end("stopped", reason)

    def _require_free(self, *, switching: bool) -> None:
        if switching and self._fault:
            raise InputError(say("A fault must be cleared first. {cause}", cause=self._fault.message))
        if self._run or self._busy_job():
            raise InputError(say("The instrument is busy. Wait for it to finish, or stop it."))
        if switching and self._oven and self.rig.stop and self.rig.stop.active():
            raise InputError(say("The remote stop line is active. Release it first."))

    def _guard_oven(self, column: Column) -> None:
        if self._oven:
            self._oven.supervisor.column = column

    def _clear_fault(self) -> None:
        if self._fault is None:
            return
        standing = self._standing
        if (
            self._oven and self._fault.id == "interlock_open"
        ):  # At rest a bad input is no fault, unless it was this one.
            standing = standing or self._oven.supervisor.interlocks.bad_input(starting=True)
        if standing:
            raise InputError(say("The cause of the fault is still there. {cause}", cause=standing.message))
        if self._oven:
            self._oven.supervisor.forget()
        self._fault = None
        self._memory.keep_fault(None)

    # Making safe.

    def _switch_off(self) -> None:
        switch_off(self.rig, self._oven, vent=self._fault is not None)

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception as error:
            self._trip_on(error)

    def _trip_on(self, error: Exception) -> Fault:
        if isinstance(error, FaultError):
            fault = error.fault
        elif isinstance(error, HardwareError):
            fault = faults.hardware_failed(str(error))
        else:
            fault = faults.software_error(repr(error))
        self.trip(fault)
        if self._fault is fault and fault.id == "software_error":
            _log.error("Error in the control loop", exc_info=error)
        return fault

    def _end(self, outcome: Outcome, reason: str) -> None:
        steps: list[Callable[[], None]] = [self._switch_off]
        if run := self._busy_run():
            steps.append(partial(run.end, outcome, reason))
        if job := self._busy_job():
            steps.append(partial(job.cancel, reason if outcome == "fault" else say("It was stopped before its end.")))
        try:
            try_all(steps)
        except Exception as error:
            if self._fault is None:
                self._trip_on(error)


def _next_s(due_s: float, period_s: float, now_s: float) -> float:
    """Keep to a fixed grid, but after a delay start a new one instead of catching up in a rush."""
    due_s += period_s
    return due_s if due_s > now_s + period_s / 4 else now_s + period_s
