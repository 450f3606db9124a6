"""Batches and runs as several routes show them."""

import math
from contextlib import suppress
from typing import Any, Literal, TypeVar

from msgspec import Struct

from firmware.records.batches import BatchRecord, BatchState, RunRecord, RunState
from firmware.records.errors import DamagedRecordError
from firmware.records.materials import Lot
from firmware.records.wall_clock import ClockSource
from firmware.service.appliance import Appliance
from firmware.service.lines import line_problem
from firmware.service.materials import today
from methods import registry
from methods.errors import InputError

Row = TypeVar("Row", BatchRecord, RunRecord)


class Labelled(Struct, frozen=True):
    key: str
    label: str


class RunSummary(Struct, frozen=True, kw_only=True):
    id: int
    batch_id: int
    batch: str
    name: str
    role: str
    label: str
    """The role, in words."""
    fields: dict[str, Any]
    vial: str
    state: RunState
    excluded: bool
    slices: int
    started_at: str | None
    clock: ClockSource
    operator: str
    source: Literal["instrument", "file", "typed"]
    source_file: str
    simulated: bool
    sha256: str
    notes: list[str]
    problem: str
    """What must still be entered before a queued run can be made."""
    recording: bool
    """It was recorded outside any batch."""
    tray: str
    comment: str
    lot: Lot | None
    """Of the material that was chosen for it."""
    redo_of: int | None
    """The run that failed or was cut short, for which this one was queued."""
    turn: int | None
    """Its number in the series of a repeated line."""


class BatchSummary(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    state: BatchState
    method_id: int
    method_version: int
    method_name: str
    standard: str
    manual: bool
    operator: str
    created_at: str
    runs_complete: int
    runs_pending: int
    pause_reason: str
    problem: str
    """Why there are no results yet."""
    analysing: bool
    recording: bool
    queued: bool
    """It waits in the queue of batches."""
    every_min: float | None
    """It repeats a line at this interval."""
    next_turn_min: int | None
    """Until that line is next begun, rounded up; null unless the batch is waiting for that."""
    series_id: int | None
    """The first batch of the series, if it has repeated a line."""
    continued_in: int | None
    """The next batch of the series."""


def entered(run: RunRecord | RunSummary) -> object:
    """What people decide about a run, for entity tags. How far it has got is no part of that."""
    return (
        run.id,
        run.role,
        run.fields,
        run.vial,
        run.state == "skipped",
        run.excluded,
        run.source,
        run.tray,
        run.comment,
        run.lot,
    )


def labelled(labels: dict[str, str]) -> list[Labelled]:
    return [Labelled(key, label) for key, label in labels.items()]


def undamaged(appliance: Appliance, rows: list[Row]) -> list[Row]:
    """Those whose batch and method can be read, so that one bad record does not cost a list. Warnings name it."""
    batch_ids = [row.batch_id if isinstance(row, RunRecord) else row.id for row in rows]
    sound = set()
    for batch_id in set(batch_ids):
        with suppress(DamagedRecordError):
            appliance.planner.method_of(appliance.store.batches.get(batch_id))
            sound.add(batch_id)
    return [row for row, batch_id in zip(rows, batch_ids, strict=True) if batch_id in sound]


def run_summaries(appliance: Appliance, runs: list[RunRecord]) -> list[RunSummary]:
    batches = {batch_id: appliance.store.batches.get(batch_id) for batch_id in {run.batch_id for run in runs}}
    methods = {batch.id: appliance.planner.method_of(batch) for batch in batches.values()}
    summaries, day = [], today(appliance.store)
    for run in runs:
        method = methods[run.batch_id]
        summaries.append(
            RunSummary(
                id=run.id,
                batch_id=run.batch_id,
                batch=batches[run.batch_id].name,
                name=run.name,
                role=run.role,
                label=registry.standard(method.standard).roles[run.role].label,
                fields=run.fields,
                vial=run.vial,
                state=run.state,
                excluded=run.excluded,
                slices=_slices_so_far(appliance, run) if run.state == "active" else run.slices,
                started_at=run.started_at,
                clock=run.clock,
                operator=run.operator,
                source=run.source,
                source_file=run.source_file,
                simulated=run.simulated,
                sha256=run.sha256,
                notes=run.notes,
                problem=line_problem(method, run, day) if run.state == "queued" else "",
                recording=batches[run.batch_id].recording,
                tray=run.tray,
                comment=run.comment,
                lot=run.lot,
                redo_of=run.redo_of,
                turn=run.turn,
            )
        )
    return summaries


def batch_summary(appliance: Appliance, batch: BatchRecord) -> BatchSummary:
    method = appliance.planner.method_of(batch)
    counts = appliance.store.runs.count_states(batch.id)
    return BatchSummary(
        id=batch.id,
        name=batch.name,
        state=batch.state,
        method_id=batch.method_id,
        method_version=batch.method_version,
        method_name=method.name,
        standard=method.standard,
        manual=batch.manual,
        operator=batch.operator,
        created_at=batch.created_at,
        runs_complete=counts["complete"],
        runs_pending=counts["queued"] + counts["active"],
        pause_reason=batch.pause_reason,
        problem=batch.problem,
        analysing=batch.analysing,
        recording=batch.recording,
        queued=batch.queue_place is not None,
        every_min=batch.repeat.every_min if batch.repeat else None,
        next_turn_min=_next_turn_min(appliance, batch),
        series_id=batch.series_id,
        continued_in=appliance.store.batches.next_of_series(batch),
    )


def _next_turn_min(appliance: Appliance, batch: BatchRecord) -> int | None:
    if not (batch.state == "running" and batch.repeat and batch.repeat.timed):
        return None
    status = appliance.control_status()
    wait_s = batch.repeat.due_s - status.clock_s if status else 0
    return math.ceil(wait_s / 60) if wait_s > 0 else None


def _slices_so_far(appliance: Appliance, run: RunRecord) -> int:
    try:
        trace = appliance.chromatograms.trace(run)
    except InputError:
        # The status must be served even while this journal cannot be read.
        return 0
    return trace.signal.size if trace else 0
