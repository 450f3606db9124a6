"""New records are made to one side, and then take the place of the old, which are kept."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from firmware.durable import sync_folder
from firmware.records.errors import ConflictError
from firmware.records.folder import TUNING_NAME, DataFolder
from methods.text import say

READY = "restore-ready"
_UNPACKING = "restore-unpacking"


def restore_is_ready(root: Path) -> bool:
    return (root / READY).exists()


def replaced_records(root: Path) -> list[Path]:
    """What earlier restores have put aside, oldest first."""
    return sorted(root.glob("records-before-restore-*"))


@contextmanager
def staged(root: Path) -> Iterator[Path]:
    """An empty data folder to fill, one at a time. Unless the block fails, it is then ready to be swapped in."""
    staging = root / _UNPACKING
    with ExitStack() as stack:
        lock = os.open(root, os.O_RDONLY)
        stack.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise ConflictError(say("Another restore is under way.")) from error
        if restore_is_ready(root):
            raise ConflictError(say("Another restore is waiting for the instrument to be idle."))
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        stack.callback(shutil.rmtree, staging, ignore_errors=True)
        yield staging
        for folder, _, _ in os.walk(staging):
            sync_folder(Path(folder))
        staging.rename(root / READY)
        sync_folder(root)


def apply_restore(root: Path) -> None:
    """Swap a staged backup in, if there is one. Nothing may have the records open.

    A power cut at any point leaves what the next call finishes.
    """
    ready, folder = DataFolder(root / READY), DataFolder(root)
    if not ready.root.exists():
        return
    if ready.records.exists():
        if folder.records.exists():
            number = 1
            while (kept := root / f"records-before-restore-{number:03d}").exists():
                number += 1
            folder.records.rename(kept)
        ready.records.rename(folder.records)
    # A tuning that is here was measured on this oven, and is at least as new.
    if (ready.root / TUNING_NAME).exists() and not (root / TUNING_NAME).exists():
        folder.control.mkdir(exist_ok=True)
        (ready.root / TUNING_NAME).rename(root / TUNING_NAME)
    sync_folder(root)
    shutil.rmtree(ready.root)
