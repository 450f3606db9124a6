"""Whether a backup is sound: it reads back as it was written, and what was written had no damage in it."""

import os
from collections.abc import Collection
from pathlib import Path

from msgspec import Struct

from firmware.records.errors import DamagedError
from firmware.records.store import Store
from firmware.upkeep.archive import DATABASE_MEMBER, Archive, BrokenBackupError, checksum_of, opened
from firmware.upkeep.snapshot import MOST_PROBLEMS, database_problems, raw_runs, room_for_copy
from firmware.upkeep.verify import Progress
from methods.text import say


class BackupCheck(Struct, frozen=True):
    runs: int
    problems: list[str]
    """None if it is sound."""


def check_backup(path: Path, store: Store | None, progress: Progress | None = None) -> BackupCheck:
    """Reads all of it. `store` lends room for the database. A backup that cannot be restored at all is refused."""
    with opened(path) as archive, room_for_copy(archive.size_bytes(DATABASE_MEMBER), store) as folder:
        unpack_database(archive, folder)
        members, spoiled = [each for each in archive.members() if each[0] != DATABASE_MEMBER], set()
        for done, (member, sha256) in enumerate(members, 1):
            if not archive.has_whole(member, sha256):
                spoiled.add(member)
            if progress:
                progress(done, len(members))
        try:
            with Store(folder) as copy:
                return judge(archive, copy, spoiled)
        except DamagedError as error:
            raise BrokenBackupError(archive.name, "its database is damaged") from error


def unpack_database(archive: Archive, root: Path) -> None:
    if not unpack(archive, DATABASE_MEMBER, archive.manifest.sha256[DATABASE_MEMBER], root):
        raise BrokenBackupError(archive.name, f"the checksum of {DATABASE_MEMBER} is wrong")
    if not (root / DATABASE_MEMBER).stat().st_size:
        raise BrokenBackupError(archive.name, "it has no database")


def unpack(archive: Archive, member: str, sha256: str, root: Path) -> bool:
    """Whether it came out whole."""
    target = root / member
    target.parent.mkdir(parents=True, exist_ok=True)
    target.touch(mode=0o600 if member == DATABASE_MEMBER else 0o666)
    with target.open("wb") as file:
        found = checksum_of(archive.chunks(member), file)
        file.flush()
        os.fsync(file.fileno())
    return found == sha256


def judge(archive: Archive, unpacked: Store, spoiled: Collection[str]) -> BackupCheck:
    """`spoiled` are the members that did not read back as they were written."""
    problems = database_problems(unpacked)
    listed, runs = dict(archive.members()), raw_runs(unpacked)
    lacking = [run for run in runs if run.member in spoiled or listed.get(run.member) != run.sha256]
    others = sorted(set(spoiled) - {run.member for run in lacking})
    problems += [run.lacking for run in lacking]
    problems += [say("It has no whole copy of the file {file}.", file=member) for member in others]
    return BackupCheck(len(runs), problems[:MOST_PROBLEMS])
