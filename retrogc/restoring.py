"""A restore from the command line, whether or not the appliance is running."""

import os
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from firmware.records.errors import ConflictError
from firmware.upkeep.restore import Restored, stage_restore
from firmware.upkeep.succession import if_readable
from firmware.upkeep.swap import apply_restore, replaced_records, restore_is_ready
from methods.errors import InputError
from retrogc.folder_lock import locked

_PATIENCE_S = 60.0


def restore(
    data: Path, backup: Path, user: str, *, accept_damage: bool = False, as_copy: bool = False
) -> tuple[Restored, Path | None]:
    """Gives too the folder that the replaced records are now in, if there were any."""
    before = replaced_records(data)
    stage = partial(stage_restore, data, backup, backup.name, user, accept_damage=accept_damage, as_copy=as_copy)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(data))
        except InputError:
            if not os.access(data, os.W_OK) or not data.is_dir():
                raise
            # A damaged database is the usual reason to restore.
            with if_readable(data) as store:
                restored = stage(store)
            _wait_for_service(data)
        else:
            apply_restore(data)
            restored = stage()
            apply_restore(data)
    return restored, next((path for path in reversed(replaced_records(data)) if path not in before), None)


def _wait_for_service(data: Path) -> None:
    """The running service has the records open, so it makes the swap itself."""
    deadline_s = time.monotonic() + _PATIENCE_S
    while restore_is_ready(data):
        if time.monotonic() > deadline_s:
            raise ConflictError("The backup is checked and waiting. It is restored as soon as no batch is running.")
        time.sleep(0.1)
