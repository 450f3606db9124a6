"""Where the control loop's writes go. On an appliance a thread makes them, so that a slow card delays nothing."""

import errno
import math
import os
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from firmware.durable import draft_beside, sync_folder

Job = Callable[[], None]

_SYNC_INTERVAL_S = 0.5


class Disk(Protocol):
    def submit(self, job: Job) -> None:
        """Have `job` done, after those submitted before it. A job deals with its own errors."""

    @property
    def stalled_s(self) -> float:
        """How long the job in hand has taken so far, in real time."""

    def finish(self, timeout_s: float) -> None:
        """Wait for every job submitted so far."""


class DirectDisk:
    """Writes at once. For a virtual clock, on which waiting for the disk takes no time."""

    stalled_s = 0.0

    def submit(self, job: Job) -> None:
        job()

    def finish(self, timeout_s: float) -> None:
        pass


class BackgroundDisk:
    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._busy_since_s: float | None = None
        threading.Thread(target=self._work, name="disk", daemon=True).start()

    def submit(self, job: Job) -> None:
        self._jobs.put(job)

    @property
    def stalled_s(self) -> float:
        since_s = self._busy_since_s
        return 0.0 if since_s is None else time.monotonic() - since_s

    def finish(self, timeout_s: float) -> None:
        done = threading.Event()
        self.submit(done.set)
        done.wait(timeout_s)

    def _work(self) -> None:
        while True:
            job = self._jobs.get()
            self._busy_since_s = time.monotonic()
            job()  # Should one raise, the disk stays busy for ever, which the controller takes for a fault.
            self._busy_since_s = None


class JournalFile:
    """A new file that is only appended to. No call waits or raises: look at `error` and `closed`.

    It takes its name once the first write is on the disk, so that no reader finds a journal without its header.
    """

    def __init__(self, path: Path, disk: Disk) -> None:
        self.error: OSError | None = None
        """The first failure. What could not be written is kept, and tried again with each later write."""
        self.closed = False
        self._path = path
        self._draft: Path | None = draft_beside(path)
        self._disk = disk
        self._descriptor: int | None = None
        self._unwritten = bytearray()
        self._synced_s = -math.inf

    def append(self, data: bytes) -> None:
        self._disk.submit(lambda: self._write(data, last=False))

    def close(self, data: bytes) -> None:
        self._disk.submit(lambda: self._close(data))

    def _write(self, data: bytes, *, last: bool) -> None:
        self._unwritten += data
        try:
            if self._descriptor is None:
                self._descriptor = os.open(self._draft or self._path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
            while self._unwritten:
                del self._unwritten[: os.write(self._descriptor, self._unwritten)]
            # Each block is synced as it comes, unless they come faster than real time or from a backlog.
            if last or self._draft or time.monotonic() - self._synced_s >= _SYNC_INTERVAL_S:
                os.fsync(self._descriptor)
                self._synced_s = time.monotonic()
            if self._draft:
                refuse_existing(self._path)
                self._draft.rename(self._path)
                self._draft = None
                sync_folder(self._path.parent)
        except OSError as error:
            self.error = self.error or error

    def _close(self, data: bytes) -> None:
        self._write(data, last=True)
        with suppress(OSError):
            if self._descriptor is not None:
                os.close(self._descriptor)
            if self._draft:
                self._draft.unlink()
        self.closed = True


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
