"""What each raw run says about itself, so that the records can be rebuilt from the raw runs alone."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from firmware.control.protocol import Column
from firmware.durable import write_atomically
from firmware.journal.model import Header
from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.materials import Lot
from firmware.records.store import Store
from firmware.records.wall_clock import ClockSource
from firmware.service.default_method import PEAK_TABLE
from methods.standard import Method

log = logging.getLogger(__name__)


class RunContext(Struct, frozen=True, kw_only=True):
    """Stored in a journal's header: add fields with defaults, and never rename one."""

    batch_uid: str
    batch: str
    method: Method
    position: int
    sequence: int
    role: str
    fields: dict[str, Any]
    operator: str
    clock: ClockSource
    source_file: str = ""
    column: Column | None = None
    """None for an imported run."""
    column_changed_after: int = 0
    """Two runs were made on the same column if this is the same."""
    method_key: str = ""
    """The same for every version of a method, whatever it is named."""
    lapsed_batch_uid: str = ""
    """The batch of the method's newest calibration, if that had lapsed."""
    tray: str = ""
    comment: str = ""
    lot: Lot | None = None
    recording: bool = False
    """Its batch holds this run alone, and is hidden."""


def run_context(store: Store, batch: BatchRecord, method: Method, run: RunRecord) -> RunContext:
    lapsed = store.calibrations.lapsed(batch.method_id, store.library.get(batch.method_id).method, run.simulated)
    return RunContext(
        batch_uid=batch.uid,
        batch=batch.name,
        method=replace(method, settings=batch.settings),
        position=run.position,
        sequence=run.sequence or 0,
        role=run.role,
        fields=run.fields,
        operator=run.operator,
        clock=run.clock,
        source_file=run.source_file,
        column=store.fitted_column.present() if run.source == "instrument" else None,
        column_changed_after=store.column.changed_after(),
        method_key=f"{batch.method_id} {store.library.get(batch.method_id, 1).created_at}",
        lapsed_batch_uid=store.batches.get(lapsed.batch_id).uid if lapsed else "",
        tray=run.tray,
        comment=run.comment,
        lot=run.lot,
        recording=batch.recording,
    )


def unannounced_context(store: Store, method: Method) -> dict[str, Any]:
    """What can be said of a run before anyone knows that it will come."""
    return {
        "method": method,
        "sequence": store.runs.last_sequence() + 1,
        "clock": store.clock_source(),
        "column": store.fitted_column.present(),
        "column_changed_after": store.column.changed_after(),
    }


def keep_context(store: Store, run: RunRecord) -> None:
    """A journal never changes, so what is said of a run after its injection goes into a file beside it."""
    batch = store.batches.get(run.batch_id)
    context = replace(
        run_context(store, batch, store.library.of_batch(batch).method, run),
        column=store.fitted_column.of_run(run),
        column_changed_after=store.column.changed_after(run.sequence),
    )
    try:
        write_atomically(_beside(store.journal(run)), msgspec.json.encode(context))
    except OSError:
        log.exception("The description of %s could not be kept beside its raw data", run.label)


def context_of(path: Path, header: Header) -> RunContext:
    """The last that was said of the journal at `path`. Raises `ValidationError` where nothing usable was."""
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(_beside(path).read_bytes(), type=RunContext)
    if not header.unannounced:
        return msgspec.convert(header.context, RunContext)
    unknown = RunContext(
        batch_uid=header.run_id,
        batch="",
        method=PEAK_TABLE,
        position=1,
        sequence=0,
        role="sample",
        fields={},
        operator=APPLIANCE,
        clock="unsynchronised",
        recording=True,
    )
    context = msgspec.convert(msgspec.to_builtins(unknown) | header.context, RunContext)
    return replace(context, batch=context.method.name)


def _beside(journal: Path) -> Path:
    return journal.with_suffix(".json")
