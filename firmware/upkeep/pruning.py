"""Which backups go: the oldest of this appliance's own, but never one that may be the only way back."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from firmware.durable import sync_folder
from firmware.records.errors import StorageError
from firmware.records.store import Store
from firmware.upkeep.archive import RUNS_FOLDER, BrokenBackupError, Label, opened, shared_run
from firmware.upkeep.backup_folder import SUFFIX, StoredBackup, backups_in
from firmware.upkeep.check import check_backup
from firmware.upkeep.snapshot import Snapshot, has_passed
from methods.errors import InputError

Verdicts = dict[tuple[Path, int], set[str] | None]
"""By path and size, what was wrong with each zip that has been read through. None if it cannot be restored."""

_ANYTHING = ""
"""A problem that no backup has, so that the newest that can be restored at all is kept."""


class Pruner:
    def __init__(self, store: Store, folder: Path, line: str, copy: Snapshot, verdicts: Verdicts) -> None:
        self._store, self._folder, self._line, self._copy = store, folder, line, copy
        self._verdicts = verdicts

    def prune(self, made: Path, label: Label) -> None:
        """Down to the number to keep. `made` has just been read back."""
        own = self._own()
        if beyond := own[self._store.settings.current.backup.keep :]:
            older = [each for each in own if each.path != made]
            guarded = self._guarded(older, label.problems) if label.problems else set()
            if label.suspects:
                # Its results were not yet computed from the damaged runs.
                guarded.update([each for each in older if not (each.label and each.label.suspects)][:1])
            delete([each.path for each in beyond if each not in guarded and each.path != made])

    def spare(self, problems: Collection[str], needed: Collection[Path]) -> list[Path]:
        """All that may go to make room, in the order in which it should. The `needed` backups stay."""
        # The last sound one is about to be all that there is, so it is read again.
        self._verdicts.clear()
        own = self._own()
        guarded = self._guarded(own, {_ANYTHING, *problems})
        going = [each.path for each in reversed(own) if each not in guarded and each.path not in needed]
        return [*self._unlisted_runs(), *going]

    def _own(self) -> list[StoredBackup]:
        """Newest first. Those that these records descend from count too, except the last word of another line."""
        own, lines = [], {self._line}
        for backup in backups_in(self._folder):
            if backup.path.suffix != SUFFIX:
                mine = self._is_own_zip(backup)
            else:
                label = backup.label
                descends = label is not None and has_passed(self._store, label.audit_entries, label.audit_head)
                mine = backup.line == self._line or (descends and backup.line in lines)
                lines.add(backup.line)
            if mine:
                own.append(backup)
        return own

    def _is_own_zip(self, backup: StoredBackup) -> bool:
        """By its name, as in release 1.0. But two appliances may have one name, so its runs must be ours too."""
        if not backup.path.match(f"retrogc-{self._store.settings.current.laboratory.instrument}-????????T??????Z.zip"):
            return False
        if label := backup.label:
            return label.line == self._line or has_passed(self._store, label.audit_entries, label.audit_head)
        ours = {*self._copy.files, *(run.member for run in self._copy.runs)}
        try:
            with opened(backup.path) as archive:
                return all(member in ours for member in archive.manifest.sha256 if member.endswith(".rgc"))
        except (InputError, OSError) as error:
            return isinstance(error, BrokenBackupError)

    def _guarded(self, own: Sequence[StoredBackup], problems: Collection[str]) -> set[StoredBackup]:
        """The newest that is sound, and for each problem the newest that does not have it."""
        guarded, unplaced = set(), set(problems)
        for backup in own:
            known = set(backup.label.problems) if backup.label else set()
            if (known and unplaced <= known) or (found := self._problems(backup)) is None:
                continue
            if not found or unplaced - found:
                guarded.add(backup)
                unplaced &= found
            if not found:
                break
        return guarded

    def _problems(self, backup: StoredBackup) -> set[str] | None:
        if backup.path.suffix == SUFFIX and backup.label:
            # Its shared runs are those of every other, and are healed by the same means.
            return set(backup.label.problems) if reads_back(backup.path) else None
        if (key := (backup.path, backup.size_bytes)) not in self._verdicts:
            try:
                self._verdicts[key] = set(check_backup(backup.path, self._store).problems)
            except StorageError:
                raise
            except InputError:
                self._verdicts[key] = None
        return self._verdicts[key]

    def _unlisted_runs(self) -> Iterator[Path]:
        """Shared runs that neither these records nor any backup has. While a backup cannot be read, none is known."""
        listed = {shared_run(self._folder, run.member, run.sha256).name for run in self._copy.runs}
        with suppress(InputError, OSError):
            for path in self._folder.glob(f"*{SUFFIX}"):
                with opened(path) as archive:
                    listed.update(shared_run(self._folder, *each).name for each in archive.manifest.beside.items())
            yield from (path for path in self._folder.glob(f"{RUNS_FOLDER}/*/*.rgc") if path.name not in listed)


def reads_back(path: Path) -> bool:
    """Whether all that is inside the file is whole."""
    with suppress(InputError, OSError), opened(path) as archive:
        return all(archive.has_whole(*each) for each in archive.manifest.sha256.items())
    return False


def delete(paths: Sequence[Path]) -> None:
    for path in paths:
        path.unlink(missing_ok=True)
    for folder in {path.parent for path in paths}:
        sync_folder(folder)
