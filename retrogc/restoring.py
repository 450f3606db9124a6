"""A restore from the command line, whether or not the appliance is running."""

import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from firmware.records.errors import ConflictError, DamagedError
from firmware.records.store import Store
from firmware.upkeep.restore import stage_restore
from firmware.upkeep.swap import apply_restore, replaced_records, restore_is_ready
from methods.errors import InputError
from retrogc.folder_lock import locked

_PATIENCE_S = 60.0


def restore(data: Path, backup: Path, user: str) -> Path | None:
    """Gives the folder that the replaced records are now in, if there were any."""
    before = replaced_records(data)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(data))
        except InputError:
            if not os.access(data, os.W_OK) or not data.is_dir():
                raise
            _hand_to_service(data, backup, user)
        else:
            apply_restore(data)
            stage_restore(data, backup, backup.name, user)
            apply_restore(data)
    return next((path for path in reversed(replaced_records(data)) if path not in before), None)


def _hand_to_service(data: Path, backup: Path, user: str) -> None:
    """The running service has the records open, so it makes the swap itself."""
    with ExitStack() as stack:
        store = None
        # A damaged database is the usual reason to restore.
        with suppress(DamagedError):
            store = stack.enter_context(Store.existing(data))
        stage_restore(data, backup, backup.name, user, store)
    deadline_s = time.monotonic() + _PATIENCE_S
    while restore_is_ready(data):
        if time.monotonic() > deadline_s:
            raise ConflictError("The backup is checked and waiting. It is restored as soon as no batch is running.")
        time.sleep(0.1)
