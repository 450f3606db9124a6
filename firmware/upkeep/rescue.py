"""The ways out of a damaged database, for someone who has the instrument's screen and no terminal."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from firmware.records.errors import ConflictError, NotFoundError
from firmware.upkeep.recover import recover
from firmware.upkeep.restore import stage_restore
from firmware.upkeep.swap import restore_is_ready, staged
from methods.errors import InputError
from methods.text import say

log = logging.getLogger(__name__)

_USER = "(device)"
_SHOWN_BACKUPS = 20
_DEPTHS = ("", "*/", "*/*/", "*/*/*/")


class Rescue:
    """Either way takes minutes, so it goes on in the background. It ends with records ready to be swapped in."""

    def __init__(self, root: Path, backups_under: Path) -> None:
        self._root = root
        self._backups_under = backups_under
        self._working = threading.Lock()
        self.problem = ""
        """Why the last try failed."""

    @property
    def working(self) -> bool:
        return self._working.locked() or restore_is_ready(self._root)

    def backups(self) -> list[str]:
        """Newest first, by the time in their names."""
        found = [path for depth in _DEPTHS for path in self._backups_under.glob(f"{depth}retrogc-*.zip")]
        found.sort(key=lambda path: path.stem.rpartition("-")[2], reverse=True)
        return [str(path.relative_to(self._backups_under)) for path in found[:_SHOWN_BACKUPS]]

    def restore(self, name: str) -> None:
        if name not in self.backups():
            raise NotFoundError(say("{file} is not in the backup folder.", file=name))
        self._begin(lambda: stage_restore(self._root, self._backups_under / name, name, _USER))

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
        self.problem = ""
        threading.Thread(target=work, name="rescue", daemon=True).start()
