"""The SQLite database: connections, transactions, migration, and what its failures mean."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import msgspec

from firmware.records import seals
from firmware.records.errors import DamagedError, DamagedRecordError, StorageError
from firmware.records.folder import damaged, refuse_newer
from firmware.records.migration import Layout, differences, layout_after, migrate, misfit_tables
from firmware.records.packing import as_json as as_json
from firmware.records.packing import from_json
from firmware.records.packing import pack as pack
from firmware.records.packing import unpack as unpack
from firmware.records.record_names import record_name
from firmware.records.schema import MIGRATIONS
from methods.text import say

T = TypeVar("T")

_BUSY_TIMEOUT_S = 30.0
# For each thread. The kernel caches the file as well, and can give that memory back.
_CACHE_KIB = 64
_LOG_INDEX_BYTES = 32_768
_PRAGMAS = (
    "synchronous = FULL",
    "foreign_keys = ON",
    f"cache_size = -{_CACHE_KIB}",
    # The seals' triggers need no file, and hear of a row that a REPLACE deletes.
    "temp_store = MEMORY",
    "recursive_triggers = ON",
)
_DAMAGE = {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB}
_DISK = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN}

sqlite3.register_converter("JSON", from_json)
sqlite3.register_converter("BOOLEAN", lambda stored: stored != b"0")


def cannot_keep_log(path: Path) -> bool:
    """SQLite must make its write-ahead log even to read, and on a full or read-only disk it cannot."""
    disk = os.statvfs(path.parent)
    stuck = disk.f_flag & os.ST_RDONLY or disk.f_bavail * disk.f_frsize < _LOG_INDEX_BYTES
    log, index = (Path(f"{path}-{part}") for part in ("wal", "shm"))
    has_log = (log.exists() and log.stat().st_size) or (index.exists() and index.stat().st_size >= _LOG_INDEX_BYTES)
    return bool(stuck and not has_log)


class _Packed(msgspec.Struct):
    body: bytes


class Database:
    """One connection for each thread. Once damage has been seen, nothing more is written."""

    def __init__(self, path: Path, migrations: Sequence[str] = MIGRATIONS) -> None:
        self.path = path
        self.damage: StorageError | None = None
        self.damaged_records: set[str] = set()
        """The names of single records that have been found damaged. They stop nothing else."""
        self._local = threading.local()
        self._connections: list[sqlite3.Connection] = []
        # SQLite's own wait polls, and can starve one writer among several; a lock queues them.
        self._writing = threading.RLock()
        if not path.exists():
            # It holds password hashes and the broker's password.
            path.touch(mode=0o600)
        self.frozen = cannot_keep_log(path)
        """Opened for reading only, as a file that nothing changes. To write, it must be opened again."""
        try:
            with self._explained():
                self.layout = self._open(tuple(migrations))
        except BaseException:
            self.close()
            raise

    def checkpoint(self) -> None:
        """Move the write-ahead log into the database's file, so that a copy of that file alone is whole.

        What a long reader or a full disk holds back stays in the log, where it is safe, until the next time.
        """
        if self.frozen or self.damage:
            return
        with self._writing, suppress(sqlite3.DatabaseError):
            self._connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def close(self) -> None:
        while self._connections:
            self._connections.pop().close()
        self._local = threading.local()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. An inner transaction is part of the outer one."""
        with self._writing, self._explained():
            connection = self._connection
            if connection.in_transaction:
                yield
                return
            if self.damage:
                raise DamagedError(str(self.damage))
            self._keep_seals(connection)
            connection.execute("BEGIN IMMEDIATE")
            undo = self._local.undo = []
            try:
                yield
                connection.execute("COMMIT")
                undo.clear()
            finally:
                connection.rollback()
                for action in undo:
                    action()

    @contextmanager
    def steady(self) -> Iterator[None]:
        """Several reads that see one state, while others go on writing."""
        self.rows("SAVEPOINT steady")
        try:
            yield
        finally:
            self.rows("RELEASE steady")

    @contextmanager
    def between_writes(self) -> Iterator[None]:
        """Waits for the transaction in hand, of any process. Where nothing can be written there is none."""
        with ExitStack() as stack:
            with suppress(StorageError):
                stack.enter_context(self.transaction())
            yield

    def on_rollback(self, action: Callable[[], None]) -> None:
        """Undo something outside the database, should the transaction in hand come to nothing."""
        self._local.undo.append(action)

    def execute(self, sql: str, *parameters: object) -> int:
        """Returns the id of the row that an INSERT made."""
        with self.transaction():
            return self._connection.execute(sql, parameters).lastrowid or 0

    def insert(self, table: str, **columns: object) -> int:
        marks = ", ".join("?" * len(columns))
        return self.execute(f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks})", *columns.values())

    def update(self, table: str, row_id: int, **columns: object) -> None:
        assignments = ", ".join(f"{column} = ?" for column in columns)
        self.execute(f"UPDATE {table} SET {assignments} WHERE id = ?", *columns.values(), row_id)

    def rows(self, sql: str, *parameters: object) -> list[sqlite3.Row]:
        with self._explained():
            return self._connection.execute(sql, parameters).fetchall()

    def all(self, kind: type[T], sql: str, *parameters: object) -> list[T]:
        """With the column `damaged(...)` in the query, a damaged row is refused by name."""
        return [self._record(kind, row) for row in self.rows(sql, *parameters)]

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

    def first(self, kind: type[T], sql: str, *parameters: object) -> T | None:
        return next(iter(self.all(kind, sql, *parameters)), None)

    def value(self, sql: str, *parameters: object) -> Any:
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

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
            return list(differences(self._connection, self.layout))

    def snapshot(self, target: Path) -> None:
        """A consistent copy, while others go on writing."""
        with self._explained():
            copy = sqlite3.connect(target)
            try:
                self._connection.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
            finally:
                copy.close()

    @property
    def _connection(self) -> sqlite3.Connection:
        connection: sqlite3.Connection | None = getattr(self._local, "connection", None)
        if connection is None:
            connection = sqlite3.connect(
                self.path.absolute().as_uri() + ("?immutable=1" if self.frozen else ""),
                uri=True,
                timeout=_BUSY_TIMEOUT_S,
                isolation_level=None,
                detect_types=sqlite3.PARSE_DECLTYPES,
                check_same_thread=False,
            )
            self._connections.append(connection)
            connection.row_factory = sqlite3.Row
            connection.text_factory = lambda stored: stored.decode(errors="replace")
            seals.add_function(connection)
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")
            self._local.connection = connection
        return connection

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
            self._fail(say("These tables are not as RetroGC made them: {text}", text=", ".join(misfits)))
        if self.frozen and version:
            # Nothing can be written, and that is when older records most need to be read and backed up.
            return layout_after(migrations[:version])
        self._connection.execute("PRAGMA journal_mode = WAL")
        migrate(self._connection, migrations, version)
        return latest

    def _keep_seals(self, connection: sqlite3.Connection) -> None:
        """Put off until a thread first writes, since the triggers take memory."""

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

    def _fail(self, cause: str) -> NoReturn:
        self.damage = damaged(self.path, cause)
        raise self.damage

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if refused := vars(self._local).pop("refused", None):
                raise self.damaged_record(*refused) from error
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in _DAMAGE:
                self._fail(str(error))
            if code in _DISK:
                raise StorageError(
                    say(
                        "{path} cannot be written ({cause}). The disk is full, read-only or failing. "
                        "What was already stored is unharmed.",
                        path=self.path,
                        cause=error,
                    )
                ) from error
            raise
