"""What the control process remembers across a restart: the oven's tuning, a latched fault and the default run."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import Struct

from firmware.control import faults
from firmware.control.protocol import Fault, SetDefaultRun
from firmware.control.tuning import Tuning
from firmware.durable import write_atomically
from firmware.journal.disk import Disk
from hal.interfaces import Rig
from methods.errors import InputError
from methods.text import say

VERSIONS = {"fault.json": 1, "tuning.json": 2, "default-run.json": 1}
"""Version 2 of the tuning adds the walls, the flap and radiation."""
_MAX_BYTES = 1 << 20
_log = logging.getLogger(__name__)


class _Versioned(Struct, kw_only=True):
    version: int


class _FaultFile(_Versioned, kw_only=True):
    fault: Fault | None


class _TuningFile(_Versioned, kw_only=True):
    rig: str
    tuning: Tuning


class _DefaultRunFile(_Versioned, kw_only=True):
    run: SetDefaultRun


_File = TypeVar("_File", bound=_Versioned)


@dataclass
class Saving:
    """A write that the disk has been given."""

    done: bool = False
    error: OSError | None = None


class Memory:
    """With no folder it keeps nothing. A simulator has files of its own, so that it never speaks for a real oven."""

    def __init__(self, folder: Path | None, rig: Rig, disk: Disk) -> None:
        self.fault: Fault | None = None
        self.tuning: Tuning | None = None
        self._folder, self._rig, self._disk = folder, rig, disk
        self._prefix = "simulator-" if rig.training else ""
        if latched := self._load("fault.json", _FaultFile):
            self.fault = latched.fault
        if (tuned := self._load("tuning.json", _TuningFile)) and tuned.rig == rig.name:
            self.tuning = tuned.tuning
        # A default that cannot be read is no fault: the built-in one records too, and the service sends its own again.
        default = self._load("default-run.json", _DefaultRunFile, vital=False)
        self.default_run = default.run if default else SetDefaultRun()

    def keep_default_run(self, run: SetDefaultRun) -> None:
        self.default_run = run
        self._save("default-run.json", _DefaultRunFile(version=VERSIONS["default-run.json"], run=run))

    def keep_fault(self, fault: Fault | None) -> None:
        self._save("fault.json", _FaultFile(version=VERSIONS["fault.json"], fault=fault))

    def keep_tuning(self, tuning: Tuning) -> Saving:
        return self._save(
            "tuning.json", _TuningFile(version=VERSIONS["tuning.json"], rig=self._rig.name, tuning=tuning)
        )

    def _load(self, name: str, kind: type[_File], *, vital: bool = True) -> _File | None:
        if self._folder is None:
            return None
        path = self._folder / (self._prefix + name)
        try:
            with path.open("rb") as file:
                data = file.read(_MAX_BYTES)
            version = msgspec.json.decode(data, type=_Versioned).version
            if version <= VERSIONS[name]:
                return msgspec.json.decode(data, type=kind)
        except FileNotFoundError:
            return None
        except (OSError, ValueError, msgspec.DecodeError, RecursionError):
            if vital:
                self.fault = self.fault or faults.memory_damaged(path.name)
            return None
        if not vital:
            return None
        raise InputError(
            say("{file} was written by a newer version of RetroGC. Upgrade RetroGC to read it.", file=path)
        )

    def _save(self, name: str, content: _Versioned) -> Saving:
        saving = Saving(done=self._folder is None)
        if self._folder is not None:
            path, data = self._folder / (self._prefix + name), msgspec.json.format(msgspec.json.encode(content))
            self._disk.submit(lambda: _write(path, data + b"\n", saving))
        return saving


def _write(path: Path, data: bytes, saving: Saving) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
    except OSError as error:
        saving.error = error
        _log.error("%s could not be written: %s", path, error.strerror)
    saving.done = True
