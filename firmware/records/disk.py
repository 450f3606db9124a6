"""Room on the data folder's disk."""

import os
from pathlib import Path

from msgspec import Struct

from firmware.records.errors import StorageError
from methods.text import say

MB = 1_000_000
RESERVE_BYTES = 50 * MB
"""Kept free, so that the database can still record a run that has just filled its share."""
WARN_BYTES = 500 * MB


class DiskSpace(Struct, frozen=True):
    free_bytes: int
    total_bytes: int
    writable: bool

    def warning(self) -> str | None:
        if not self.writable:
            return say("The disk is read-only, so nothing can be recorded. Download a backup and replace the card.")
        if self.free_bytes < WARN_BYTES:
            return say("The disk is nearly full: {free:.0f} MB are left.", free=self.free_bytes / MB)
        return None

    def require(self, needed_bytes: int) -> None:
        if not self.writable:
            raise StorageError(self.warning())
        if self.free_bytes < needed_bytes + RESERVE_BYTES:
            raise StorageError(
                say(
                    "There is no room on the disk: {needed:.0f} MB are needed, and {free:.0f} MB are left.",
                    needed=(needed_bytes + RESERVE_BYTES) / MB,
                    free=self.free_bytes / MB,
                )
            )


def disk_space(folder: Path) -> DiskSpace:
    usage = os.statvfs(folder)
    writable = not usage.f_flag & os.ST_RDONLY and os.access(folder, os.W_OK)
    return DiskSpace(usage.f_bavail * usage.f_frsize, usage.f_blocks * usage.f_frsize, writable)
