"""A copy of the database at one moment, the raw runs that it knows of, and what is wrong with it."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from msgspec import Struct

from firmware.durable import claim, sweep
from firmware.records.disk import RESERVE_BYTES, disk_space
from firmware.records.errors import DamagedError, StorageError
from firmware.records.folder import TUNING_NAME, DataFolder
from firmware.records.numbering import UsedNumbers, used_numbers
from firmware.records.store import Store
from firmware.upkeep.archive import DATABASE_MEMBER, RUN_MEMBER, SHA256
from firmware.upkeep.verify import verify_records
from methods.text import say

MOST_PROBLEMS = 100
_SPARE_FOLDERS = (Path("/var/tmp"), Path("/tmp"), Path("/dev/shm"))
"""Those that may be in memory come last."""
_CHECKING_CACHE_KIB = 4096
_PREFIX = ".retrogc-copy-"


class RawRun(Struct, frozen=True, gc=False):
    """A run that has ended, so that its file never changes."""

    id: int
    member: str
    """Its path in a data folder, and in a backup."""
    sha256: str

    @property
    def is_named_rightly(self) -> bool:
        """Damage to its record can make nonsense of its path or its checksum."""
        return bool(RUN_MEMBER.fullmatch(self.member) and SHA256.fullmatch(self.sha256))

    @property
    def lacking(self) -> str:
        return say("It has no whole copy of {run}.", run=say("Run {number}", number=self.id))


@dataclass(frozen=True)
class Snapshot:
    files: dict[str, Path]
    """By member: the database, the tuning, the run in hand, and any raw run that has no record."""
    runs: list[RawRun]
    problems: list[str]
    audit_entries: int
    audit_head: str
    used: UsedNumbers


def raw_runs(store: Store) -> list[RawRun]:
    rows = store.database.rows("SELECT id, uid, sha256 FROM runs WHERE sha256 != '' ORDER BY id")
    return [RawRun(run_id, _member(run_id, uid), str(sha256)) for run_id, uid, sha256 in rows]


def database_problems(store: Store) -> list[str]:
    """`store` is a copy that is soon closed, so it can have the cache that spares reading each page many times."""
    store.database.rows(f"PRAGMA cache_size = -{_CHECKING_CACHE_KIB}")
    problems = verify_records(store)
    if store.database.damage:
        raise store.database.damage
    return problems[:MOST_PROBLEMS]


def audit_end(store: Store) -> tuple[int, str]:
    rows = store.database.rows("SELECT id, hash FROM audit ORDER BY id DESC LIMIT 1")
    return (rows[0]["id"], str(rows[0]["hash"])) if rows else (0, "")


def has_passed(store: Store, audit_entries: int, audit_head: str) -> bool:
    """Whether these records were once at the point where that audit trail ends, and so hold all that it had."""
    return bool(store.database.value("SELECT 1 FROM audit WHERE id = ? AND hash = ?", audit_entries, audit_head))


@contextmanager
def snapshot(store: Store) -> Iterator[Snapshot]:
    """The database is copied first: every run that the copy knows of is then on disk, if only in part."""
    root = store.folder.root
    with room_for_copy(store.folder.database.stat().st_size, store) as folder:
        copied = DataFolder(folder)
        copied.records.mkdir()
        store.database.snapshot(copied.database)
        try:
            with Store(folder) as copy:
                problems, runs = database_problems(copy), raw_runs(copy)
                unended = _members(copy, "sha256 = ''")
                ends, used = audit_end(copy), used_numbers(copy.database)
        except DamagedError:
            # So that the appliance learns of it, and the message names the original.
            store.database.check_integrity()
            raise
        found = {path.relative_to(root).as_posix() for path in store.folder.records.glob("runs/*/*.rgc")}
        # A run that was begun after the copy belongs to the next backup.
        others = (found & unended) | (found - _members(store, "1") - {run.member for run in runs})
        files = {DATABASE_MEMBER: copied.database}
        files |= {member: root / member for member in sorted(others) if RUN_MEMBER.fullmatch(member)}
        if (root / TUNING_NAME).exists():
            files[TUNING_NAME] = root / TUNING_NAME
        yield Snapshot(files, runs, problems, *ends, used)


@contextmanager
def room_for_copy(database_bytes: int, store: Store | None) -> Iterator[Path]:
    """A backup matters most when the card is full or read-only, and on a Pi /var/tmp is on that card too."""
    needed_bytes = 2 * database_bytes
    places = list(filter(Path.is_dir, _SPARE_FOLDERS))
    if store and _holds(store.folder.root, RESERVE_BYTES + needed_bytes):
        places.insert(0, store.folder.scratch())
    # What a power cut left. A folder is empty until it has been claimed.
    sweep(records.parent for place in places for records in place.glob(f"{_PREFIX}*/records"))
    place = next((place for place in places if _holds(place, needed_bytes)), None)
    if place is None:
        raise StorageError(say("There is no room anywhere for the copy of the database that a backup needs."))
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=place) as folder:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            claim(descriptor)
            yield Path(folder)
        finally:
            os.close(descriptor)


def _holds(folder: Path, needed_bytes: int) -> bool:
    disk = disk_space(folder)
    return disk.writable and disk.free_bytes > needed_bytes


def _members(store: Store, condition: str) -> set[str]:
    rows: Iterable[tuple[int, str]] = map(tuple, store.database.rows(f"SELECT id, uid FROM runs WHERE {condition}"))
    return {_member(run_id, uid) for run_id, uid in rows}


def _member(run_id: int, uid: object) -> str:
    return DataFolder(Path()).journal(run_id, str(uid)).as_posix()
