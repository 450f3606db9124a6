"""One run's slices on their way to its journal."""

import errno
import math
import os
import shutil
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from firmware.control import faults
from firmware.control.protocol import Fault, StartRun
from firmware.control.slicer import Slicer
from firmware.durable import draft_beside
from firmware.journal.disk import Disk, JournalFile, refuse_existing
from firmware.journal.encoder import Encoder
from firmware.journal.format import Opening, bytes_needed, slices_per_block
from firmware.journal.model import Ending, Header
from firmware.version import VERSION
from hal.interfaces import Reading, Rig
from methods.text import say

STALLED_AFTER_S = 30.0
_PATIENCE_S = 0.5


def encoder_for(command: StartRun, rig: Rig, started_s: float) -> Encoder:
    """Raises `InputError` where the header cannot be stored."""
    step_s = 1 / command.program.slice_hz
    started_at = datetime.now(UTC).timestamp() - (rig.clock.now_s() - started_s)
    header = Header(
        run_id=command.run_id,
        started_at=datetime.fromtimestamp(started_at, UTC).isoformat(timespec="milliseconds"),
        start_s=step_s / 2,
        step_s=step_s,
        unit="mV",
        software=VERSION,
        rig=rig.name,
        simulated=rig.training is not None,
        program=command.program,
        context=command.context,
    )
    return Encoder(Opening(header=header))


def disk_fault(error: OSError | None, disk: Disk) -> Fault | None:
    if error is not None:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return faults.disk_full()
        return faults.disk_failed(error.strerror or str(error))
    if disk.stalled_s > STALLED_AFTER_S:
        return faults.disk_failed(say("it has stopped answering"))
    return None


class RoomCheck:
    """Finds out in the background whether the journal could be written, so that no sample is injected in vain."""

    def __init__(self, command: StartRun, disk: Disk) -> None:
        self.done = False
        self.error: OSError | None = None
        disk.submit(lambda: self._look(Path(command.journal_path), bytes_needed(command.program)))

    def _look(self, path: Path, size: int) -> None:
        try:
            if shutil.disk_usage(path.parent).free < size:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            refuse_existing(path)
            trial = draft_beside(path)
            trial.touch(exist_ok=False)
            trial.unlink()
        except OSError as error:
            self.error = error
        self.done = True


class Recording:
    def __init__(self, command: StartRun, rig: Rig, disk: Disk, origin_s: float) -> None:
        program, converter = command.program, rig.converter
        self._slicer = Slicer(origin_s, program.slice_hz, program.slice_count, converter.max_gap_s)
        self._patience_s = _PATIENCE_S + converter.max_gap_s + converter.poll_s
        self._block_size = slices_per_block(program.slice_hz)
        self._oven_c: list[float] = []
        self._encoder = encoder_for(command, rig, origin_s)
        self.file = JournalFile(Path(command.journal_path), disk)
        self.file.append(self._encoder.begin())

    @property
    def complete(self) -> bool:
        return not self._slicer.remaining

    def add(self, readings: Iterable[Reading], oven_c: float | None, now_s: float) -> None:
        self._slicer.add(readings)
        self._slicer.give_up_until(now_s - self._patience_s)
        if oven_c is not None:
            self._oven_c.append(oven_c)
        while len(self._slicer.marks) >= self._block_size:
            self._write_block()

    def close(self, ending: Ending) -> None:
        while self._slicer.marks:
            self._write_block()
        self.file.close(self._encoder.end(ending))

    def _write_block(self) -> None:
        signal_mv, marks, size = self._slicer.signal_mv, self._slicer.marks, self._block_size
        oven_c = sum(self._oven_c) / len(self._oven_c) if self._oven_c else math.nan
        self.file.append(self._encoder.slices(signal_mv[:size], marks[:size], oven_c))
        del signal_mv[:size], marks[:size], self._oven_c[:]
