"""Finds the damaged records of a database: by their seals, and by what they say of each other.

The second way also finds damage that is older than the seals, in what release 1.0 stored.
"""

import sqlite3
from collections.abc import Iterator

import msgspec

from firmware.records import seals
from firmware.records.database import Database
from firmware.records.errors import DamagedRecordError, NotFoundError
from firmware.records.listing import Listing
from firmware.records.packing import unpack
from firmware.records.record_names import record_name
from firmware.records.revision import Revision
from firmware.records.store import Store
from firmware.records.view_history import read_history
from methods.results import Calibration

_ROWS_AT_ONCE = 50

Row = tuple[str, int]
"""A table and a rowid."""


def broken_seals(database: Database) -> list[Row]:
    """Rows that were changed, added or lost by anything but RetroGC."""
    found = []
    for table, columns in database.layout.sealed.items():
        changed = f"SELECT rowid FROM {table} NOT INDEXED WHERE {seals.is_broken(table, columns)}"
        lost = (
            f"SELECT of_row FROM seals WHERE of_table = '{table}' "
            f"AND NOT EXISTS (SELECT 1 FROM {table} WHERE rowid = of_row)"
        )
        found += [(table, rowid) for [rowid] in database.rows(f"{changed} UNION {lost}")]
    return found


def unreadable_bodies(database: Database) -> Iterator[Row]:
    """What is packed carries a checksum of its own."""
    readers = {
        "revisions": lambda body: unpack(body, Revision),
        "calibrations": lambda body: unpack(body, Calibration),
        "run_views": read_history,
    }
    for table, read in readers.items():
        for row in _each(database, table, "body"):
            try:
                read(row["body"])
            except DamagedRecordError:
                yield table, row[0]


def misleading_lists(store: Store) -> Iterator[Row]:
    """Results whose line in a list is not what their latest revision says."""
    for row in _each(store.database, "results", "id"):
        # The row and its revision are read together, since the appliance may be revising it.
        with store.database.steady():
            right = _listed_rightly(store, row[0])
        if not right:
            yield "results", row[0]


def name_of(database: Database, row: Row) -> str:
    table, rowid = row
    return database.damaged_record(table, rowid).record if isinstance(rowid, int) else record_name("seals", 0, None)


def _listed_rightly(store: Store, result_id: int) -> bool:
    row = dict(next(iter(store.database.rows("SELECT * FROM results WHERE id = ?", result_id)), {}))
    latest = store.database.value("SELECT max(number) FROM revisions WHERE result_id = ?", result_id)
    try:
        revision, record = store.results.revision(result_id, latest), store.results.record(result_id, latest)
        listed = Listing.stored(row)
    except DamagedRecordError:
        # The fault is the revision's, which is named.
        return True
    except (NotFoundError, msgspec.ValidationError):
        return False
    audited = [
        entry.new.get("reported")
        for entry in store.audit.page(f"result {result_id}", -1, 0)
        if entry.action == "result.approve" and isinstance(entry.new, dict)
    ]
    signed = bool(record.approved_by) and revision.sample.reported in audited
    approved_rightly = row["approved"] == (signed and not row["withdrawn"])
    return bool(row["revision"] == latest and listed == Listing.of(revision) and approved_rightly)


def _each(database: Database, table: str, column: str) -> Iterator[sqlite3.Row]:
    query = f"SELECT rowid, {column} FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT {_ROWS_AT_ONCE}"
    last = -1
    while (rows := database.rows(query, last)) and rows[-1][0] > last:
        yield from rows
        last = rows[-1][0]
