"""Checks that every record, every raw run and the audit trail are as they were written."""

from collections.abc import Callable, Iterator
from pathlib import Path

from msgspec import Struct

from firmware.records.errors import DamagedError, DamagedRecordError
from firmware.records.store import Store
from firmware.service.raw import checksum
from firmware.upkeep.record_checks import broken_seals, misleading_lists, name_of, unreadable_bodies
from methods.text import say

Progress = Callable[[int, int], None]


class Verification(Struct, frozen=True):
    runs: int
    audit_entries: int
    audit_head: str
    """The hash of the last entry. Kept elsewhere, it shows later that the trail was not rewritten as a whole."""
    problems: list[str]


def verify(store: Store, progress: Progress | None = None) -> Verification:
    try:
        entries, problems = _check_records(store)
        runs = store.database.rows("SELECT id, uid, sha256 FROM runs NOT INDEXED WHERE sha256 != '' ORDER BY id")
        for done, (run_id, uid, sha256) in enumerate(runs, 1):
            problems += _raw_run_problems(store, run_id, str(uid), sha256)
            if progress:
                progress(done, len(runs))
        problems += _runs_without_record(store)
        head = store.audit.page("", 1, 0)
    except DamagedError as error:
        return Verification(0, 0, "", [str(error)])
    return Verification(len(runs), entries, str(head[0].hash) if head else "", problems)


def verify_records(store: Store) -> list[str]:
    """What is wrong in the database. No raw run is read."""
    try:
        return _check_records(store)[1]
    except DamagedError as error:
        return [str(error)]


def damage_warning(store: Store) -> str:
    """Names the damaged records that have been met since the last check, and those that it found."""
    names = sorted(store.database.damaged_records)
    if not names:
        return ""
    return say(
        "Damaged records in the database: {count}. {record} is one of them. The others can be used. "
        "Verify the records in the settings, and mend them from a backup.",
        count=len(names),
        record=names[0],
    )


def _check_records(store: Store) -> tuple[int, list[str]]:
    database = store.database
    database.check_integrity()
    rows = [*broken_seals(database), *unreadable_bodies(database), *misleading_lists(store)]
    names = list(dict.fromkeys(name_of(database, row) for row in rows))
    entries, audit_problems = store.audit.verify()
    # A damaged row is often missing from its indexes too.
    parts = [*database.altered_parts(), *([] if rows else database.stale_indexes())]
    names += [say("The index or trigger {key}", key=part) for part in parts]
    database.damaged_records = {*names, *([say("The audit trail")] if audit_problems else [])}
    return entries, [*(str(DamagedRecordError(name)) for name in names), *audit_problems]


def _raw_run_problems(store: Store, run_id: int, uid: str, sha256: str) -> list[str]:
    path, label = store.folder.journal(run_id, uid), say("Run {number}", number=run_id)
    if not path.exists():
        return [say("The raw data of {run} is missing: {path}. Restore a backup.", run=label, path=path)]
    if not _matches(path, sha256) or sha256 not in _audited_checksums(store, run_id):
        return [say("The raw data of {run} is damaged or was altered. Restore a backup.", run=label)]
    return []


def _runs_without_record(store: Store) -> Iterator[str]:
    """The files are listed first, and then the writers are waited for: an import writes its file before its row."""
    paths = store.folder.journals()
    with store.database.between_writes():
        known = {
            store.folder.journal(run_id, str(uid)) for run_id, uid in store.database.rows("SELECT id, uid FROM runs")
        }
    for path in paths:
        if path not in known and path.exists():
            yield say(
                "The raw run {path} has no record, so the database may be an older copy. Restore a backup, "
                "or import the file into a batch and then move it out of the records.",
                path=path,
            )


def _matches(path: Path, sha256: str) -> bool:
    """A file that a failing card will not give back is one more finding, and does not end the search."""
    try:
        return checksum(path) == sha256
    except OSError:
        return False


def _audited_checksums(store: Store, run_id: int) -> list[str]:
    """The chain vouches for the checksum, so changing both a file and its row is still seen."""
    entries = store.audit.page(f"run {run_id}", -1, 0)
    return [entry.new["sha256"] for entry in entries if isinstance(entry.new, dict) and "sha256" in entry.new]
