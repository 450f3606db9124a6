"""Backups to a USB stick or a share, on a schedule or on request."""

import threading
from datetime import datetime, timedelta
from pathlib import Path

from msgspec import Struct

from firmware.records.audit import APPLIANCE
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.upkeep.backup import write_backup
from firmware.upkeep.verify import verify
from methods.errors import InputError
from methods.text import say

_STAMP = "????????T??????Z"


class BackupFile(Struct, frozen=True):
    name: str
    bytes: int


class BackupScheduler:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self.damage = ""
        """What was wrong with the records when they were last backed up."""

    @property
    def last_at(self) -> str | None:
        last_at: str | None = self._store.settings.recall("last_backup")
        return last_at

    def step(self) -> None:
        schedule, last_at = self._store.settings.current.backup, self.last_at
        # A clock that was set back must not put the next backup off.
        since = abs(self._store.clock.now() - datetime.fromisoformat(last_at)) if last_at else timedelta.max
        if schedule.enabled and since >= timedelta(hours=schedule.every_hours):
            self.back_up(APPLIANCE)

    def back_up(self, user: str) -> BackupFile:
        store, folder = self._store, self.folder()
        if not self._lock.acquire(blocking=False):
            raise ConflictError(say("A backup is being made already."))
        try:
            made = write_backup(store, folder)
            with store.database.transaction():
                store.settings.remember("last_backup", store.clock.stamp())
                store.audit.record(user, "backup.make", "records", new={"file": str(made)})
            self.damage = next(iter(verify(store).problems), "")
            # The only sound copy of a damaged run may be in the oldest backup.
            if not self.damage:
                self._prune(made)
            return BackupFile(made.name, made.stat().st_size)
        finally:
            self._lock.release()

    def _prune(self, newest: Path) -> None:
        settings = self._store.settings.current
        own = newest.parent.glob(f"retrogc-{settings.laboratory.instrument}-{_STAMP}.zip")
        for path in sorted((path for path in own if path != newest), reverse=True)[settings.backup.keep - 1 :]:
            path.unlink()

    def folder(self) -> Path:
        folder = self._store.settings.current.backup.folder
        if not folder:
            raise InputError(say("Choose a folder for backups in the settings first."))
        if not Path(folder).is_dir():
            raise InputError(
                say("The folder {folder} is not there. Is the share or the stick connected?", folder=folder)
            )
        return Path(folder)

    def files(self) -> list[BackupFile]:
        """Newest first. Those of other appliances too, so that a replacement can be restored from them."""
        folder = self._store.settings.current.backup.folder
        paths = Path(folder).glob("*.zip") if folder and Path(folder).is_dir() else ()
        ordered = sorted(paths, key=lambda path: path.stem[-len(_STAMP) :], reverse=True)
        return [BackupFile(path.name, path.stat().st_size) for path in ordered]

    def is_on_the_card(self) -> bool:
        """True also of a mount point with nothing mounted on it."""
        folder = self._store.settings.current.backup.folder
        return (
            bool(folder)
            and Path(folder).is_dir()
            and Path(folder).stat().st_dev == self._store.folder.root.stat().st_dev
        )
