"""Checks that the database, every raw run and the audit trail are as they were written."""

from pathlib import Path

from msgspec import Struct

from firmware.records.errors import StorageError
from firmware.records.store import Store
from firmware.service.raw import checksum
from firmware.upkeep.backup import Progress
from methods.text import say


class Verification(Struct, frozen=True):
    runs: int
    audit_entries: int
    audit_head: str
    """The hash of the last entry. Kept elsewhere, it shows later that the trail was not rewritten as a whole."""
    problems: list[str]


def verify(store: Store, progress: Progress | None = None) -> Verification:
    try:
        store.database.check_integrity()
    except StorageError as error:
        return Verification(0, 0, "", [str(error)])
    entries, problems = store.audit.verify()
    runs = store.database.rows("SELECT id, uid, sha256 FROM runs WHERE sha256 != '' ORDER BY id")
    for done, (run_id, uid, sha256) in enumerate(runs, 1):
        path, label = store.folder.journal(run_id, uid), say("Run {number}", number=run_id)
        if not path.exists():
            problems.append(say("The raw data of {run} is missing: {path}. Restore a backup.", run=label, path=path))
        elif not _matches(path, sha256) or sha256 not in _audited_checksums(store, run_id):
            problems.append(say("The raw data of {run} is damaged or was altered. Restore a backup.", run=label))
        if progress:
            progress(done, len(runs))
    head = store.audit.page("", 1, 0)
    return Verification(len(runs), entries, head[0].hash if head else "", problems)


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
