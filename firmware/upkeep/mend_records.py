"""Puts damaged records back from a backup's database. A seal, or the audit chain, is the proof that one is the same."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from firmware.records import seals
from firmware.records.database import Database
from firmware.records.store import Store
from firmware.upkeep.record_checks import broken_seals, name_of
from methods.text import say

Values = tuple[object, ...]

_AUDIT_COLUMNS = ("id", "at", "user", "action", "subject", "old", "new", "reason", "hash")


def mend_derived(store: Store, user: str) -> list[str]:
    """Indexes and triggers need no backup. Gives the names of those that were made anew."""
    database = store.database
    parts = [*database.altered_parts(), *database.stale_indexes()]
    names = [say("The index or trigger {key}", key=part) for part in parts if part in database.layout.statements]
    if names:
        with database.transaction():
            for part in database.altered_parts():
                kind, sql = database.layout.statements[part]
                database.execute(f"DROP {kind} IF EXISTS {part}")
                database.execute(sql)
            database.execute("REINDEX")
            store.audit.record(user, "record.mend", "records", new={"records": names})
    return names


def mend_records(store: Store, backup: Database, source: str, user: str) -> list[str]:
    """Gives the names of the records that were mended."""
    database, names = store.database, []
    with database.transaction(), _unguarded(database):
        for table, rowid in broken_seals(database):
            if _mend_row(database, backup, table, rowid):
                names.append(name_of(database, (table, rowid)))
        if _mend_audit(store, backup):
            names.append(say("The audit trail"))
        if names:
            store.audit.record(user, "record.mend", "records", new={"file": source, "records": names})
    store.settings.reload()
    return names


def _mend_row(database: Database, backup: Database, table: str, rowid: int) -> bool:
    columns = database.layout.sealed[table]
    ours, theirs = _values(database, table, columns, rowid), _values(backup, table, columns, rowid)
    kept = database.value("SELECT seal FROM seals WHERE of_table = ? AND of_row = ?", table, rowid)
    if theirs is None:
        return False
    # Where ours is the same as one that is sound there, it is the seal that is damaged.
    vouched = ours == theirs and not backup.value(f"SELECT {backup.damaged(table)} FROM {table} WHERE rowid = ?", rowid)
    proven = (each for each in _candidates(ours, theirs) if _seal(database, table, rowid, each) == kept)
    right = theirs if vouched else next(proven, None)
    if right is None:
        return False
    database.execute("SAVEPOINT row")
    try:
        database.execute("DELETE FROM seals WHERE seal = ?", _seal(database, table, rowid, right))
        if ours is not None:
            database.reseal(table, rowid)
        _write(database, table, columns, rowid, right, exists=ours is not None)
    except sqlite3.IntegrityError:
        # Another damaged row stands in its way.
        database.execute("ROLLBACK TO row")
        return False
    return True


def _candidates(ours: Values | None, theirs: Values) -> Iterator[Values]:
    """The row may have been changed since the backup, as a revision is by its approval, in another column."""
    yield theirs
    for index, value in enumerate(theirs if ours else ()):
        if ours and ours[index] != value:
            yield (*ours[:index], value, *ours[index + 1 :])


def _mend_audit(store: Store, backup: Database) -> bool:
    """An entry is taken only if it has our hash or else our contents, so it is the same entry."""
    database, mended = store.database, False
    while (found := store.audit.verify())[1]:
        number = found[0]
        ours, theirs = (_values(each, "audit", _AUDIT_COLUMNS, number) for each in (database, backup))
        if theirs is None or ours is None or not (ours[-1] == theirs[-1]) ^ (ours[:-1] == theirs[:-1]):
            break
        database.execute("REINDEX audit")
        _write(database, "audit", _AUDIT_COLUMNS, number, theirs, exists=True)
        mended = True
    return mended


def _values(database: Database, table: str, columns: Sequence[str], rowid: int) -> Values | None:
    """As they are stored: a plus sign keeps JSON from being parsed."""
    if table not in database.layout.statements:
        return None
    listed = ", ".join(f'+"{column}"' for column in columns)
    rows = database.rows(f"SELECT {listed} FROM {table} WHERE rowid = ?", rowid)
    return tuple(rows[0]) if rows else None


def _seal(database: Database, table: str, rowid: int, values: Values) -> int:
    columns = database.layout.sealed[table]
    row = ", ".join(f'? AS "{column}"' for column in ("rowid", *columns))
    return int(database.value(f"SELECT {seals.seal_of(table, columns)} FROM (SELECT {row}) AS {table}", rowid, *values))


def _write(database: Database, table: str, columns: Sequence[str], rowid: int, values: Values, *, exists: bool) -> None:
    listed, marks = ", ".join(f'"{column}"' for column in columns), ", ".join("?" * len(columns))
    if exists:
        database.execute(f"UPDATE {table} SET ({listed}) = ({marks}) WHERE rowid = ?", *values, rowid)
    else:
        database.execute(f"INSERT INTO {table} ({listed}, rowid) VALUES ({marks}, ?)", *values, rowid)


@contextmanager
def _unguarded(database: Database) -> Iterator[None]:
    """Without the triggers that forbid changing a revision or the audit trail. It goes inside a transaction."""
    guards = {name: sql for name, (kind, sql) in database.layout.statements.items() if kind == "trigger"}
    for name in guards:
        database.execute(f"DROP TRIGGER IF EXISTS {name}")
    yield
    for sql in guards.values():
        database.execute(sql)
