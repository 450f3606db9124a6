"""The ways out of a damaged database, for someone who has the instrument's screen and no terminal."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from firmware.records.errors import ConflictError, NotFoundError
from firmware.upkeep.backup_folder import SUFFIX, newest_first
from firmware.upkeep.recover import recover
from firmware.upkeep.restore import SpoiledBackupError, stage_restore
from firmware.upkeep.schedule import BackupFile
from firmware.upkeep.swap import restore_is_ready, staged
from methods.errors import InputError
from methods.text import say

log = logging.getLogger(__name__)

_USER = "(device)"
_DEPTHS = ("", "*/", "*/*/", "*/*/*/")


class Rescue:
    """Either way takes minutes, so it goes on in the background. It ends with records ready to be swapped in."""

    def __init__(self, root: Path, backups_under: Path) -> None:
        self._root = root
        self._backups_under = backups_under
        self._working = threading.Lock()
        self.problem = ""
        """Why the last try failed."""
        self.spoiled = ""
        """The backup that it failed on, if that can be restored with its damage."""

    @property
    def working(self) -> bool:
        return self._working.locked() or restore_is_ready(self._root)

    def backups(self) -> list[BackupFile]:
        """Newest first, and named by their paths."""
        under = self._backups_under
        patterns = (f"{depth}retrogc-*{suffix}" for depth in _DEPTHS for suffix in (".zip", SUFFIX))
        found = newest_first(path for pattern in patterns for path in under.glob(pattern))
        return [BackupFile.of(str(each.path.relative_to(under)), each.size_bytes, each.label) for each in found]

    def restore(self, name: str, *, accept_damage: bool = False) -> None:
        def unpack() -> None:
            try:
                stage_restore(self._root, self._backups_under / name, name, _USER, accept_damage=accept_damage)
            except SpoiledBackupError:
                self.spoiled = name
                raise

        if name not in {each.name for each in self.backups()}:
            raise NotFoundError(say("{file} is not in the backup folder.", file=name))
        self._begin(unpack)

    def recover(self) -> None:
        def rebuild() -> None:
            with staged(self._root) as staging:
                for problem in recover(self._root, staging).unreadable:
                    log.warning("Not recovered: %s", problem)

        self._begin(rebuild)

    def _begin(self, job: Callable[[], None]) -> None:
        def work() -> None:
            try:
                job()
            except (InputError, OSError) as error:
                self.problem = str(error)
            finally:
                self._working.release()

        if not self._working.acquire(blocking=False):
            raise ConflictError(say("Another restore is under way."))
        self.problem = self.spoiled = ""
        threading.Thread(target=work, name="rescue", daemon=True).start()
