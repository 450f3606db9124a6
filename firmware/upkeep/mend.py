"""Puts back what is damaged from a backup that has it whole. A raw run's checksum is the proof that it is the same."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from msgspec import Struct

from firmware.durable import replacing, sweep_drafts, sync_folder
from firmware.records.errors import DamagedError
from firmware.records.store import Store
from firmware.upkeep.archive import (
    DATABASE_MEMBER,
    RUNS_FOLDER,
    Archive,
    BrokenBackupError,
    checksum_of,
    file_chunks,
    is_whole,
    opened,
    shared_run,
)
from firmware.upkeep.backup_folder import backup_folder_of, backups_in
from firmware.upkeep.check import unpack_database
from firmware.upkeep.findings import note_mended
from firmware.upkeep.mend_records import mend_derived, mend_records
from firmware.upkeep.shared_runs import not_kept, zips_in
from firmware.upkeep.snapshot import MOST_PROBLEMS, RawRun, database_problems, raw_runs, room_for_copy
from firmware.upkeep.verify import Progress
from methods.errors import InputError
from methods.text import say

DAMAGED_RUNS = "damaged-runs"

_Source = tuple[str, Callable[[RawRun], Iterable[bytes]]]
"""A backup's name, and how to read a run from it."""


class Mending(Struct, frozen=True):
    mended: list[int]
    """The ids of the runs."""
    problems: list[str]
    """What is still damaged."""
    records: list[str] = []
    """The names of the database's records that were mended."""


def mend(store: Store, backup: Path | IO[bytes], name: str, user: str, progress: Progress | None = None) -> Mending:
    """`backup` is one backup, or a folder of them. Every raw run of the appliance is read."""
    # The records come first, since they say what each raw run should be.
    records, still_damaged = _mend_database(store, backup, name, user)
    runs, damaged, mended = [run for run in raw_runs(store) if run.is_named_rightly], [], []
    for done, run in enumerate(runs, 1):
        if not is_whole(store.folder.root / run.member, run.sha256):
            damaged.append(run)
        if progress:
            progress(done, len(runs))
    sweep_drafts(store.folder.records)
    for source, read in _sources(store, backup, name):
        for run in damaged:
            if checksum_of(read(run)) == run.sha256:
                _put_back(store, run, read(run), source, user)
                mended.append(run.id)
        if not (damaged := _without(damaged, mended)):
            break
    lost = [say("Run {number}", number=run.id) for run in damaged[:MOST_PROBLEMS]]
    problems = [say("{run} is damaged, and {file} has no whole copy of it.", run=label, file=name) for label in lost]
    return Mending(sorted(mended), [*still_damaged, *problems], records)


def _mend_database(store: Store, backup: Path | IO[bytes], name: str, user: str) -> tuple[list[str], list[str]]:
    """What was mended, and what is still wrong."""
    if not (problems := database_problems(store)) or store.database.damage:
        return [], problems
    records = mend_derived(store, user)
    for source, archive in _archives(store, backup, name):
        # A backup that is broken itself may be followed by one that is not.
        with (
            suppress(BrokenBackupError, DamagedError),
            room_for_copy(archive.size_bytes(DATABASE_MEMBER), store) as room,
        ):
            unpack_database(archive, room)
            with Store(room) as copy:
                records += mend_records(store, copy.database, source, user)
        if not database_problems(store):
            break
    return records, database_problems(store)


def _archives(store: Store, backup: Path | IO[bytes], name: str) -> Iterator[tuple[str, Archive]]:
    if isinstance(backup, Path) and backup.is_dir():
        for each in backups_in(_folder_of(backup)):
            with suppress(InputError, OSError), opened(each.path) as archive:
                if archive.manifest:
                    yield str(each.path), archive
    else:
        with opened(backup, name, backup_folder_of(store)) as archive:
            yield name, archive


def _folder_of(backup: Path) -> Path:
    return backup.parent if backup.name == RUNS_FOLDER else backup


def _without(runs: Sequence[RawRun], run_ids: Iterable[int]) -> list[RawRun]:
    gone = set(run_ids)
    return [run for run in runs if run.id not in gone]


def _sources(store: Store, backup: Path | IO[bytes], name: str) -> Iterator[_Source]:
    def in_archive(archive: Archive, run: RawRun) -> Iterator[bytes]:
        return archive.chunks(run.member)

    if isinstance(backup, Path) and backup.is_dir():
        folder = _folder_of(backup)
        yield str(folder / RUNS_FOLDER), lambda run: file_chunks(shared_run(folder, run.member, run.sha256))
        for path, archive in zips_in(folder):
            yield str(path), partial(in_archive, archive)
    else:
        with opened(backup, name, backup_folder_of(store)) as archive:
            if archive.manifest:
                yield name, partial(in_archive, archive)


def _put_back(store: Store, run: RawRun, chunks: Iterable[bytes], source: str, user: str) -> None:
    """The batch is marked on both sides of the change, so that a power cut cannot leave it as it was computed."""
    path, batch_id = store.folder.root / run.member, store.runs.get(run.id).batch_id
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, drafts=store.folder.records) as file:
        if checksum_of(chunks, file) != run.sha256:
            raise not_kept(Path(source))
        found = _keep_aside(store.folder.root, path)
        with store.database.transaction():
            store.audit.record(user, "run.mend", f"run {run.id}", old=found, new={"file": source, "sha256": run.sha256})
            store.batches.update(batch_id, needs_analysis=True)
    with store.database.transaction():
        store.batches.update(batch_id, needs_analysis=True)
        note_mended(store, run.id)


def _keep_aside(root: Path, path: Path) -> dict[str, str] | None:
    """What was altered may be evidence. A card that will not keep it does not stop the mending."""
    if not path.exists():
        return None
    sha256 = checksum_of(file_chunks(path))
    with suppress(OSError):
        (root / DAMAGED_RUNS).mkdir(exist_ok=True)
        os.link(path, root / DAMAGED_RUNS / f"{path.stem}-{sha256[:16]}.rgc")
        sync_folder(root / DAMAGED_RUNS)
    return {"sha256": sha256}
