"""The column in the oven: its name, its highest temperature, and those before it."""

from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType

from firmware.control.protocol import Column
from firmware.records.fitted_column import ColumnEntry
from firmware.service.column_change import changing_column
from web.access import Call
from web.preconditions import Editable
from web.routing import Name, Paging, Reason, Routes

route = Routes("Quality")

# Metal columns are rated somewhat above the hottest oven program.
Limit = Annotated[float, Meta(ge=20, le=500)]


class ColumnChange(Struct, frozen=True, forbid_unknown_fields=True):
    reason: Reason = ""
    name: Name = ""
    max_c: Limit | None = None
    """Without it no limit applies. If the old column had one, the status warns until that is confirmed."""


class ColumnCorrection(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name | UnsetType = UNSET
    max_c: Limit | UnsetType | None = UNSET
    """Null takes the limit away."""
    reason: Reason = ""


class ColumnEntries(Struct, frozen=True):
    entries: list[ColumnEntry]
    next_offset: int | None


def _with_entry(call: Call, shown: Column) -> object:
    """A new column may have the name and the limit of the old one."""
    return shown, call.store.fitted_column.latest()


COLUMN = Editable(
    stored=lambda call: _with_entry(call, call.store.fitted_column.present()),
    answer=Column,
    shown=_with_entry,
    whole=lambda call: "column",
)


@route("GET", "/column", "read", tagged=COLUMN)
def get_column(call: Call) -> Column:
    """The column that is fitted. An empty name or a null limit is not known."""
    return call.store.fitted_column.present()


@route("POST", "/column-change", "operator", tagged=COLUMN)
def note_column_change(call: Call, body: ColumnChange) -> None:
    """Record that the column was changed. Every stored calibration lapses."""
    with changing_column(call.store, call.appliance.link, call.appliance.sequencer):
        call.store.fitted_column.change(Column(name=body.name.strip(), max_c=body.max_c), call.by, body.reason)


@route("PATCH", "/column", "operator", tagged=COLUMN)
def correct_column(call: Call, body: ColumnCorrection) -> Column:
    """Name the column that is fitted, or correct or confirm its name and limit. Calibrations stand."""
    with changing_column(call.store, call.appliance.link, call.appliance.sequencer):
        old = call.store.fitted_column.present()
        column = Column(
            name=old.name if body.name is UNSET else body.name.strip(),
            max_c=old.max_c if body.max_c is UNSET else body.max_c,
        )
        call.store.fitted_column.correct(column, call.by, body.reason)
    return column


@route("GET", "/column-history", "read")
def list_column_entries(call: Call, query: Paging) -> ColumnEntries:
    """Every change and correction of the column, newest first."""
    found = call.store.fitted_column.page(query.limit + 1, query.offset)
    return ColumnEntries(found[: query.limit], query.next_offset(len(found)))
