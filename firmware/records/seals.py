"""Each row has a seal, a hash of all that it holds, which SQLite itself lacks.

Temporary triggers keep the seals, so that no write of ours can miss one, and a write by anything else breaks one.
"""

import hashlib
import sqlite3
from collections.abc import Iterator, Mapping, Sequence

import msgspec

Tables = Mapping[str, Sequence[str]]
"""The columns of each sealed table."""

# The audit trail has a chain of hashes.
_UNSEALED = ("audit", "seals")


def sealed_tables(connection: sqlite3.Connection) -> Tables:
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    names = [row[0] for row in connection.execute(query)]
    return {
        table: [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
        for table in names
        if table not in _UNSEALED and "seals" in names
    }


def add_function(connection: sqlite3.Connection) -> None:
    connection.create_function("seal", -1, _seal, deterministic=True)


def seal_of(table: str, columns: Sequence[str]) -> str:
    """SQL for the seal that a row ought to have. Text goes in as bytes, since damaged text may not be UTF-8."""
    names = [f'{table}."{column}"' for column in columns]
    kinds = " || ".join(f"typeof({name})" for name in names)
    values = ", ".join(f"iif(typeof({name}) = 'text', CAST({name} AS BLOB), {name})" for name in names)
    return f"seal('{table}', {table}.rowid, {kinds}, {values})"


def is_broken(table: str, columns: Sequence[str]) -> str:
    """SQL that is true of a row that is not as it was written."""
    kept = f"SELECT seal FROM seals WHERE of_table = '{table}' AND of_row = {table}.rowid"
    return f"({kept}) IS NOT {seal_of(table, columns)}"


def damaged_row(tables: Tables) -> str:
    """SQL for a column that is NULL, or else the table and the rowid of a row whose seal is broken."""
    cases = [
        f"iif({is_broken(table, columns)}, '{table} ' || {table}.rowid, NULL)" for table, columns in tables.items()
    ]
    return f"coalesce({', '.join([*cases, 'NULL', 'NULL'])}) AS damaged_row"


def sealing(table: str, columns: Sequence[str], condition: str) -> str:
    """SQL that seals rows as they are."""
    return f"INSERT INTO seals SELECT '{table}', rowid, {seal_of(table, columns)} FROM {table} WHERE {condition}"


def unsealing(table: str, row: str) -> str:
    return f"DELETE FROM seals WHERE of_table = '{table}' AND of_row = {row}"


def triggers(tables: Tables) -> Iterator[str]:
    """An update of a damaged row is refused, since it would put a sound seal on the damage."""
    for table, columns in tables.items():
        seal = f"{unsealing(table, 'NEW.rowid')}; {sealing(table, columns, 'rowid = NEW.rowid')}"
        unseal = unsealing(table, "OLD.rowid")
        guard = f"SELECT refuse('{table}', rowid) FROM {table} WHERE rowid = OLD.rowid AND {is_broken(table, columns)}"
        for event, body in (
            ("AFTER INSERT", seal),
            ("BEFORE UPDATE", guard),
            ("AFTER UPDATE", f"{unseal}; {seal}"),
            ("AFTER DELETE", unseal),
        ):
            yield f'CREATE TEMP TRIGGER IF NOT EXISTS "{event} {table}" {event} ON main.{table} BEGIN {body}; END'


def _seal(*values: object) -> int:
    return int.from_bytes(hashlib.blake2b(msgspec.msgpack.encode(values), digest_size=8).digest(), "big", signed=True)
