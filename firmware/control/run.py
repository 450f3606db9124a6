"""One injection, from cooling the oven to closing the journal."""

import math
from collections import deque
from typing import Literal

from msgspec.structs import replace

from firmware.control import faults
from firmware.control.acquisition import Signals
from firmware.control.faults import FaultError
from firmware.control.oven import OvenControl
from firmware.control.preparation import Preparation
from firmware.control.protocol import Advice, AmendContext, Fault, StartRun, State
from firmware.control.recording import STALLED_AFTER_S, Recording, RoomCheck, disk_fault, encoder_for
from firmware.control.schedule import Schedule, Tracking
from firmware.journal.disk import Disk
from firmware.journal.format import bytes_needed
from firmware.journal.model import EndedBy, Ending
from hal.interfaces import Output, Rig
from methods.errors import InputError
from methods.program import MAX_RUN_MIN, MIN_RUN_MIN
from methods.text import say

Outcome = Literal["complete", "stopped", "fault", "shutdown"]

START_TIMEOUT_S = 600.0
UNATTENDED_LIMIT_S = 4 * 3600.0
_END_OF_RUN_S = 2.0
"""A signal from the GC this near to either end of a run belongs to the run beside it."""
_ROOM_EVERY_S = 30.0
_SAME_INJECTION_S = 30.0
"""The button and the GC's own start key may be pressed this far apart."""


class Run:
    def __init__(
        self,
        command: StartRun,
        rig: Rig,
        oven: OvenControl | None,
        signals: Signals,
        disk: Disk,
        follows: str | None = None,
    ) -> None:
        """An unannounced run `follows` the run that its start contact ended, or "" where there was none."""
        program = command.program
        self.command, self.follows = command, follows
        self.duration_s = program.duration_s
        self.ended_by: EndedBy = ""
        self.ending: Ending | None = None
        self.origin_s: float | None = None
        """The moment of the injection."""
        self.due_s = math.inf
        """When `switch` must next be called."""
        self._rig, self._oven, self._signals, self._disk = rig, oven, signals, disk
        self._schedule = Schedule(program)
        self._preparation = oven and Preparation(oven, self._schedule, program.equilibrate_min * 60)
        self._tracking = Tracking(self._schedule, oven.parts.relay_window_s if oven else 0.0)
        self._room = RoomCheck(command, len(signals.each), disk)
        self._recording: Recording | None = None
        self._switchings: deque[tuple[float, Output, bool]] = deque()
        self._injector = None if command.manual else rig.injector
        self._accepted_s = self._room_seen_s = rig.clock.now_s()
        self._not_ready_s = self._waited_s = self._extended_s = 0.0
        self._same_injection_s = _SAME_INJECTION_S
        self._second_start_s: float | None = None
        self.state: State = "cool" if self._preparation and self._preparation.cooling else "equilibrate"

    @property
    def waiting_for_injection(self) -> bool:
        return self.state == "ready" and self._injector is None and self.ending is None

    @property
    def waiting_for_ready(self) -> bool:
        return self.state == "equilibrate" and self._not_ready_s > 0 and self.ending is None

    @property
    def advice(self) -> Advice | None:
        return self._preparation.advice if self._preparation and self.origin_s is None else None

    @property
    def complete(self) -> bool:
        return self._recording is not None and self._recording.complete

    @property
    def closed(self) -> bool:
        """It has ended, and its journal is on the disk or never will be."""
        if self.ending is None:
            return False
        return self._recording is None or self._recording.file.closed or self._disk.stalled_s > STALLED_AFTER_S

    @property
    def disk_fault(self) -> Fault | None:
        return disk_fault(self._recording.file.error if self._recording else self._room.error, self._disk)

    def elapsed_s(self, now_s: float) -> float | None:
        return None if self.origin_s is None else min(now_s - self.origin_s, self.duration_s)

    def remaining_s(self, now_s: float) -> float:
        before_s = self._preparation.remaining_s if self._preparation and self.origin_s is None else 0.0
        return before_s + self.duration_s - (self.elapsed_s(now_s) or 0.0)

    def setpoint_c(self, now_s: float) -> float:
        return self._schedule.at(self.elapsed_s(now_s) or 0.0)[0]

    def hear_start(self, edge_s: float, now_s: float) -> bool:
        """A start contact. False where it is not this run's business, but the beginning of the next."""
        if self.origin_s is None:
            if edge_s >= self._accepted_s or self._oven is None:
                if self.state != "inject" and self._preparation and not self._preparation.ready:
                    raise FaultError(faults.early_start())
                self.begin(min(edge_s, now_s), by_contact=True)
            return True
        elapsed_s = edge_s - self.origin_s
        over = elapsed_s > self.duration_s - _END_OF_RUN_S
        another = elapsed_s > self._same_injection_s
        if self._oven is None and (over or (another and self.command.program.ends_at_next_start)):
            self._cut(elapsed_s, "next_start")
            return False
        if another:  # An autosampler that is ahead of us would put every later vial under the wrong name.
            self._second_start_s = self._second_start_s or elapsed_s
        return True

    def hear_stop(self, edge_s: float) -> None:
        """A GC that runs its own oven has come to its end. Whoever extended the run wants what comes after that."""
        if self.origin_s is not None and edge_s - self.origin_s > _END_OF_RUN_S and not self._extended_s:
            self._cut(edge_s - self.origin_s, "stop_line")

    def step(self, now_s: float, interval_s: float) -> None:
        if fault := self.disk_fault:
            raise FaultError(fault)
        if self._recording is None or self.origin_s is None:
            self._prepare(interval_s)
        else:
            self._acquire(self._recording, now_s - self.origin_s, now_s, interval_s)

    def begin(self, origin_s: float, *, by_contact: bool = False) -> None:
        program, relays = self.command.program, self._rig.relays
        encoder = encoder_for(self.command, self._rig, origin_s, self.follows)
        self._recording = Recording(self.command, self._signals, encoder, self._disk, origin_s)
        self.origin_s, self.state = origin_s, "acquire"
        self._last(self.duration_s)
        if by_contact and self._oven is None:
            self._same_injection_s = MIN_RUN_MIN * 60
        self._plan([(origin_s + event.time_min * 60, relays[event.relay], event.on) for event in program.relay_events])

    def switch(self, now_s: float) -> None:
        while self._switchings and self._switchings[0][0] <= now_s:
            _, output, on = self._switchings.popleft()
            output.set(on)
        self.due_s = self._switchings[0][0] if self._switchings else math.inf

    def forget_switchings(self) -> None:
        self._switchings.clear()
        self.due_s = math.inf

    def amend(self, amendment: AmendContext) -> None:
        if amendment.run_id == self.command.run_id:
            self.command = replace(self.command, context=self.command.context | amendment.changes)

    def require_not_injected(self) -> None:
        if self.origin_s is not None or self.ending or self.state == "inject":
            raise InputError(say("This run has already been injected."))

    def inject_by_hand(self, now_s: float) -> None:
        self.require_not_injected()
        # An appliance that only listens cannot undo an early injection, and recording it loses nothing.
        if self._oven and self.state != "ready":
            raise InputError(say("The instrument is not ready for the injection yet."))
        if self._rig.training:
            self._rig.training.inject_by_hand()
        self.begin(now_s)

    def end_now(self, now_s: float) -> None:
        if self.origin_s is None:
            raise InputError(say("This run has not been injected yet. Stop gives it up."))
        self._cut(now_s - self.origin_s, "operator")

    def extend(self, minutes: float, now_s: float) -> None:
        program, length_min = self.command.program, round(self.duration_s / 60 + minutes, 9)
        if not minutes > 0:
            raise InputError(say("A run can only be extended by more than 0 min."))
        if length_min > MAX_RUN_MIN:
            raise InputError(
                say(
                    "A run can last at most {limit:g} min, so this one can be extended by {length:.4g} min.",
                    limit=MAX_RUN_MIN,
                    length=MAX_RUN_MIN - self.duration_s / 60,
                )
            )
        elapsed_s = self.elapsed_s(now_s) or 0.0
        if self.ended_by or elapsed_s + 0.5 / program.slice_hz >= self.duration_s:
            raise InputError(say("This run has already ended."))
        self._room.look_again()
        needed_bytes = bytes_needed(program.lasting(length_min), len(self._signals.each))
        if needed_bytes * (1 - elapsed_s / 60 / length_min) > self._room.free_bytes:
            raise InputError(say("The disk has no room for a longer run."))
        self._extended_s += minutes * 60
        self._last(length_min * 60)

    def end(self, outcome: Outcome, reason: str) -> None:
        tracking = self._tracking
        self.forget_switchings()
        self.ending = Ending(
            outcome=outcome,
            reason=reason,
            oven_error_c=tracking.worst_c,
            oven_error_at_s=tracking.worst_at_s,
            oven_power_limited=tracking.power_limited,
            second_start_s=self._second_start_s,
            ended_by=self.ended_by if outcome == "complete" else "",
            extended_s=self._extended_s,
            lost_signals=tuple(self._recording.lost_signals.values()) if self._recording else (),
        )
        if self._recording:
            self._recording.close(self.ending)

    def _prepare(self, interval_s: float) -> None:
        preparation = self._preparation
        if preparation:
            preparation.step()
        if self.state == "inject":
            self._waited_s += interval_s
            if self._waited_s > START_TIMEOUT_S:
                raise FaultError(faults.no_start(START_TIMEOUT_S))
        elif preparation and not preparation.ready:
            self.state = "cool" if preparation.cooling else "equilibrate"
        elif not self._gc_is_ready(interval_s) or not self._room.done:
            self.state = "equilibrate"
        elif self._injector and self.state == "ready":
            self._work_injector(self._injector)
        else:
            self.state = "ready"
            self._waited_s += interval_s
            if self._oven and self._waited_s > UNATTENDED_LIMIT_S:
                raise FaultError(faults.no_injection(UNATTENDED_LIMIT_S))

    def _gc_is_ready(self, interval_s: float) -> bool:
        if self._rig.ready is None or self._rig.ready.active():
            self._not_ready_s = 0.0
            return True
        self._not_ready_s += interval_s
        if self._not_ready_s > self._rig.ready_timeout_s:
            raise FaultError(faults.never_ready(self._rig.ready_timeout_s))
        return False

    def _work_injector(self, injector: Output) -> None:
        self.state, self._waited_s = "inject", 0.0
        pulsed_s = self._rig.clock.now_s()
        injector.set(True)
        self._plan([(pulsed_s + self.command.program.injector_pulse_s, injector, False)])
        if self._rig.start is None:
            self.begin(pulsed_s)

    def _cut(self, elapsed_s: float, ended_by: EndedBy) -> None:
        """The slice in hand is finished, so that nothing lies between this run and one that begins at this moment."""
        slice_hz = self.command.program.slice_hz
        count = max(math.ceil(elapsed_s * slice_hz - 1e-6), 1)
        if count < round(self.duration_s * slice_hz):
            self.ended_by = ended_by
            self._last(count / slice_hz)

    def _last(self, duration_s: float) -> None:
        self.duration_s = duration_s
        if self._recording:
            self._recording.end_after(round(duration_s * self.command.program.slice_hz))

    def _plan(self, switchings: list[tuple[float, Output, bool]]) -> None:
        self._switchings = deque(sorted([*self._switchings, *switchings], key=lambda switching: switching[0]))
        self.due_s = self._switchings[0][0] if self._switchings else math.inf

    def _acquire(self, recording: Recording, elapsed_s: float, now_s: float, interval_s: float) -> None:
        oven, schedule = self._oven, self._schedule
        oven_c = oven.temperature.reading_c if oven else None
        recording.add(oven_c, now_s)
        if now_s - self._room_seen_s > _ROOM_EVERY_S:
            self._room_seen_s = now_s
            self._room.look_again()
        if schedule.final_hold_s <= min(elapsed_s, self.duration_s - 1e-6):
            self.state = "final_hold"
        if oven:
            extra_c = schedule.catching_up_c(elapsed_s, oven.lead_s, oven.expected_c)
            oven.hold(schedule.target_c(elapsed_s, oven.lead_s), extra_c=extra_c)
            if oven_c is not None:
                self._tracking.add(elapsed_s, oven_c, oven.duty, interval_s)
