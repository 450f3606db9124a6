"""Backup, restore, verification and the support bundle."""

from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO

from flask import Response
from msgspec import Struct

from firmware.records.errors import StorageError
from firmware.upkeep.backup import backup_chunks, backup_name
from firmware.upkeep.check import BackupCheck
from firmware.upkeep.mend import Mending, mend
from firmware.upkeep.restore import stage_restore
from firmware.upkeep.schedule import BackupFile
from firmware.upkeep.support import support_bundle
from firmware.upkeep.verify import Verification, verify
from methods.text import say
from web.access import Call
from web.routing import Name, Routes, Upload, download

route = Routes("Upkeep")

MAX_BACKUP_UPLOAD_BYTES = 10_000_000_000
"""Larger backups are restored from the backup folder, or on the command line."""


class Backups(Struct, frozen=True):
    backups: list[BackupFile]
    warnings: list[str]
    max_upload_bytes: int = MAX_BACKUP_UPLOAD_BYTES


class Restoring(Struct, frozen=True):
    message: str
    problems: list[str]
    """The damage in the backup. None if it is sound."""
    notes: list[str]


class Consent(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    accept_damage: bool = False
    """Restore it even if raw runs in it have been damaged since it was made."""


class BackupName(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name


class StoredBackup(Consent, frozen=True):
    name: Name


@route("GET", "/backup.zip", "administrator", media_type="application/zip")
def download_backup(call: Call) -> Response:
    """A backup of everything, made now. It holds password hashes and the broker's password."""
    chunks = backup_chunks(call.store)
    # The first piece is made here, so that a failure is still an error and not a short file.
    first = next(chunks)

    def whole() -> Iterator[bytes]:
        with closing(chunks):
            yield first
            yield from chunks

    with suppress(StorageError):
        call.store.audit.record(call.by, "backup.download", "records")
    return download(whole(), backup_name(call.store), "application/zip")


@route("GET", "/backups", "administrator")
def list_backups(call: Call) -> Backups:
    """The backups in the backup folder, newest first."""
    same_disk = say("The backup folder is on the appliance's own card. If the card fails, the backups go with it.")
    return Backups(call.appliance.backups.files(), [same_disk] if call.appliance.backups.is_on_the_card() else [])


@route("POST", "/backups", "administrator", status=201)
def make_backup(call: Call) -> BackupFile:
    """Write a backup to the backup folder now. It shares its raw runs with the others there."""
    return call.appliance.backups.back_up(call.by)


@route("POST", "/backups/restore", "administrator", status=202)
def restore_stored_backup(call: Call, body: StoredBackup) -> Restoring:
    """Restore a backup from the backup folder."""
    return _restore(call, call.appliance.backups.path_of(body.name), body.name, body)


@route("POST", "/backups/check", "administrator")
def check_stored_backup(call: Call, body: BackupName) -> BackupCheck:
    """Read a backup in the backup folder through. It is sound if there are no `problems`."""
    return call.appliance.backups.check(body.name)


@route("POST", "/backups/mend", "administrator")
def mend_from_folder(call: Call) -> Mending:
    """Put back each damaged or missing raw run or record that a backup in the backup folder has whole."""
    folder = call.appliance.backups.folder()
    return mend(call.store, folder, str(folder), call.by)


@route("POST", "/backups/mend-from-file", "administrator", max_upload_bytes=MAX_BACKUP_UPLOAD_BYTES)
def mend_from_upload(call: Call, upload: Upload) -> Mending:
    """Put back each damaged or missing raw run or record that this backup has whole."""
    return mend(call.store, upload.stream, upload.name, call.by)


@route("POST", "/restore", "administrator", status=202, max_upload_bytes=MAX_BACKUP_UPLOAD_BYTES)
def restore_uploaded_backup(call: Call, upload: Upload, body: Consent) -> Restoring:
    """Restore a backup. The service then restarts, and everyone has to sign in again."""
    return _restore(call, upload.stream, upload.name, body)


@route("POST", "/verify", "operator")
def verify_records(call: Call) -> Verification:
    """Check the database, the checksum of every raw run and the audit chain."""
    return verify(call.store)


@route("GET", "/support.zip", "operator", media_type="application/zip")
def download_support_bundle(call: Call) -> Response:
    """Logs, versions and settings, without passwords, tokens or results."""
    status = {"control": call.appliance.control_status(), "warnings": call.appliance.warnings(simulated=False)}
    return download(support_bundle(call.store, status), "retrogc-support.zip", "application/zip")


def _restore(call: Call, archive: Path | IO[bytes], name: str, consent: Consent) -> Restoring:
    store = call.store
    done = stage_restore(store.folder.root, archive, name, call.by, store, accept_damage=consent.accept_damage)
    sound = say("The backup is sound. The appliance is restarting with it; sign in again in a moment.")
    damaged = say("The backup has damage in it. The appliance is restarting with it; sign in again in a moment.")
    return Restoring(damaged if done.problems else sound, done.problems, done.notes)
