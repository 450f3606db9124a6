"""A line of a batch: what is entered for it, what it still lacks, and its place in the queue."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any

from msgspec import Meta, Struct
from msgspec.structs import asdict, replace

from firmware.files.list_columns import Comment, Injections, LineColumns, Tray
from firmware.records.batches import RunRecord
from firmware.records.packing import as_json
from firmware.records.store import Store
from firmware.service.materials import lot_problem
from methods import registry
from methods.errors import InputError
from methods.standard import Method

_OF_ONE_SIGNAL = ("edits", "peak_names", "accepted_peaks")
_OF_ONE_TRACE = (*_OF_ONE_SIGNAL, *(f"second_{key}" for key in _OF_ONE_SIGNAL), "range_changes")


class Line(Struct, frozen=True, forbid_unknown_fields=True):
    """What is to be injected."""

    role: str
    fields: dict[str, Any] = {}
    vial: Annotated[str, Meta(max_length=200)] = ""
    """Which one the simulator injects."""
    tray: Tray = ""
    injections: Injections = 1
    """Each becomes a run of its own."""
    comment: Comment = ""
    material_id: Annotated[int, Meta(ge=1, le=2**53)] | None = None
    """Its fields take the place of the line's."""
    expired_reason: Annotated[str, Meta(max_length=1000)] = ""
    """Why the material is used although it has expired."""


def with_columns_apart(line: Line) -> Line:
    """A row of a sample list holds its tray position, injections and comment among its fields."""
    given = {key: line.fields[key] for key in LineColumns.__struct_fields__ if key in line.fields}
    if not given:
        return line
    checked = asdict(registry.convert(given, LineColumns))
    fields = {key: value for key, value in line.fields.items() if key not in given}
    return replace(line, fields=fields, **{key: checked[key] for key in given})


def line_problem(method: Method, run: RunRecord, day: date | None = None) -> str:
    """What must still be entered before this line can be run, on this day."""
    try:
        registry.parse_fields(registry.standard(method.standard), run.role, run.fields)
    except InputError as error:
        return str(error)
    return lot_problem(run.lot, day) if day else ""


def for_another_trace(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key not in _OF_ONE_TRACE}


def same_injection(run: RunRecord) -> Line:
    material = (run.lot.material_id, run.lot.expired_reason) if run.lot else (None, "")
    return Line(run.role, for_another_trace(run.fields), run.vial, run.tray, 1, run.comment, *material)


def add_again(store: Store, run: RunRecord, **columns: object) -> RunRecord:
    """Queue the same injection: next, if the run has begun, and otherwise straight after it."""
    same = {"vial": run.vial, "tray": run.tray, "comment": run.comment, "lot": run.lot and as_json(run.lot)}
    again = store.runs.add(run.batch_id, run.role, for_another_trace(run.fields), **same, **columns)
    queue_next(store, again, after=run)
    return store.runs.get(again.id)


def queue_next(store: Store, run: RunRecord, after: RunRecord | None = None) -> None:
    """Place a run behind `after`, and in any case behind every run that has begun."""
    rows = store.database.rows("SELECT id, sequence FROM runs WHERE batch_id = ? ORDER BY position", run.batch_id)
    begun = [run_id for run_id, sequence in rows if sequence and run_id != run.id]
    waiting = [run_id for run_id, sequence in rows if not sequence and run_id != run.id]
    waiting.insert(waiting.index(after.id) + 1 if after and after.id in waiting else 0, run.id)
    # Usually it is in its place already, and a long queue need not be written again for each run.
    if (order := [*begun, *waiting]) != [run_id for run_id, _ in rows]:
        store.runs.arrange(order)
