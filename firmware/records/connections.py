"""An SQLite file: its connections and transactions, and what its failures mean."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from firmware.records import seals
from firmware.records.errors import DamagedError, StorageError
from firmware.records.folder import damaged
from firmware.records.packing import from_json
from methods.text import say

_BUSY_TIMEOUT_S = 30.0
_LAST_READER_MS = 1000
# For each thread. The kernel caches the file as well, and can give that memory back.
_CACHE_KIB = 64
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


class Connections:
    """One connection for each thread. Once damage has been seen, nothing more is written."""

    def __init__(self, path: Path, *, frozen: bool) -> None:
        self.path = path
        self.damage: StorageError | None = None
        self._local = threading.local()
        self._connections: list[sqlite3.Connection] = []
        # SQLite's own wait polls, and can starve one writer among several; a lock queues them.
        self._writing = threading.RLock()
        if not path.exists():
            # It holds password hashes and the broker's password.
            path.touch(mode=0o600)
        self.frozen = frozen
        """Opened for reading only, as a file that nothing changes. To write, it must be opened again."""

    def checkpoint(self, *, last: bool = False) -> None:
        """Move the write-ahead log into the database's file, so that a copy of that file alone is whole.

        What a long reader or a full disk holds back stays in the log, where it is safe, until the next time.
        The `last` also empties the log, which would otherwise be replayed over any file that is put in its place.
        """
        if self.frozen or self.damage:
            return
        with self._writing, suppress(sqlite3.DatabaseError):
            if last:
                self._connection.execute(f"PRAGMA busy_timeout = {_LAST_READER_MS}")
            self._connection.execute(f"PRAGMA wal_checkpoint({'TRUNCATE' if last else 'PASSIVE'})").fetchall()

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
            self._before_writing(connection)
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

    def rows(self, sql: str, *parameters: object) -> list[sqlite3.Row]:
        with self._explained():
            return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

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

    def _fail(self, cause: str) -> NoReturn:
        self.damage = damaged(self.path, cause)
        raise self.damage

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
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

    def _before_writing(self, connection: sqlite3.Connection) -> None:
        """Called before each transaction begins."""
