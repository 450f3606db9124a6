"""A line that is injected every so many minutes until it is stopped.

The series goes on in a new batch whenever one is full, so that nothing that works on a batch grows with the weeks.
"""

import math

from msgspec.structs import replace

from firmware.control.protocol import Status
from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, Repeat
from firmware.records.errors import ConflictError
from firmware.records.packing import as_json
from firmware.records.store import Store
from firmware.service import finality
from firmware.service.confirmation import require_confirmed_batch
from firmware.service.lines import for_another_trace, line_problem
from firmware.service.sections import SECTION_SLICES
from methods import registry
from methods.errors import InputError
from methods.text import say

TURNS_A_BATCH = 100
_LATE_SHARE = 0.1
"""Of the interval. A turn that cannot begin by then is left out, and an injection earlier than that is no turn."""
_NAME_LETTERS = 180
"""This leaves room for the number."""


def begin(store: Store, batch_id: int, run_id: int, every_min: float, user: str) -> None:
    """A line that is still queued becomes the first turn. The turns come after every other line."""
    with store.database.transaction():
        batch, run = store.batches.get(batch_id), store.runs.get(run_id)
        method = store.library.of_batch(batch).method
        require_confirmed_batch(store, batch)
        if batch.repeat:
            raise ConflictError(say("This batch repeats a line already. Stop that first."))
        if run.batch_id != batch_id or run.role != "sample" or run.source != "instrument":
            raise InputError(say("Only a sample that the instrument injects in this batch can be repeated."))
        if registry.standard(method.standard).calibration_days == 0:
            raise ConflictError(say("This standard needs a calibration with every batch."))
        least_min = method.program.duration_s / 60 + method.program.equilibrate_min
        if every_min < least_min:
            raise InputError(
                say("“every_min” must be at least {value:g}, the minutes that one run takes.", value=least_min)
            )
        if problem := line_problem(method, run):
            raise InputError(problem)
        series_id = batch.series_id or batch.id
        repeat = Repeat(
            every_min=every_min,
            fields=for_another_trace(run.fields) | ({"name": run.name.rpartition(" ")[0]} if run.turn else {}),
            vial=run.vial,
            tray=run.tray,
            comment=run.comment,
            turn=store.runs.last_turn(series_id),
        )
        if run.state == "queued":
            store.runs.delete(run.id)
        state = "paused" if batch.state == "finished" else batch.state
        store.batches.update(batch_id, repeat=as_json(repeat), series_id=series_id, state=state, recording=False)
        store.audit.record(user, "batch.repeat", f"batch {batch_id}", new={"run": run.id, "every_min": every_min})
        queue_turn(store, batch_id)
        finality.review(store, batch)


def end(store: Store, batch_id: int, user: str) -> None:
    """A turn that is in hand is finished."""
    with store.database.transaction():
        if not store.batches.get(batch_id).repeat:
            raise ConflictError(say("This batch repeats no line."))
        for run in store.runs.of_batch(batch_id):
            if run.turn and run.state == "queued":
                store.runs.delete(run.id)
        store.batches.update(batch_id, repeat=None)
        store.audit.record(user, "batch.end_repeat", f"batch {batch_id}")
        if store.batches.get(batch_id).state == "paused" and not any(
            run.pending or run.source != "instrument" for run in store.runs.of_batch(batch_id)
        ):
            store.batches.update(batch_id, state="finished", pause_reason="", has_new_runs=True, queue_place=None)
            store.audit.record(user, "batch.finish", f"batch {batch_id}")


def queue_turn(store: Store, batch_id: int) -> None:
    """Sees to it that the next turn waits in the queue: this batch's, or that of the next of the series."""
    with store.database.transaction():
        batch = store.batches.get(batch_id)
        if (repeat := batch.repeat) is None:
            return
        runs = store.runs.of_batch(batch_id)
        if any(run.turn and run.pending for run in runs):
            return
        slices = store.library.of_batch(batch).method.program.slice_count
        full = sum(bool(run.turn) for run in runs) >= max(1, min(TURNS_A_BATCH, SECTION_SLICES // slices))
        if full and not any(run.pending for run in runs):
            batch = _next_batch(store, batch)
        turn = repeat.turn + 1
        name = f"{str(repeat.fields.get('name', ''))[:_NAME_LETTERS]} {turn}".strip()
        same = {"vial": repeat.vial, "tray": repeat.tray, "comment": repeat.comment}
        store.runs.add(batch.id, "sample", {**repeat.fields, "name": name}, turn=turn, **same)
        store.batches.update(batch.id, repeat=as_json(replace(repeat, turn=turn, slot=repeat.slot + 1, timed=False)))


def is_due(store: Store, batch: BatchRecord, status: Status) -> bool:
    """For the turn at the head of the queue. Turns begin at whole intervals from the first, however long each takes."""
    if (repeat := batch.repeat) is None:
        return True
    process = status.control_id.partition("/")[0]
    if repeat.process != process:
        repeat = replace(repeat, process=process, origin_s=status.clock_s, slot=0, timed=True)
    elif not repeat.timed:
        passed = (status.clock_s - repeat.origin_s) / (60 * repeat.every_min)
        repeat = replace(repeat, slot=max(repeat.slot, math.ceil(passed - _LATE_SHARE)), timed=True)
    if repeat != batch.repeat:
        with store.database.transaction():
            if store.batches.get(batch.id).repeat != batch.repeat:
                return False
            store.batches.update(batch.id, repeat=as_json(repeat))
    return status.clock_s >= repeat.due_s


def is_near(store: Store, batch: BatchRecord, status: Status, ago_s: float) -> bool:
    """Whether an injection that was made so long ago can be the turn at the head of the queue."""
    is_due(store, batch, status)
    repeat = store.batches.get(batch.id).repeat
    if repeat is None or repeat.slot == 0:
        return True
    return status.clock_s - ago_s >= repeat.due_s - _LATE_SHARE * 60 * repeat.every_min


def after_a_pause(store: Store, batch: BatchRecord) -> None:
    """The turns that were missed are not made up for."""
    if batch.repeat:
        store.batches.update(batch.id, repeat=as_json(replace(batch.repeat, timed=False)))


def _next_batch(store: Store, batch: BatchRecord) -> BatchRecord:
    first = store.batches.get(batch.series_id or batch.id)
    same = ("method_id", "method_version", "manual", "operator", "state", "control_id", "pause_reason", "series_id")
    following = store.batches.create(
        name=f"{first.name[:_NAME_LETTERS]} ({store.batches.count_series(first.id) + 1})",
        settings=batch.settings,
        created_at=store.clock.stamp(),
        **{key: getattr(batch, key) for key in same},
    )
    store.batches.update(batch.id, state="finished", pause_reason="", repeat=None, has_new_runs=True)
    store.audit.record(APPLIANCE, "batch.finish", f"batch {batch.id}")
    store.audit.record(APPLIANCE, "batch.create", f"batch {following.id}", new={"name": following.name})
    return following
