"""The time of day, which is for the record only, and whether it can be believed.

A Pi has no battery clock: it boots at the last time it saved. So runs are ordered by a counter, never by time.
"""

import ctypes
import subprocess
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from methods.errors import InputError
from methods.text import say

ClockSource = Literal["network", "manual", "unsynchronised", "file"]

_SYNCHRONISED_FLAG = Path("/run/systemd/timesync/synchronized")
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_TIME_ERROR = 5
_TIMEX_BYTES = 512


def stamp(moment: datetime) -> str:
    """The one form in which times are stored, so that they sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def restamp(iso_time: str) -> str:
    return stamp(datetime.fromisoformat(iso_time))


class WallClock:
    def now(self) -> datetime:
        return datetime.now(UTC)

    def stamp(self) -> str:
        return stamp(self.now())

    def uptime_s(self) -> float:
        """Since the boot. Setting the clock does not move it."""
        return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))

    def synchronised(self) -> bool:
        if _SYNCHRONISED_FLAG.exists():
            return True
        # A zeroed request only reads. The kernel's answer covers chrony and ntpd, which leave no flag.
        adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
        return adjtimex is not None and 0 <= adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR

    def boot_id(self) -> str:
        return _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else ""

    def set(self, moment: datetime) -> None:
        """systemd refuses a time while network time is on, so that is switched off for the moment."""
        _timedatectl("set-ntp", "false")
        try:
            _timedatectl("set-time", f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC")
        finally:
            _timedatectl("set-ntp", "true")


def _timedatectl(*arguments: str) -> None:
    try:
        done = subprocess.run(
            ["timedatectl", "--no-ask-password", *arguments], capture_output=True, text=True, timeout=20, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(say("The system would not set the clock: {text}", text=error)) from error
    if done.returncode:
        raise InputError(say("The system would not set the clock: {text}", text=done.stderr.strip()))
