"""The backups in a folder: their order, and whose they are. Neither depends on a clock."""

import hashlib
import os
import re
import socket
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from firmware.durable import claim, sweep_drafts
from firmware.records.disk import disk_space
from firmware.records.errors import ConflictError, StorageError
from firmware.records.store import Store
from firmware.upkeep.archive import RUNS_FOLDER, Label, opened
from methods.errors import InputError
from methods.text import say

SUFFIX = ".backup"
LAST_NUMBER = "last_backup_number"

_RECORDS_ID = "records_id"
_NUMBERED = re.compile(r"retrogc-.+-(?P<line>[0-9a-f]{8})-(?P<number>[0-9]{6,9})-[0-9]+T[0-9]{6}Z\.backup")
_MACHINE_IDS = (Path("/proc/device-tree/serial-number"), Path("/etc/machine-id"))


@dataclass(frozen=True, eq=False)
class StoredBackup:
    path: Path
    size_bytes: int
    label: Label | None
    """None for a zip of release 1.0, and where it cannot be read."""
    line: str
    number: int

    @property
    def place(self) -> tuple[int, bool, int, str]:
        """A zip has the number of the backup before it. Those of release 1.0 come first, by the time in the name."""
        audit_entries = self.label.audit_entries if self.label else 0
        return self.number, self.path.suffix != SUFFIX, audit_entries, self.path.stem.rpartition("-")[2]


def backups_in(folder: Path) -> list[StoredBackup]:
    """Newest first. Those of other appliances too, so that a replacement can be restored from them."""
    return newest_first(path for suffix in (".zip", SUFFIX) for path in folder.glob(f"[!.]*{suffix}"))


def newest_first(paths: Iterable[Path]) -> list[StoredBackup]:
    found = []
    for path in paths:
        with suppress(OSError):
            if not path.is_file():
                continue
            stat = path.stat()
            label = _label(path, stat.st_size, stat.st_mtime_ns)
            line, number = (label.line, label.number) if label else ("", 0)
            if named := _NUMBERED.fullmatch(path.name):
                line, number = named["line"], int(named["number"])
            found.append(StoredBackup(path, stat.st_size, label, line, number))
    return sorted(found, key=lambda backup: backup.place, reverse=True)


@lru_cache(maxsize=512)
def _label(path: Path, _size_bytes: int, _changed_ns: int) -> Label | None:
    """Kept, since a zip of many runs takes seconds to open."""
    with suppress(InputError), opened(path) as archive:
        return archive.label
    return None


def stored_name(store: Store, line: str, number: int) -> str:
    instrument = store.settings.current.laboratory.instrument
    return f"retrogc-{instrument}-{line}-{number:06d}-{store.clock.now():%Y%m%dT%H%M%SZ}{SUFFIX}"


def last_number(store: Store) -> int:
    with suppress(StorageError):
        return int(store.settings.recall(LAST_NUMBER) or 0)
    return 0


def line_of(store: Store) -> str:
    """A copy of the records, on another machine or in another folder, has a line of its own. So have new records."""
    records_id = None
    # Backups go on while the card is full or read-only.
    with suppress(StorageError):
        if (records_id := store.settings.recall(_RECORDS_ID)) is None:
            store.settings.remember(_RECORDS_ID, fresh := uuid.uuid4().hex)
            records_id = fresh
    machine = next((path.read_bytes() for path in _MACHINE_IDS if os.access(path, os.R_OK)), socket.gethostname())
    return hashlib.sha256(repr((records_id, machine, str(store.folder.root.resolve()))).encode()).hexdigest()[:8]


def require_writable(folder: Path) -> None:
    if not folder.is_dir():
        raise StorageError(say("The folder {folder} is not there. Is the share or the stick connected?", folder=folder))
    if not disk_space(folder).writable:
        raise StorageError(say("The folder {folder} cannot be written to.", folder=folder))


@contextmanager
def turn_in(folder: Path) -> Iterator[None]:
    """One appliance at a time writes and prunes. It first clears away what a power cut left."""
    require_writable(folder)
    sweep_drafts(folder)
    (folder / RUNS_FOLDER).mkdir(exist_ok=True)
    with (folder / RUNS_FOLDER / "lock").open("ab") as lock:
        if not claim(lock.fileno()):
            raise ConflictError(say("A backup is being made already."))
        yield


def backup_folder_of(store: Store | None) -> Path | None:
    """The one in the settings, if it is there."""
    folder = store.settings.current.backup.folder if store else ""
    return Path(folder) if folder and Path(folder).is_dir() else None
