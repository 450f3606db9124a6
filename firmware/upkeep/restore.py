"""The first half of a restore: the backup is unpacked and checked to one side."""

import os
import shutil
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import IO

from msgspec import Struct

from firmware.control.protocol import Column
from firmware.durable import replacing
from firmware.records.disk import disk_space
from firmware.records.errors import ConflictError, DamagedError, DamagedRecordError
from firmware.records.outbox import CHANNELS
from firmware.records.store import Store
from firmware.upkeep.archive import DATABASE_MEMBER, RUN_MEMBER, RUNS_FOLDER, Archive, is_whole, opened
from firmware.upkeep.backup_folder import backup_folder_of
from firmware.upkeep.check import judge, unpack, unpack_database
from firmware.upkeep.findings import Findings, remember_findings
from firmware.upkeep.shared_runs import size_bytes
from firmware.upkeep.snapshot import raw_runs
from firmware.upkeep.succession import Succession, if_readable, succeed
from firmware.upkeep.swap import TO_CATCH_UP, staged
from firmware.upkeep.used_numbers import UNREADABLE
from methods.errors import InputError
from methods.text import say


class Restored(Struct, frozen=True):
    problems: list[str]
    """The damage in the backup. None if it is sound."""
    notes: list[str]


class SpoiledBackupError(InputError):
    """It can be restored, but not all of it, so a person must agree."""


def require_idle(store: Store) -> None:
    """A damaged database can record no end, so its batch would seem to run for ever. The swap still waits for a run."""
    with suppress(DamagedError):
        if store.batches.latest_in("running") or store.runs.active():
            store.database.check_integrity()
            raise ConflictError(say("A batch is running. Let it finish, or stop it, and then restore."))


def stage_restore(
    root: Path,
    source: Path | IO[bytes],
    name: str,
    user: str,
    replaced: Store | None = None,
    *,
    accept_damage: bool = False,
    as_copy: bool = False,
) -> Restored:
    """Unpack and check a backup. Until `apply_restore`, and after any failure, the records are untouched.

    `replaced` is given while an appliance is using the records. `as_copy` is for records whose appliance goes on.
    """
    if replaced:
        require_idle(replaced)
    with staged(root) as staging, opened(source, name, backup_folder_of(replaced)) as archive:
        spoiled, made_good = _unpack(archive, root, staging, accept_damage)
        with Store(staging) as store, nullcontext(replaced) if replaced else if_readable(root) as old:
            problems = judge(archive, store, spoiled).problems
            with store.database.transaction():
                succession = _copy(store, user) if as_copy else succeed(store, root, old, archive, user)
                notes = _notes(store, succession, made_good)
                _pause(store)
                # A damaged record is among the problems, and is no reason to refuse the others.
                with suppress(DamagedRecordError):
                    store.fitted_column.doubt(_column_in_oven(old), user)
                remember_findings(store, Findings(problems=problems))
                made = {"file": name, "created_at": archive.manifest.created_at, "problems": problems}
                store.audit.record(user, "backup.restore", "records", new=made, reason=" ".join(notes))
        if not as_copy:
            (staging / TO_CATCH_UP).touch()
        if replaced:
            # Unpacking takes minutes. A batch begun meanwhile would be put aside as soon as it had finished.
            require_idle(replaced)
    return Restored(problems, notes)


def _pause(store: Store) -> None:
    if running := store.batches.latest_in("running"):
        store.batches.update(running.id, state="paused", pause_reason=say("It was running when the backup was made."))


def _copy(store: Store, user: str) -> Succession:
    """It must neither speak to the original's LIMS nor write to its backup folder."""
    store.settings.change({section: {"enabled": False} for section in (*CHANNELS, "backup")}, user)
    return Succession(told=0, certain=True)


def _notes(store: Store, succession: Succession, made_good: int) -> list[str]:
    notes = []
    if made_good:
        notes.append(say("Damaged runs that were taken whole from this appliance: {count}.", count=made_good))
    if succession.told:
        notes.append(say("Results whose standing the LIMS is told of: {count}.", count=succession.told))
    if not succession.certain:
        notes.append(say("What was done after this backup is not known here, so numbers go on after a gap."))
        if any(getattr(store.settings.current, channel).enabled for channel in CHANNELS):
            notes.append(say("Look in the LIMS for later results that it has not been told to withdraw."))
    return notes


def _column_in_oven(old: Store | None) -> Column:
    """A restore does not put the backup's column back in the oven."""
    with suppress(*UNREADABLE):
        return old.fitted_column.present() if old else Column()
    return Column()


def _unpack(archive: Archive, root: Path, staging: Path, accept_damage: bool) -> tuple[set[str], int]:
    """Gives the members that are not as they were written, and how many runs the appliance made good.

    A run that the appliance has whole is not written again: raw runs never change, so both records can share its file.
    """
    if archive.manifest.beside and not (archive.folder and (archive.folder / RUNS_FOLDER).is_dir()):
        raise InputError(
            say(
                "The raw runs of {file} are in {folder} beside it. Restore it from the folder that has both.",
                file=archive.name,
                folder=RUNS_FOLDER,
            )
        )
    sizes = ((archive.size_bytes(member), member) for member, _ in archive.members())
    disk_space(staging).require(
        sum(size for size, member in sizes if member == DATABASE_MEMBER or size != size_bytes(root / member))
    )
    unpack_database(archive, staging)
    with Store(staging) as store:
        store.database.check_integrity()
        ended = {run.member: run.sha256 for run in raw_runs(store) if run.is_named_rightly}
    spoiled, made_good = set(), 0
    for member, sha256 in (dict.fromkeys(ended, "") | dict(archive.members())).items():
        if member == DATABASE_MEMBER:
            continue
        shared = member in ended and _share(root / member, staging / member, ended[member])
        if sha256 and not (archive.has_whole(member, sha256) if shared else unpack(archive, member, sha256, staging)):
            _require_consent(archive, member, accept_damage)
            spoiled.add(member)
            if not (shared or (RUN_MEMBER.fullmatch(member) and size_bytes(staging / member))):
                (staging / member).unlink()
        made_good += shared and (member in spoiled or sha256 != ended[member])
    return spoiled, made_good


def _share(own: Path, target: Path, sha256: str) -> bool:
    if not is_whole(own, sha256):
        return False
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(own, target)
    except OSError:
        with own.open("rb") as source, replacing(target) as copy:
            shutil.copyfileobj(source, copy)
    return True


def _require_consent(archive: Archive, member: str, accept_damage: bool) -> None:
    if not accept_damage:
        raise SpoiledBackupError(
            say(
                "{file} is not a whole RetroGC backup: the checksum of {path} is wrong. Nothing was changed. "
                "Choose another backup, or accept the damage.",
                file=archive.name,
                path=member,
            )
        )
