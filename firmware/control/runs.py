"""Which run is in hand, and whose each start contact is."""

from pathlib import Path

from msgspec.structs import replace

from firmware.control import faults, training
from firmware.control.acquisition import Signals
from firmware.control.admission import admit
from firmware.control.memory import Memory
from firmware.control.oven import OvenControl
from firmware.control.protocol import AmendContext, EndRun, ExtendRun, Fault, Inject, LastRun, SetDefaultRun, StartRun
from firmware.control.run import Run
from firmware.control.start_contact import StartContact
from firmware.control.unannounced import Inbox, as_run
from firmware.journal.disk import Disk
from hal.interfaces import Rig
from methods.errors import InputError
from methods.text import say


class Runs:
    """One run records at a time, but the journal of the one before it may still be on its way to the disk."""

    def __init__(
        self, rig: Rig, oven: OvenControl | None, signals: Signals, memory: Memory, folder: Path | None, disk: Disk
    ) -> None:
        self.contact = StartContact(rig.start)
        self.last: LastRun | None = None
        self.missed_starts = 0
        self._rig, self._oven, self._signals, self._memory, self._disk = rig, oven, signals, memory, disk
        self._inbox = Inbox(folder, disk) if folder and not oven else None
        self._open: list[Run] = []
        self._latest_program = memory.default_run.program
        """Whichever the service gave last. A run that its predecessor's end begins is recorded under it."""
        self._handed_over_by = ""
        self._standing_by: SetDefaultRun | None = None

    @property
    def in_hand(self) -> Run | None:
        """The oldest whose journal is not closed."""
        return self._open[0] if self._open else None

    @property
    def busy(self) -> Run | None:
        return self._open[-1] if self._open and not self._open[-1].ending else None

    def named(self, run_id: str) -> Run:
        run = self.busy
        if run is None:
            raise InputError(say("No run is in progress."))
        if run_id not in ("", run.command.run_id):
            raise InputError(say("This run has already ended."))
        return run

    def start(self, command: StartRun) -> None:
        if self._rig.training:
            training.load_vial(self._rig.training, command)
        run = Run(command, self._rig, self._oven, self._signals, self._disk)
        self._open.append(run)
        self._latest_program, self._standing_by = command.program, None
        if command.at_once and not self._oven:
            run.inject_by_hand(self._rig.clock.now_s())

    def obey(self, command: SetDefaultRun | Inject | EndRun | ExtendRun | AmendContext) -> None:
        now_s = self._rig.clock.now_s()
        match command:
            case SetDefaultRun():
                self._set_default(command)
            case Inject():
                if self.in_hand is None:
                    raise InputError(say("No run is waiting for an injection."))
                self.in_hand.inject_by_hand(now_s)
            case EndRun():
                self.named(command.run_id).end_now(now_s)
            case ExtendRun():
                self.named(command.run_id).extend(command.minutes, now_s)
            case AmendContext() if self.busy:
                self.busy.amend(command)

    def _set_default(self, default: SetDefaultRun) -> None:
        if default != self._memory.default_run:
            if not self._oven:
                admit(as_run(default, "default", Path("default")), self._rig)
            self._memory.keep_default_run(default)
            self._latest_program = default.program
            self.prepare_simulator()

    def offer_start(self, run: Run, now_s: float) -> None:
        """One that `run` does not take stays pending for the moment that it needs to finish its last slice."""
        if (edge_s := self.contact.take_s()) is not None and not run.hear_start(edge_s, now_s):
            self.contact.pending_s = edge_s
            self._handed_over_by = run.command.run_id

    def take_unannounced_s(self) -> float | None:
        """A start that no run has taken, if it can be recorded. An appliance with an oven never acts on one."""
        if self.busy or (edge_s := self.contact.take_s()) is None:
            return None
        if self._inbox is None or self._signals.fault:
            self.missed_starts += 1
            self._handed_over_by = ""
            return None
        return edge_s

    def record_unannounced(self, edge_s: float, *, switching: bool) -> None:
        """Its relay events are left out unless `switching`, and so are those of a relay that is no longer wired."""
        if self._inbox is None:
            return
        default, follows, self._handed_over_by = self._memory.default_run, self._handed_over_by, ""
        program = self._latest_program = self._latest_program if follows else default.program
        events = tuple(event for event in program.relay_events if switching and event.relay in self._rig.relays)
        command = self._inbox.new_run(default, replace(program, relay_events=events))
        run = Run(command, self._rig, None, self._signals, self._disk, follows)
        self._open.append(run)
        run.begin(min(edge_s, self._rig.clock.now_s()), by_contact=True)

    def prepare_simulator(self) -> None:
        """While no run waits for its injection, a simulated GC has the default run's vial at hand."""
        default, run = self._memory.default_run, self.busy
        waiting = run is not None and run.origin_s is None
        if self._rig.training and not self._oven and not waiting and self._standing_by is not default:
            self._standing_by = default
            training.stand_by(self._rig.training, default)

    def retire(self) -> Fault | None:
        """Let go of the runs whose journals are closed. Gives the first fault that their ending calls for."""
        found = None
        while (run := self.in_hand) and run.ending and run.closed:
            outcome, reason, injected = run.ending.outcome, run.ending.reason, run.origin_s is not None
            if injected and (fault := run.disk_fault):
                found = found or fault
                self.missed_starts += run.follows is not None
                outcome, reason = "fault", reason if outcome == "fault" else fault.message
            if run.ending.second_start_s is not None and outcome == "complete":
                found = found or faults.second_start(run.ending.second_start_s)
            self.last = LastRun(run_id=run.command.run_id, outcome=outcome, reason=reason, injected=injected)
            self._open.pop(0)
        return found
