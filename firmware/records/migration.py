"""Brings a database's tables up to date, and tells whether they are what their version says."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache

from firmware.records import seals


@dataclass(frozen=True)
class Layout:
    statements: dict[str, tuple[str, str]]
    """By the name of each table, index and trigger: which of these it is, and its columns or its SQL."""
    sealed: seals.Tables
    _damaged_row: dict[tuple[str, ...], str] = field(default_factory=dict)

    def damaged_row(self, tables: tuple[str, ...]) -> str:
        if tables not in self._damaged_row:
            self._damaged_row[tables] = seals.damaged_row({t: self.sealed[t] for t in tables if t in self.sealed})
        return self._damaged_row[tables]


@cache
def layout_after(steps: tuple[str, ...]) -> Layout:
    with closing(sqlite3.connect(":memory:")) as model:
        for script in steps:
            model.executescript(script)
        return Layout(_statements(model), seals.sealed_tables(model))


def differences(connection: sqlite3.Connection, layout: Layout) -> dict[str, str]:
    """What is missing or altered, by name, with its kind. What a user has added does no harm."""
    found = _statements(connection)
    return {name: kind for name, (kind, sql) in layout.statements.items() if found.get(name) != (kind, sql)}


def misfit_tables(connection: sqlite3.Connection, steps: tuple[str, ...], version: int) -> list[str]:
    """Those that are not as this version has them, and those of a later version."""
    layout, found = layout_after(steps[:version]), _statements(connection)
    early = [name for name in layout_after(steps).statements if name in found and name not in layout.statements]
    return [*(name for name, kind in differences(connection, layout).items() if kind == "table"), *early]


def migrate(connection: sqlite3.Connection, steps: tuple[str, ...], version: int) -> None:
    """Each step is one transaction. A table that is new, or has other columns, is sealed as it then stands."""
    for number in range(version + 1, len(steps) + 1):
        before, after = (layout_after(steps[:count]).sealed for count in (number - 1, number))
        script = ";".join([steps[number - 1], *_sealing(before, after)])
        connection.executescript(f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {number}; COMMIT")
        # An older RetroGC reads the version from the file's header, before it opens anything.
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _sealing(before: seals.Tables, after: seals.Tables) -> Iterator[str]:
    for table, columns in after.items():
        if before.get(table) != columns:
            yield seals.unsealing(table, "of_row")
            yield seals.sealing(table, columns, "1")


def _statements(connection: sqlite3.Connection) -> dict[str, tuple[str, str]]:
    rows = connection.execute("SELECT name, type, sql FROM sqlite_master").fetchall()
    return {name: (kind, _shape(connection, name) if kind == "table" else sql) for name, kind, sql in rows}


def _shape(connection: sqlite3.Connection, table: str) -> str:
    """ALTER TABLE rewrites a table's SQL, and another version of SQLite may word it differently."""
    queries = ("SELECT * FROM pragma_table_info(?)", "SELECT * FROM pragma_foreign_key_list(?)")
    return repr([tuple(row) for query in queries for row in connection.execute(query, (table,))])
