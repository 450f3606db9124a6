"""What each raw run says about itself, so that the records can be rebuilt from the raw runs alone."""

from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from firmware.control.protocol import Column
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.store import Store
from firmware.records.wall_clock import ClockSource
from methods.standard import Method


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
    )
