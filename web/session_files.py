"""Sessions on the disk, so that they outlast the service process.

Each has a file, since a file can be deleted even on a full disk. They lie beside the database and not in it: no backup
takes them, and a restore puts them aside with the old records.
"""

import os
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from firmware.durable import sync_folder, write_atomically


class Kept(Struct, frozen=True, kw_only=True):
    user_id: int
    stamp: str
    boot_id: str
    used_at_s: float
    """On the monotonic clock, which means nothing in another boot."""


class SessionFiles:
    """A disk that cannot be written stops nobody from signing in. That session ends with the service."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._undeleted: set[str] = set()

    def load(self) -> dict[str, Kept]:
        """Nothing from a read-only disk, which cannot show who has signed out."""
        found = {}
        with suppress(OSError):
            for path in list(self._folder.iterdir()) if os.access(self._folder, os.W_OK) else ():
                try:
                    found[path.name] = msgspec.json.decode(path.read_bytes(), type=Kept)
                except (OSError, ValueError, msgspec.DecodeError):
                    self.delete(path.name)
        return found

    def save(self, name: str, kept: Kept) -> None:
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, exist_ok=True)
            write_atomically(self._folder / name, msgspec.json.encode(kept), mode=0o600)

    def delete(self, name: str) -> None:
        self._undeleted.add(name)
        self.catch_up()

    def catch_up(self) -> None:
        """Delete what could not be deleted while the disk was read-only."""
        for name in list(self._undeleted):
            with suppress(OSError):
                with suppress(FileNotFoundError):
                    (self._folder / name).unlink()
                    sync_folder(self._folder)
                self._undeleted.discard(name)
