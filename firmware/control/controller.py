"""The instrument's states. Whatever goes wrong in a step ends in one place, `trip`, with the heater off."""

import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from firmware.control import faults, protocol, training
from firmware.control.acquisition import Signals
from firmware.control.admission import admit, highest_program_c
from firmware.control.autotune import Tuner
from firmware.control.faults import FaultError
from firmware.control.memory import Memory
from firmware.control.oven import OvenControl
from firmware.control.pace import next_s
from firmware.control.protocol import Column, Command, Fault, RunCommand, State, Status
from firmware.control.run import Outcome, Run
from firmware.control.runs import Runs
from firmware.control.selftest import Tester
from firmware.control.shutoff import switch_off, try_all
from firmware.control.spare_relays import SpareRelays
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
        """`folder` keeps unannounced runs, the latched fault, and an autotune's result, which replaces `tuning`."""
        self.rig = rig
        self._speed = speed
        self._id, self._stops = os.urandom(8).hex(), 0
        self._disk = disk or DirectDisk()
        self._memory = Memory(folder, rig, self._disk)
        self._fault = self._memory.fault
        self._standing: Fault | None = None
        """What is wrong at this moment, whether or not it is the fault that was latched."""
        now_s = rig.clock.now_s()
        self._signals = Signals(rig, now_s)
        tuning = self._memory.tuning or tuning or Tuning()
        self._oven = OvenControl(rig.oven, rig.clock, tuning) if rig.oven else None
        self._runs = Runs(rig, self._oven, self._signals, self._memory, folder, self._disk)
        self._spares = SpareRelays(rig.relays)
        self._job: Tuner | Tester | None = None
        self._gc_ready: bool | None = None
        self._tick_due_s = now_s
        self._ticked_s = now_s - TICK_S
        self._guarded(self._switch_off)
        self.step()

    @property
    def tuning(self) -> Tuning | None:
        return self._oven.tuning if self._oven else None

    @property
    def in_run(self) -> bool:
        return self._runs.in_hand is not None

    def step(self) -> float:
        now_s = self.rig.clock.now_s()
        try:
            self._signals.poll(now_s)
        except Exception as error:
            self._trip_on(error)
        if now_s >= self._tick_due_s:
            self._tick_due_s = next_s(self._tick_due_s, TICK_S, now_s)
            self._guarded(self._tick)
            self._retire_run()
        if now_s >= self._switch_due_s():
            self._guarded(self._switch)
        return min(self._signals.due_s, self._tick_due_s, self._switch_due_s())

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
        self._latch(fault, partial(self._end, "fault", fault.message))

    def close(self) -> None:
        end = partial(self._end, "shutdown", say("The appliance was shut down."))
        try_all([end, self.rig.close, partial(self._disk.finish, _FINISH_S)])
        self._retire_run()

    def status(self) -> Status:
        self._retire_run()  # The next run's journal may be there already, and must not look abandoned.
        rig, oven, run, now_s = self.rig, self._oven, self._runs.in_hand, self.rig.clock.now_s()
        signals = self._signals.states()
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
            signal_mv=signals[0].signal_mv,
            oven_c=oven.temperature.last_c if oven else None,
            setpoint_c=run.setpoint_c(now_s) if oven and run and not run.ending else None,
            heater_duty=oven.duty if oven else 0.0,
            fault=self._fault,
            task=self._job.task if self._job else None,
            control_id=f"{self._id}/{self._stops}",
            last_run=self._runs.last,
            tuned=oven.tuning.measured if oven else False,
            interlocks=oven.supervisor.interlocks.states() if oven else [],
            advice=waiting.advice if isinstance(waiting := self._runs.busy or self._busy_job(), Run | Tuner) else None,
            signals=signals,
            duration_s=run.duration_s if run else None,
            unannounced=run is not None and run.follows is not None,
            journal_path=run.command.journal_path if run else None,
            waiting_for_ready=run.waiting_for_ready if run else False,
            gc_ready=self._gc_ready,
            has_stop_input=rig.stop is not None,
            relays_on=sorted(self._spares.on),
            missed_starts=self._runs.missed_starts,
            clock_s=now_s,
        )

    def _state(self) -> State:
        if job := self._busy_job():
            return job.task.kind
        if self._fault:
            return "fault"
        return run.state if (run := self._runs.in_hand) else "idle"

    def _busy_job(self) -> Tuner | Tester | None:
        return self._job if self._job and not self._job.task.done else None

    # One step.

    def _tick(self) -> None:
        rig, oven, now_s = self.rig, self._oven, self.rig.clock.now_s()
        interval_s, self._ticked_s = now_s - self._ticked_s, now_s
        self._signals.collect(now_s)
        run, job = self._runs.busy, self._busy_job()
        pulsing = isinstance(job, Tester) and job.pulse_relays
        self._standing = (oven.begin_step(interval_s, now_s, pulsing) if oven else None) or self._signals.fault
        self._runs.contact.watch(now_s)
        stop_edge_s = rig.stop.take_edge_s() if rig.stop else None
        self._look_at_ready()
        # A self-test that switches nothing may finish first: it is how the cause of a fault is found.
        if self._standing and not self._fault and not (isinstance(job, Tester) and not job.pulse_relays):
            raise FaultError(self._standing)
        if self._fault:
            self._switch_off()  # Again and again, in case an output did not answer.
        if stop_edge_s is not None and (oven or job):
            self._stop(say("The run was stopped by the remote stop line."))
        elif run:
            if stop_edge_s is not None:
                run.hear_stop(stop_edge_s)
            self._runs.offer_start(run, now_s)
            run.step(now_s, interval_s)
            if run.complete:
                self._end("complete", "")
        elif job:
            job.step()
        elif oven and not self._fault:
            oven.vent()
        if oven:
            oven.end_step()
        self._record_unannounced()
        self._runs.prepare_simulator()

    def _look_at_ready(self) -> None:
        self._gc_ready = self.rig.ready.active() if self.rig.ready else None

    def _record_unannounced(self) -> None:
        if (edge_s := self._runs.take_unannounced_s()) is not None:
            if job := self._busy_job():
                job.cancel(say("It was stopped before its end."))
            self._runs.record_unannounced(edge_s, switching=self._fault is None)
            self._switch_off()

    def _hear_start_now(self) -> None:
        """A contact that closed since the last tick came before the command that is about to be obeyed."""
        if self._oven is None:
            now_s = self.rig.clock.now_s()
            self._runs.contact.watch(now_s)
            if run := self._runs.busy:
                self._runs.offer_start(run, now_s)
            self._record_unannounced()

    def _switch_due_s(self) -> float:
        due_s = self._oven.relay.due_s if self._oven else self._tick_due_s
        return run.due_s if (run := self._runs.busy) and run.due_s < due_s else due_s

    def _switch(self) -> None:
        now_s = self.rig.clock.now_s()
        if self._oven and now_s >= self._oven.relay.due_s:
            self._oven.relay.switch(now_s)
        if run := self._runs.busy:
            run.switch(now_s)

    def _retire_run(self) -> None:
        if (fault := self._runs.retire()) is None:
            return
        if (run := self._runs.busy) and run.follows is not None:
            self._latch(fault, run.forget_switchings)  # The fault is the earlier run's, and must not cost this one.
        else:
            self.trip(fault)

    # Commands.

    def _obey(self, command: Command) -> None:
        match command:
            case protocol.Stop():
                self._stop(say("The run was stopped by the operator."))
            case protocol.ClearFault():
                self._clear_fault()
            case protocol.SetRelay():
                self._require_free(switching=command.on)
                self._spares.switch(command.name, command.on)
            case protocol.SelfTest():
                self._require_free(switching=command.pulse_relays)
                if command.pulse_relays:
                    self._spares.release()
                self._job = Tester(self.rig, self._signals, command.pulse_relays)
            case protocol.Autotune():
                if self._oven is None:
                    raise InputError(say("This appliance only listens: it has no oven to tune."))
                self._require_free(switching=True)
                self._spares.release()
                self._guard_oven(command.column)
                self._job = Tuner(self._oven, self._memory.keep_tuning, command.column)
            case protocol.SetSimulatorFault():
                training.set_fault(self.rig.training, command)
            case protocol.SimulatorInject():
                training.inject_from_panel(self.rig)
                self._hear_start_now()
                self._look_at_ready()
            case _:
                self._hear_start_now()
                self._direct_run(command)
                self._look_at_ready()

    def _direct_run(self, command: RunCommand) -> None:
        runs = self._runs
        match command:
            case protocol.StartRun():
                self._require_free(switching=True)
                admit(command, self.rig)
                self._spares.release()
                self._guard_oven(command.column)
                runs.start(command)
            case protocol.Withdraw():
                runs.named(command.run_id).require_not_injected()
                self._end("stopped", say("The run was given up before its injection."))
            case _:
                runs.obey(command)

    def _stop(self, reason: str) -> None:
        """Counted, so that a batch also learns of one that came between two runs."""
        self._stops += 1
        self._end("stopped", reason)

    def _require_free(self, *, switching: bool) -> None:
        if switching and self._fault:
            raise InputError(say("A fault must be cleared first. {cause}", cause=self._fault.message))
        if self._runs.in_hand or self._busy_job():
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
        self._spares.on.clear()
        switch_off(self.rig, self._oven, vent=self._fault is not None)

    def _latch(self, fault: Fault, make_safe: Callable[[], None]) -> None:
        first = self._fault is None
        self._fault = self._fault or fault
        make_safe()
        if first:
            self._memory.keep_fault(fault)
            _log.error("Fault %s: %s", fault.id, fault.message)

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
        if run := self._runs.busy:
            steps.append(partial(run.end, outcome, reason))
        if job := self._busy_job():
            steps.append(partial(job.cancel, reason if outcome == "fault" else say("It was stopped before its end.")))
        try:
            try_all(steps)
        except Exception as error:
            if self._fault is None:
                self._trip_on(error)
