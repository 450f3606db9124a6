"""Keeps two programs from using one data folder at once. The system lets go of a lock when its holder dies."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from methods.errors import InputError

_DYING_S = 1.0
_ORPHANS_S = 8.0
_RETRY_S = 0.05


def control_folder(data: Path) -> Path:
    return data / "control"


@contextmanager
def locked(data: Path) -> Iterator[BinaryIO]:
    """Create the data folder if need be, and hold it. Raises `InputError` where it is in use or cannot be written.

    A forked child should close the file that this gives. It then holds only a second lock, for which the next
    start waits, since the children of a launcher that was killed need a moment to finish.
    """
    folder = control_folder(data)
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            own, shared = (stack.enter_context((folder / name).open("ab")) for name in ("lock", "children.lock"))
            if not all(os.access(path, os.W_OK | os.X_OK) for path in (data, folder)):
                raise PermissionError(0, "Permission denied")
            held = _take(own, _DYING_S) and _take(shared, _ORPHANS_S)
        except OSError as error:
            cause = "it is not a folder" if isinstance(error, FileExistsError | NotADirectoryError) else error.strerror
            raise InputError(
                f"The data folder {data} cannot be written to: {cause}. Choose another with --data."
            ) from error
        if not held:
            raise InputError(f"RetroGC is already running on the data folder {data}. Stop it first.")
        yield own


def _take(file: BinaryIO, wait_s: float) -> bool:
    deadline_s = time.monotonic() + wait_s
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline_s:
                return False
            time.sleep(_RETRY_S)
        else:
            return True
