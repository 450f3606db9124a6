"""Backups to a USB stick or a share, on a schedule or on request."""

import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from firmware.delivery.ledger import mirror
from firmware.records.audit import APPLIANCE
from firmware.records.errors import ConflictError, NotFoundError, StorageError
from firmware.records.store import Store
from firmware.upkeep.archive import RUNS_FOLDER, Label
from firmware.upkeep.backup_folder import LAST_NUMBER, backup_folder_of, backups_in, line_of
from firmware.upkeep.check import BackupCheck, check_backup
from firmware.upkeep.findings import Findings, recall_findings, remember_findings
from firmware.upkeep.incremental import back_up_to
from firmware.upkeep.pruning import Verdicts
from firmware.upkeep.snapshot import raw_runs
from methods.errors import InputError
from methods.text import say

_LAST_AT = "last_backup"
_LAST_UPTIME = "last_backup_uptime"


class BackupFile(Struct, frozen=True):
    name: str
    bytes: int
    """Of its own file, without the runs that it shares with the others."""
    created_at: str | None = None
    runs: int | None = None
    problems: list[str] = []
    """The damage that it was made with, or that a check has found since. Only a check shows that it is sound."""

    @classmethod
    def of(cls, name: str, size_bytes: int, label: Label | None) -> "BackupFile":
        return cls(name, size_bytes, label.created_at, label.runs, label.problems) if label else cls(name, size_bytes)


class _Moment(Struct, frozen=True):
    """By the clock that nobody can set. It begins again at each boot."""

    boot_id: str
    uptime_s: float


class BackupScheduler:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._verdicts: Verdicts = {}
        self._suspects: set[int] = set()
        self._checked: dict[str, list[str]] = {}
        self._unrecorded: tuple[str, _Moment, Findings] | None = None
        """The last backup, if the card was too full to record it."""

    @property
    def damage(self) -> str:
        """What was wrong with the records, or with the backup, when the last was made."""
        return (self._unrecorded[2] if self._unrecorded else recall_findings(self._store)).warning()

    @property
    def last_at(self) -> str | None:
        return self._unrecorded[0] if self._unrecorded else self._store.settings.recall(_LAST_AT)

    def step(self) -> None:
        schedule = self._store.settings.current.backup
        if schedule.enabled and self._is_due(3600.0 * schedule.every_hours):
            self.back_up(APPLIANCE)
        if schedule.folder and (shared := Path(schedule.folder) / RUNS_FOLDER).is_dir():
            # On a full stick the next backup makes room.
            with suppress(OSError):
                mirror(self._store.folder.root, shared, line_of(self._store))

    def back_up(self, user: str) -> BackupFile:
        store, folder = self._store, self.folder()
        if not self._lock.acquire(blocking=False):
            raise ConflictError(say("A backup is being made already."))
        try:
            suspects = set(self._suspects)
            made = back_up_to(store, folder, self._verdicts, suspects)
            self._suspects -= suspects
            self._checked.clear()
            label, findings = made.label, made.findings
            moment = _Moment(store.clock.boot_id(), store.clock.uptime_s())
            self._unrecorded = (label.created_at, moment, findings)
            with suppress(StorageError):
                with store.database.transaction():
                    for key, value in (
                        (_LAST_AT, label.created_at),
                        (_LAST_UPTIME, moment),
                        (LAST_NUMBER, label.number),
                    ):
                        store.settings.remember(key, value)
                    remember_findings(store, findings)
                    new = {"file": str(made.path), "problems": label.problems}
                    store.audit.record(user, "backup.make", "records", new=new)
                self._unrecorded = None
            return BackupFile.of(made.path.name, made.path.stat().st_size, label)
        finally:
            self._lock.release()

    def check(self, name: str) -> BackupCheck:
        """The next backup writes again what this finds damaged."""
        found = check_backup(self.path_of(name), self._store)
        self._verdicts.clear()
        self._checked[name] = found.problems
        if problems := set(found.problems):
            self._suspects.update(run.id for run in raw_runs(self._store) if run.lacking in problems)
        return found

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
        folder = backup_folder_of(self._store)
        found = backups_in(folder) if folder else []
        files = [BackupFile.of(each.path.name, each.size_bytes, each.label) for each in found]
        return [replace(file, problems=self._checked.get(file.name) or file.problems) for file in files]

    def path_of(self, name: str) -> Path:
        if name not in {file.name for file in self.files()}:
            raise NotFoundError(say("{file} is not in the backup folder.", file=name))
        return self.folder() / name

    def is_on_the_card(self) -> bool:
        """True also of a mount point with nothing mounted on it."""
        folder = backup_folder_of(self._store)
        return folder is not None and folder.stat().st_dev == self._store.folder.root.stat().st_dev

    def _is_due(self, period_s: float) -> bool:
        """Whenever either clock says so, or neither can tell. A wrong clock adds a backup, and never drops one."""
        store = self._store
        try:
            since_s = (store.clock.now() - datetime.fromisoformat(self.last_at or "")).total_seconds()
            kept = self._unrecorded[1] if self._unrecorded else store.settings.recall(_LAST_UPTIME)
            last = msgspec.convert(kept, _Moment | None, from_attributes=True)
        except (StorageError, TypeError, ValueError):
            return True
        if last and last.boot_id == store.clock.boot_id():
            overdue = store.clock.uptime_s() - last.uptime_s >= period_s
        else:
            # The time for which the appliance was off is known only to a clock that has been set since.
            overdue = store.clock_source() == "unsynchronised" or store.clock.uptime_s() >= period_s
        return overdue or not 0 <= since_s < period_s
