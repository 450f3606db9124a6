"""The raw runs that the backups of a folder share. Each is written once, and read again now and then."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from firmware.durable import replacing, sync_folder
from firmware.records.errors import StorageError
from firmware.upkeep.archive import Archive, checksum_of, file_chunks, is_whole, opened, shared_run
from firmware.upkeep.backup_folder import SUFFIX, backups_in
from firmware.upkeep.snapshot import RawRun
from methods.errors import InputError
from methods.text import say

_ROUND_HOURS = 60 * 24
"""Every old run is read again within this time."""
_LEAST_SHARE = 20


@dataclass
class Survey:
    """Each run is whole in the shared folder, or in one of the first three."""

    from_card: list[RawRun] = field(default_factory=list)
    from_backups: dict[Path, list[RawRun]] = field(default_factory=dict)
    lacking: list[RawRun] = field(default_factory=list)
    rotten: list[RawRun] = field(default_factory=list)
    """Damaged in the shared folder."""
    damaged: list[RawRun] = field(default_factory=list)
    """Damaged or missing on the appliance."""


def next_share(runs: Sequence[RawRun], after_run: int, every_hours: int) -> list[int]:
    """The ids of the runs whose turn it is to be read again."""
    ids = [run.id for run in runs if run.id > after_run] + [run.id for run in runs if run.id <= after_run]
    return ids[: max(_LEAST_SHARE, -(-len(ids) * every_hours // _ROUND_HOURS))]


def survey(root: Path, folder: Path, runs: Sequence[RawRun], reread: Collection[int]) -> Survey:
    """Reads what is new, what `reread` names, and what has not the same size on both sides. It writes nothing."""
    found = Survey()
    for run in runs:
        if not run.is_named_rightly:
            found.lacking.append(run)
            continue
        own, shared = root / run.member, shared_run(folder, run.member, run.sha256)
        shared_bytes = size_bytes(shared)
        if run.id not in reread and shared_bytes and shared_bytes == size_bytes(own):
            continue
        own_is_whole = is_whole(own, run.sha256)
        if not own_is_whole:
            found.damaged.append(run)
        if not is_whole(shared, run.sha256):
            (found.from_card if own_is_whole else found.lacking).append(run)
            if shared_bytes:
                found.rotten.append(run)
    for path, archive in zips_in(folder) if found.lacking else ():
        if held := {run for run in found.lacking if archive.has_whole(run.member, run.sha256)}:
            found.from_backups[path] = sorted(held, key=lambda run: run.id)
            found.lacking = [run for run in found.lacking if run not in held]
    return found


def zips_in(folder: Path) -> Iterator[tuple[Path, Archive]]:
    """Those that can be opened, newest first."""
    for backup in backups_in(folder):
        if backup.path.suffix != SUFFIX:
            with suppress(InputError, OSError), opened(backup.path) as archive:
                if archive.manifest:
                    yield backup.path, archive


def write_runs(root: Path, folder: Path, found: Survey) -> None:
    """Takes each from `found` once it is written, so that it can be called again when there is more room."""
    while found.from_card:
        run = found.from_card[-1]
        _write(folder, run, file_chunks(root / run.member))
        found.from_card.pop()
    for path, runs in list(found.from_backups.items()):
        with opened(path) as archive:
            for run in runs:
                _write(folder, run, archive.chunks(run.member))
        del found.from_backups[path]


def size_bytes(path: Path) -> int:
    """0 if it is not there."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _write(folder: Path, run: RawRun, chunks: Iterable[bytes]) -> None:
    target = shared_run(folder, run.member, run.sha256)
    if not target.parent.is_dir():
        target.parent.mkdir()
        sync_folder(target.parent.parent)
    with replacing(target, drafts=folder) as file:
        checksum_of(chunks, file)
    if not is_whole(target, run.sha256):
        target.unlink()
        raise not_kept(target)


def not_kept(path: Path) -> StorageError:
    return StorageError(say("{path} did not read back as it was written. The disk may be failing.", path=path))
