"""New records from raw runs alone, for when the database is lost and there is no backup.

Each journal carries its batch, method and fields as they were at the injection. Later edits, approvals, accounts
and the old audit trail were only in the database. So nothing that is recovered serves new work until it is confirmed.
"""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from firmware.control.protocol import Column
from firmware.control.unannounced import waiting
from firmware.durable import replacing
from firmware.journal.summary import Summary, read_summary
from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.errors import StorageError
from firmware.records.folder import DataFolder
from firmware.records.library import MethodVersion
from firmware.records.recovered import Recovered
from firmware.records.store import Store
from firmware.records.wall_clock import restamp
from firmware.service.analyst import Analyst
from firmware.service.context import RunContext, context_of, keep_context
from firmware.service.raw import checksum
from firmware.upkeep.succession import after_recovery
from firmware.upkeep.used_numbers import number_after
from methods.errors import InputError
from methods.text import say

_RECOVERED = say("It was recovered from its raw data, without any correction that was made after the injection.")


@dataclass
class Recovery:
    runs: int = 0
    unreadable: list[str] = field(default_factory=list)


def recover(source: Path, target: Path) -> Recovery:
    """`source` is only read."""
    if target.exists() and any(target.iterdir()):
        raise StorageError(f"{target} is not empty. Name a new folder for the recovered records.")
    recovery = Recovery()
    found: list[tuple[RunContext, Summary, Path]] = []
    for path in (*DataFolder(source).journals(), *waiting(DataFolder(source).control)):
        try:
            summary = read_summary(path)
            # An unannounced run has two names for a moment while it is adopted.
            if not (summary.header.unannounced and any(summary.header == each.header for _, each, _ in found)):
                found.append((context_of(path, summary.header), summary, path))
        except (InputError, OSError, msgspec.ValidationError) as error:
            recovery.unreadable.append(f"{path}: {error}")
    if not found:
        raise StorageError(say("There is no readable raw run under {folder}.", folder=DataFolder(source).records))
    with Store(target) as store:
        store.disk().require(sum(path.stat().st_size for _, _, path in found))
        store.library.add_presets()
        number_after(store, source)
        batches: dict[str, BatchRecord] = {}
        methods: dict[str, int] = {}
        runs: list[tuple[RunRecord, RunContext]] = []
        changed_after = 0
        for context, summary, path in sorted(found, key=lambda each: each[0].sequence):
            changed_after = _column(store, context, changed_after)
            if context.batch_uid not in batches:
                with store.database.transaction():
                    batches[context.batch_uid] = _batch(store, _method(store, context, methods), context, summary)
                    Recovered(store.database).mark(batches[context.batch_uid])
            runs.append((_run(store, batches[context.batch_uid], context, summary, path), context))
        recovery.runs = len(runs)
        store.fitted_column.doubt(Column(), APPLIANCE)
        _compute(store, batches, runs)
        after_recovery(store, source)
    return recovery


def _column(store: Store, context: RunContext, changed_after: int) -> int:
    """An imported run names no column, but may show that it had been changed."""
    if context.column is None and context.column_changed_after <= changed_after:
        return changed_after
    enter = store.fitted_column.correct if context.column_changed_after == changed_after else store.fitted_column.change
    enter(context.column or Column(), APPLIANCE, "")
    return context.column_changed_after


def _compute(store: Store, batches: dict[str, BatchRecord], runs: list[tuple[RunRecord, RunContext]]) -> None:
    """Oldest first, so that each batch is read on the calibration that stood when it was begun."""
    first_runs = {context.batch_uid: (run, context) for run, context in reversed(runs)}
    for uid, batch in batches.items():
        run, context = first_runs[uid]
        stood = store.calibrations.stood_at(batch.method_id, context.method, run)
        if stood and store.batches.get(stood.batch_id).uid != context.lapsed_batch_uid:
            store.batches.update(batch.id, calibration_id=stood.id)
        Analyst(store).update(batch.id)
    # Each method's last run has the last word on its calibration.
    last_runs = {(batches[context.batch_uid].method_id, run.simulated): (run, context) for run, context in runs}
    for run, context in last_runs.values():
        source = batches.get(context.lapsed_batch_uid)
        made = source and store.calibrations.made_by(store.batches.get(source.id))
        if made and made.sequence < (run.sequence or 0):
            Recovered(store.database).decide_calibration(made.batch_id, "set_aside")


def _method(store: Store, context: RunContext, by_key: dict[str, int]) -> MethodVersion:
    """Presets, and the runs of release 1.0, have no key and go by name."""
    named = (
        known.id
        for known in store.library.all()
        if (known.method.name, known.method.standard) == (context.method.name, context.method.standard)
        and not (context.method_key and known.id in by_key.values())
    )
    key = context.method_key and f"{context.method_key} {context.method.standard}"
    if method_id := by_key.get(key) or next(named, None):
        method = store.library.revise(method_id, context.method, APPLIANCE)
    else:
        method = store.library.create(context.method, APPLIANCE)
    if key:
        by_key[key] = method.id
    return method


def _batch(store: Store, method: MethodVersion, context: RunContext, summary: Summary) -> BatchRecord:
    return store.batches.create(
        uid=context.batch_uid,
        name=context.batch,
        method_id=method.id,
        method_version=method.version,
        settings=context.method.settings,
        state="finished",
        recording=context.recording,
        manual=False,
        operator=context.operator,
        created_at=restamp(summary.header.started_at),
    )


def _run(store: Store, batch: BatchRecord, context: RunContext, summary: Summary, path: Path) -> RunRecord:
    with store.database.transaction():
        run = store.runs.add(
            batch.id,
            context.role,
            context.fields,
            id=_free_id(store, path),
            uid=summary.header.run_id,
            position=context.position,
            tray=context.tray,
            comment=context.comment,
            lot=context.lot and as_json(context.lot),
            state="complete" if summary.ending and summary.ending.outcome == "complete" else "interrupted",
            sequence=store.runs.last_sequence() + 1,
            operator=context.operator,
            started_at=restamp(summary.header.started_at),
            clock=context.clock,
            source="file" if context.source_file else "instrument",
            source_file=context.source_file,
            simulated=summary.header.simulated,
            slices=summary.slices,
            sha256=checksum(path),
            notes=as_json([_RECOVERED]),
        )
        store.journal(run).parent.mkdir(parents=True, exist_ok=True)
        with path.open("rb") as old, replacing(store.journal(run)) as new:
            shutil.copyfileobj(old, new)
        if summary.header.context.get("batch_uid") != context.batch_uid or context.recording:
            keep_context(store, run)
        store.audit.record(APPLIANCE, "run.recover", f"run {run.id}", new={"sha256": run.sha256})
        return run


def _free_id(store: Store, path: Path) -> int | None:
    """Printed reports name runs by number, so a run keeps its own where it can."""
    number = path.name.partition("-")[0]
    numbered = number.isdecimal() and path.parent.parent.name == "runs"
    if numbered and not store.database.value("SELECT 1 FROM runs WHERE id = ?", int(number)):
        return int(number)
    return None
