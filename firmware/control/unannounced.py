"""Runs that nobody announced: what they are recorded under, and where they wait for the service to adopt them."""

import os
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from firmware.control.protocol import SetDefaultRun, StartRun
from firmware.durable import sync_folder
from firmware.journal.disk import Disk
from firmware.journal.format import SUFFIX
from methods.program import Program


def inbox(control_folder: Path) -> Path:
    return control_folder / "unannounced"


def waiting(control_folder: Path) -> list[Path]:
    """The journals that have not been adopted, oldest first. One may be moved away while it is being written."""
    return sorted(inbox(control_folder).glob(f"[0-9]*{SUFFIX}"))


class Inbox:
    """Its files are numbered, since the time of day may be wrong or jump."""

    def __init__(self, control_folder: Path, disk: Disk) -> None:
        self._folder, self._disk = inbox(control_folder).absolute(), disk
        numbers = (path.name.partition("-")[0] for path in waiting(control_folder))
        self._number = max((int(number) for number in numbers if number.isdecimal()), default=0)

    def new_run(self, default: SetDefaultRun, program: Program) -> StartRun:
        self._disk.submit(self._make_folder)
        self._number += 1
        run_id = os.urandom(16).hex()
        return replace(as_run(default, run_id, self._folder / f"{self._number:09d}-{run_id}{SUFFIX}"), program=program)

    def _make_folder(self) -> None:
        with suppress(OSError):  # If it cannot be made, the journal that follows says so.
            self._folder.mkdir(parents=True)
            sync_folder(self._folder.parent)


def as_run(default: SetDefaultRun, run_id: str, path: Path) -> StartRun:
    return StartRun(
        run_id=run_id,
        journal_path=str(path),
        program=default.program,
        manual=True,
        method=default.method,
        role=default.role,
        context=default.context,
    )
