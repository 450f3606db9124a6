"""New records are made to one side, and then take the place of the old, which are kept."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from firmware.durable import claim, sweep_drafts, sync_folder
from firmware.records.errors import ConflictError
from firmware.records.folder import TUNING_NAME, DataFolder
from firmware.records.numbering import used_numbers
from firmware.records.store import Store
from firmware.upkeep.succession import catch_up
from firmware.upkeep.used_numbers import UNREADABLE, highest, keep_on_card, traces_on_card
from methods.text import say

log = logging.getLogger(__name__)

READY = "restore-ready"
TO_CATCH_UP = "to-catch-up"
"""A file among staged records that are to answer for what the old ones delivered."""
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
    with _turn(root), ExitStack() as stack:
        if restore_is_ready(root):
            raise ConflictError(say("Another restore is waiting for the instrument to be idle."))
        staging.mkdir()
        stack.callback(shutil.rmtree, staging, ignore_errors=True)
        yield staging
        for folder, _, _ in os.walk(staging):
            sync_folder(Path(folder))
        staging.rename(root / READY)
        sync_folder(root)


@contextmanager
def _turn(root: Path) -> Iterator[None]:
    """Whoever has it clears away what a restore that was killed has left."""
    lock = os.open(root, os.O_RDONLY)
    try:
        if not claim(lock):
            raise ConflictError(say("Another restore is under way."))
        shutil.rmtree(root / _UNPACKING, ignore_errors=True)
        yield
    finally:
        os.close(lock)


def clear_leftovers(root: Path) -> None:
    """Of a restore or a mend that was cut short."""
    if (root / _UNPACKING).exists():
        with suppress(ConflictError), _turn(root):
            pass
    for folder in (root, DataFolder(root).records):
        sweep_drafts(folder)


def apply_restore(root: Path) -> None:
    """Swap a staged backup in, if there is one. Nothing may have the records open.

    A power cut at any point leaves what the next call finishes.
    """
    ready, folder = DataFolder(root / READY), DataFolder(root)
    clear_leftovers(root)
    if not ready.root.exists():
        return
    if ready.records.exists():
        _hand_over(root)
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


def _hand_over(root: Path) -> None:
    """The most of it was done when the records were staged, so a card that has since filled up stops no swap."""
    try:
        with Store.existing(root / READY) as new:
            if (marker := root / READY / TO_CATCH_UP).exists():
                catch_up(new, root)
                marker.unlink()
            keep_on_card(root, highest([*traces_on_card(root), used_numbers(new.database)]))
    except UNREADABLE as error:
        log.warning("The new records may not know of the last deliveries: %s", error)
