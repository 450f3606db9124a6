"""A backup: one zip file with the database, every raw run, the oven's tuning and a manifest of checksums."""

import hashlib
import io
import tempfile
import zipfile
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from firmware.durable import replacing
from firmware.records.disk import RESERVE_BYTES, disk_space
from firmware.records.errors import StorageError
from firmware.records.folder import DATABASE_NAME, TUNING_NAME
from firmware.records.store import Store
from firmware.version import VERSION
from methods.text import say

BACKUP_FORMAT = 1
MANIFEST_NAME = "manifest.json"
DATABASE_MEMBER = f"records/{DATABASE_NAME}"
CHUNK_BYTES = 256 * 1024
_SPARE_FOLDERS = (Path("/var/tmp"), Path("/tmp"), Path("/dev/shm"))
"""Those that may be in memory come last."""

Progress = Callable[[int, int], None]


class Manifest(Struct, frozen=True, kw_only=True):
    format: int
    software: str
    created_at: str
    instrument: str
    sha256: dict[str, str]


class _Spout(io.RawIOBase):
    """Takes what the zip writer gives, so that it can be passed on in pieces."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def backup_name(store: Store) -> str:
    return f"retrogc-{store.settings.current.laboratory.instrument}-{store.clock.now():%Y%m%dT%H%M%SZ}.zip"


def backup_chunks(store: Store, progress: Progress | None = None) -> Generator[bytes, None, None]:
    """The zip file in pieces, so that it is never whole in memory.

    The database is copied first: every run that the copy knows of is then on disk, if only in part.
    """
    spout, sha256 = _Spout(), {}
    with tempfile.TemporaryDirectory(prefix=".retrogc-", dir=_room_for_snapshot(store)) as folder:
        snapshot = Path(folder) / DATABASE_NAME
        store.database.check_integrity()
        store.database.snapshot(snapshot)
        members = {DATABASE_MEMBER: snapshot}
        for path in (*store.folder.journals(), store.folder.root / TUNING_NAME):
            if path.exists():
                members[path.relative_to(store.folder.root).as_posix()] = path
        with zipfile.ZipFile(spout, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for done, (name, path) in enumerate(members.items(), 1):
                digest = hashlib.sha256()
                with path.open("rb") as source, archive.open(name, "w", force_zip64=path == snapshot) as member:
                    while chunk := source.read(CHUNK_BYTES):
                        digest.update(chunk)
                        member.write(chunk)
                        yield spout.drain()
                sha256[name] = digest.hexdigest()
                if progress:
                    progress(done, len(members))
            manifest = Manifest(
                format=BACKUP_FORMAT,
                software=VERSION,
                created_at=store.clock.stamp(),
                instrument=store.settings.current.laboratory.instrument,
                sha256=sha256,
            )
            archive.writestr(MANIFEST_NAME, msgspec.json.encode(manifest))
    yield spout.drain()


def _room_for_snapshot(store: Store) -> Path:
    """A backup matters most when the card is full or read-only, and on a Pi /var/tmp is on that card too."""
    needed_bytes = 2 * store.folder.database.stat().st_size
    disk = store.disk()
    if disk.writable and disk.free_bytes > RESERVE_BYTES + needed_bytes:
        return store.folder.scratch()
    for folder in filter(Path.is_dir, _SPARE_FOLDERS):
        disk = disk_space(folder)
        if disk.writable and disk.free_bytes > needed_bytes:
            return folder
    raise StorageError(say("There is no room anywhere for the copy of the database that a backup needs."))


def write_backup(store: Store, target: Path, progress: Progress | None = None) -> Path:
    """`target` is a .zip file, or else a folder to make one in. A backup that fails leaves nothing behind."""
    if target.is_dir() or target.suffix.lower() != ".zip":
        target /= backup_name(store)
    if not target.parent.is_dir():
        raise StorageError(
            say("The folder {folder} is not there. Is the share or the stick connected?", folder=target.parent)
        )
    disk = disk_space(target.parent)
    if not disk.writable:
        raise StorageError(say("The folder {folder} cannot be written to.", folder=target.parent))
    sources = (store.folder.database, *store.folder.journals())
    disk.require(sum(path.stat().st_size for path in sources))
    with replacing(target, mode=0o600) as file:
        file.writelines(backup_chunks(store, progress))
    return target
