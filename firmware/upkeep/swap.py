"""The second half of a restore: the checked backup takes the place of the records, which are kept."""

import shutil
from pathlib import Path

from firmware.durable import sync_folder
from firmware.records.folder import TUNING_NAME, DataFolder

READY = "restore-ready"


def restore_is_ready(root: Path) -> bool:
    return (root / READY).exists()


def replaced_records(root: Path) -> list[Path]:
    """What earlier restores have put aside, oldest first."""
    return sorted(root.glob("records-before-restore-*"))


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
