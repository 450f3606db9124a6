"""A backup in the backup folder: the runs that are new there, and then one file with the database and the manifest."""

import errno
import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from firmware.durable import replacing
from firmware.records.disk import MB, RESERVE_BYTES, disk_space
from firmware.records.errors import StorageError, disk_problem
from firmware.records.store import Store
from firmware.upkeep.archive import RUN_MEMBER, SHARING_FORMAT, Label, opened
from firmware.upkeep.backup_folder import SUFFIX, backups_in, last_number, line_of, stored_name, turn_in
from firmware.upkeep.findings import Findings
from firmware.upkeep.pruning import Pruner, Verdicts, delete, reads_back
from firmware.upkeep.shared_runs import Survey, next_share, not_kept, size_bytes, survey, write_runs
from firmware.upkeep.snapshot import Snapshot, snapshot
from firmware.upkeep.writing import Writer, label_for
from methods.text import say

_MANIFEST_BYTES_A_RUN = 120
_SPARE_BYTES = 100_000
"""For the folders' own entries."""


@dataclass(frozen=True)
class Made:
    path: Path
    label: Label
    findings: Findings


def back_up_to(store: Store, folder: Path, verdicts: Verdicts, suspects: Collection[int] = ()) -> Made:
    """`suspects` are runs to read again out of their turn. Until its file has its name, no backup is lessened."""
    root, line = store.folder.root, line_of(store)
    with turn_in(folder), snapshot(store) as copy:
        earlier = backups_in(folder)
        number = max([last_number(store), *(each.number for each in earlier)]) + 1
        last = next((each.label for each in earlier if each.line == line and each.path.suffix == SUFFIX), None)
        share = next_share(copy.runs, last.reread_to if last else 0, store.settings.current.backup.every_hours)
        found = survey(root, folder, copy.runs, {*share, *suspects, *(last.suspects if last else ())})
        label = replace(
            label_for(store, copy, line, number, found.lacking),
            reread_to=share[-1] if share else 0,
            suspects=[run.id for run in found.damaged],
        )
        target, pruner = folder / stored_name(store, line, number), Pruner(store, folder, line, copy, verdicts)
        _write_making_room(store, target, copy, found, label, pruner)
        if not reads_back(target):
            delete([target])
            raise not_kept(target)
        unpruned = ""
        # The backup stands. Were it called a failure, another would be made every few minutes.
        try:
            pruner.prune(target, label)
        except OSError as error:
            unpruned = disk_problem(error)
        except StorageError as error:
            unpruned = str(error)
    lacking = set(found.lacking)
    mendable = {run.id: (root / run.member).exists() for run in found.damaged if run not in lacking}
    findings = Findings(
        problems=label.problems,
        damaged=[run_id for run_id, has_file in mendable.items() if has_file],
        missing=[run_id for run_id, has_file in mendable.items() if not has_file],
        healed=len(set(found.rotten) - lacking),
        unpruned=unpruned,
    )
    return Made(target, label, findings)


def _write_making_room(store: Store, target: Path, copy: Snapshot, found: Survey, label: Label, pruner: Pruner) -> None:
    folder, spare = target.parent, None
    short_bytes = _needed_bytes(store, folder, copy, found) - disk_space(folder).free_bytes
    while True:
        if short_bytes > 0:
            spare = pruner.spare(label.problems, found.from_backups) if spare is None else spare
            _make_room(folder, spare, short_bytes)
        try:
            write_runs(store.folder.root, folder, found)
            _write_file(store, target, copy, found, label)
            return
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            # A share with a quota has less room than it says.
            short_bytes = 1


def _make_room(folder: Path, spare: list[Path], short_bytes: int) -> None:
    """Nothing is deleted in vain."""
    freed_bytes, cluster_bytes = 0, os.statvfs(folder).f_frsize
    for count, path in enumerate(spare, 1):
        freed_bytes += _in_clusters(size_bytes(path), cluster_bytes)
        if freed_bytes >= short_bytes:
            delete(spare[:count])
            del spare[:count]
            return
    raise StorageError(
        say(
            "The folder {folder} is full: a backup needs {needed:.0f} MB more than pruning can free. "
            "The last sound backup has been kept. Use a larger stick.",
            folder=folder,
            needed=max(1, (short_bytes - freed_bytes) / MB),
        )
    )


def _needed_bytes(store: Store, folder: Path, copy: Snapshot, found: Survey) -> int:
    root, cluster_bytes = store.folder.root, os.statvfs(folder).f_frsize
    runs_bytes = [size_bytes(root / run.member) for run in found.from_card]
    for path, runs in found.from_backups.items():
        with opened(path) as archive:
            runs_bytes += [archive.size_bytes(run.member) for run in runs]
    file_bytes = sum(map(size_bytes, _inside(root, copy, found).values())) + _MANIFEST_BYTES_A_RUN * len(copy.runs)
    reserve_bytes = RESERVE_BYTES if folder.stat().st_dev == root.stat().st_dev else _SPARE_BYTES
    return sum(_in_clusters(each, cluster_bytes) for each in (*runs_bytes, file_bytes)) + reserve_bytes


def _in_clusters(count_bytes: int, cluster_bytes: int) -> int:
    """On a large exFAT stick a cluster is larger than most runs."""
    return -(-count_bytes // cluster_bytes) * cluster_bytes


def _inside(root: Path, copy: Snapshot, found: Survey) -> dict[str, Path]:
    """What is left of a run that is whole nowhere is still worth keeping."""
    remains = {run.member: root / run.member for run in found.lacking if RUN_MEMBER.fullmatch(run.member)}
    return copy.files | {member: path for member, path in remains.items() if path.exists()}


def _write_file(store: Store, target: Path, copy: Snapshot, found: Survey, label: Label) -> None:
    writer, lacking = Writer(), set(found.lacking)
    with replacing(target, mode=0o600) as file:
        for member, path in _inside(store.folder.root, copy, found).items():
            file.writelines(writer.add(member, path))
        beside = {run.member: run.sha256 for run in copy.runs if run not in lacking}
        file.write(writer.finish(store, SHARING_FORMAT, label, beside))
