"""The database as rows that are typed and sealed, in tables that are brought up to date when it is opened."""

import os
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, TypeVar

import msgspec

from firmware.records import seals
from firmware.records.connections import Connections
from firmware.records.errors import DamagedRecordError
from firmware.records.folder import refuse_newer
from firmware.records.migration import Layout, differences, layout_after, migrate, misfit_tables
from firmware.records.packing import as_json as as_json
from firmware.records.packing import pack as pack
from firmware.records.packing import unpack as unpack
from firmware.records.record_names import record_name
from firmware.records.schema import MIGRATIONS
from methods.text import say

T = TypeVar("T")


_LOG_INDEX_BYTES = 32_768


def cannot_keep_log(path: Path) -> bool:
    """SQLite must make its write-ahead log even to read, and on a full or read-only disk it cannot."""
    disk = os.statvfs(path.parent)
    stuck = disk.f_flag & os.ST_RDONLY or disk.f_bavail * disk.f_frsize < _LOG_INDEX_BYTES
    log, index = (Path(f"{path}-{part}") for part in ("wal", "shm"))
    has_log = (log.exists() and log.stat().st_size) or (index.exists() and index.stat().st_size >= _LOG_INDEX_BYTES)
    return bool(stuck and not has_log)


class _Packed(msgspec.Struct):
    body: bytes


class Database(Connections):
    def __init__(self, path: Path, migrations: Sequence[str] = MIGRATIONS) -> None:
        super().__init__(path, frozen=cannot_keep_log(path))
        self.damaged_records: set[str] = set()
        """The names of single records that have been found damaged. They stop nothing else."""
        try:
            with self._explained():
                self.layout = self._open(tuple(migrations))
        except BaseException:
            self.close()
            raise

    def execute(self, sql: str, *parameters: object) -> int:
        try:
            return super().execute(sql, *parameters)
        except sqlite3.OperationalError as error:
            if refused := vars(self._local).pop("refused", None):
                raise self.damaged_record(*refused) from error
            raise

    def insert(self, table: str, **columns: object) -> int:
        marks = ", ".join("?" * len(columns))
        return self.execute(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks})", *columns.values())

    def update(self, table: str, row_id: int, **columns: object) -> None:
        assignments = ", ".join(f"{column} = ?" for column in columns)
        self.execute(f"UPDATE {table} SET {assignments} WHERE id = ?", *columns.values(), row_id)

    def all(self, kind: type[T], sql: str, *parameters: object) -> list[T]:
        """With the column `damaged(...)` in the query, a damaged row is refused by name."""
        return [self._record(kind, row) for row in self.rows(sql, *parameters)]

    def first(self, kind: type[T], sql: str, *parameters: object) -> T | None:
        return next(iter(self.all(kind, sql, *parameters)), None)

    def listed(self, kind: type[T], sql: str, *parameters: object) -> list[T]:
        """As `all`, but without the damaged rows. Not for what goes into a calculation."""
        records = []
        for row in self.rows(sql, *parameters):
            with suppress(DamagedRecordError):
                records.append(self._record(kind, row))
        return records

    def body(self, table: str, condition: str, *parameters: object) -> bytes | None:
        """The packed column `body` of one row, if there is such a row. A damaged one is refused by name."""
        row = self.first(_Packed, f"SELECT body, {self.damaged(table)} FROM {table} WHERE {condition}", *parameters)
        return row.body if row else None

    def damaged(self, *tables: str) -> str:
        """SQL for the column `damaged_row`: the first of these tables whose row has a broken seal, and that row."""
        return self.layout.damaged_row(tables)

    def damaged_record(self, table: str, rowid: int) -> DamagedRecordError:
        """The error that names a row. The name is remembered for the warnings."""
        rows = self.rows(f"SELECT * FROM {table} WHERE rowid = ?", rowid)
        error = DamagedRecordError(record_name(table, rowid, dict(rows[0]) if rows else None))
        self.damaged_records.add(error.record)
        return error

    def reseal(self, table: str, rowid: int) -> None:
        """Lets a damaged row be updated. Every column must then be written, in the same transaction."""
        # SQLite takes it for a ruined file when a row that it updates is not in an index.
        self.execute(f"REINDEX {table}")
        self.execute(seals.unsealing(table, "?"), rowid)
        self.execute(seals.sealing(table, self.layout.sealed[table], "rowid = ?"), rowid)

    def check_integrity(self) -> None:
        """Whether the pages still make trees. It reads them all, so it is kept off start-up."""
        for [verdict] in self.rows("PRAGMA quick_check"):
            # A lost value is the fault of one row, whose seal names it.
            if verdict != "ok" and not verdict.startswith("NULL value in"):
                self._fail(verdict)

    def stale_indexes(self) -> list[str]:
        """The names of the indexes that do not match their tables."""
        verdicts = [verdict for [verdict] in self.rows("PRAGMA integrity_check") if verdict != "ok"]
        return list(dict.fromkeys(verdict.rpartition(" ")[2] for verdict in verdicts))

    def altered_parts(self) -> list[str]:
        """The names of the indexes and triggers that are not as they were made."""
        with self._explained():
            parts = differences(self._connection, self.layout)
        if tables := [name for name, kind in parts.items() if kind == "table"]:
            self._fail(_misfit(tables))
        return list(parts)

    def _open(self, migrations: tuple[str, ...]) -> Layout:
        latest = layout_after(migrations)
        try:
            version = self.value("PRAGMA user_version")
            if not 0 <= version <= len(migrations):
                refuse_newer(self.path, version)
                self._fail(f"user_version = {version}")
            with self._explained():
                misfits = misfit_tables(self._connection, migrations, version)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:
                raise
            self._fail(str(error))
        except UnicodeDecodeError as error:
            # SQLite's complaint quotes the damaged text.
            self._fail(error.object.decode(errors="replace"))
        if misfits:
            self._fail(_misfit(misfits))
        if self.frozen and version:
            # Nothing can be written, and that is when older records most need to be read and backed up.
            return layout_after(migrations[:version])
        self._connection.execute("PRAGMA journal_mode = WAL")
        migrate(self._connection, migrations, version)
        return latest

    def _before_writing(self, connection: sqlite3.Connection) -> None:
        """The seals' triggers take memory, so only a thread that writes has them."""

        def refuse(table: str, rowid: int) -> NoReturn:
            self._local.refused = (table, rowid)
            raise ValueError(table)

        if not getattr(self._local, "keeps_seals", False):
            connection.create_function("refuse", 2, refuse)
            for trigger in seals.triggers(self.layout.sealed):
                connection.execute(trigger)
            self._local.keeps_seals = True

    def _record(self, kind: type[T], row: sqlite3.Row) -> T:
        columns = dict(row)
        if columns.get("damaged_row"):
            table, rowid = columns["damaged_row"].split()
            raise self.damaged_record(table, int(rowid))
        try:
            return msgspec.convert(columns, kind)
        except msgspec.ValidationError as error:
            # It was damaged before it was sealed, or is read without its seal.
            raise DamagedRecordError(say("A record")) from error


def _misfit(tables: Sequence[str]) -> str:
    return say("These tables are not as RetroGC made them: {text}", text=", ".join(tables))
