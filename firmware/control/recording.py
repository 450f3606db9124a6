"""One run's slices on their way to its journal."""

import errno
import math
import os
import shutil
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from firmware.control import faults
from firmware.control.acquisition import Signals
from firmware.control.protocol import Fault, StartRun
from firmware.control.slicer import Slicer
from firmware.durable import draft_beside
from firmware.journal.disk import Disk, JournalFile, refuse_existing
from firmware.journal.encoder import Encoder
from firmware.journal.format import Opening, bytes_needed, slices_per_block
from firmware.journal.model import Ending, Header, LostSignal, SecondSignal
from firmware.version import VERSION
from hal.interfaces import Rig
from methods.text import say

STALLED_AFTER_S = 30.0
_PATIENCE_S = 0.5
_MAX_CAUSE_CHARACTERS = 500


def encoder_for(command: StartRun, rig: Rig, started_s: float, follows: str | None) -> Encoder:
    """`follows` is None for a run that was announced. Raises `InputError` where the header cannot be stored."""
    step_s = 1 / command.program.slice_hz
    started_at = datetime.now(UTC).timestamp() - (rig.clock.now_s() - started_s)
    second = SecondSignal(name=rig.signal_names[1], start_s=step_s / 2, step_s=step_s, unit="mV")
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
        name=rig.signal_names[0],
        second=second if rig.second_converter else None,
        unannounced=follows is not None,
        follows=follows or "",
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

    def __init__(self, command: StartRun, signals: int, disk: Disk) -> None:
        self.done = False
        self.error: OSError | None = None
        self.free_bytes = math.inf
        """As last seen."""
        self._path, self._disk = Path(command.journal_path), disk
        disk.submit(lambda: self._look(bytes_needed(command.program, signals)))

    def look_again(self) -> None:
        self._disk.submit(self._measure)

    def _measure(self) -> None:
        with suppress(OSError):
            self.free_bytes = shutil.disk_usage(self._path.parent).free

    def _look(self, size: int) -> None:
        try:
            self.free_bytes = shutil.disk_usage(self._path.parent).free
            if self.free_bytes < size:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            refuse_existing(self._path)
            trial = draft_beside(self._path)
            trial.touch(exist_ok=False)
            trial.unlink()
        except OSError as error:
            self.error = error
        self.done = True


class Recording:
    """Every signal is sliced between the same boundaries, and their blocks are written together."""

    def __init__(self, command: StartRun, signals: Signals, encoder: Encoder, disk: Disk, origin_s: float) -> None:
        program = command.program
        self.lost_signals: dict[int, LostSignal] = {}
        self._signals, self._encoder, self._origin_s = signals.each, encoder, origin_s
        self._slicers = [
            Slicer(origin_s, program.slice_hz, program.slice_count, signal.converter.max_gap_s)
            for signal in signals.each
        ]
        self._block_size = slices_per_block(program.slice_hz)
        self._oven_c: list[float] = []
        self.file = JournalFile(Path(command.journal_path), disk)
        self.file.append(encoder.begin())
        for slicer, signal in zip(self._slicers, self._signals, strict=True):
            slicer.add(signal.recent())

    @property
    def complete(self) -> bool:
        return not any(slicer.remaining for slicer in self._slicers)

    def end_after(self, count: int) -> None:
        for slicer in self._slicers:
            slicer.end_after(count)

    def add(self, oven_c: float | None, now_s: float) -> None:
        """Take the latest batch of each signal. Taking one twice does no harm."""
        for number, (slicer, signal) in enumerate(zip(self._slicers, self._signals, strict=True), 1):
            slicer.add(signal.batch)
            slicer.give_up_until(now_s - _PATIENCE_S - signal.converter.max_gap_s - signal.converter.poll_s)
            if number not in self.lost_signals and (cause := signal.failure[:_MAX_CAUSE_CHARACTERS]):
                at_s = max(now_s - signal.silent_s - self._origin_s, 0.0)
                self.lost_signals[number] = LostSignal(signal=number, at_s=at_s, cause=cause)
        if oven_c is not None:
            self._oven_c.append(oven_c)
        while all(len(slicer.marks) >= self._block_size for slicer in self._slicers):
            self._write_blocks()

    def close(self, ending: Ending) -> None:
        for slicer, signal in zip(self._slicers, self._signals, strict=True):
            slicer.add(signal.batch)
        while any(slicer.marks for slicer in self._slicers):
            self._write_blocks()
        self.file.close(self._encoder.end(ending))

    def _write_blocks(self) -> None:
        oven_c = sum(self._oven_c) / len(self._oven_c) if self._oven_c else math.nan
        data, size = b"", self._block_size
        for index, slicer in enumerate(self._slicers):
            if slicer.marks:
                data += self._encoder.slices(slicer.signal_mv[:size], slicer.marks[:size], oven_c, second=index > 0)
                del slicer.signal_mv[:size], slicer.marks[:size]
        self._oven_c.clear()
        self.file.append(data)
