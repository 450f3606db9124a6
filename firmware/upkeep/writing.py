"""Writes a backup's file in pieces, so that it is never whole in memory."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from firmware.records.store import Store
from firmware.upkeep.archive import (
    DATABASE_MEMBER,
    LABEL_NAME,
    MANIFEST_NAME,
    Label,
    Manifest,
    file_chunks,
    while_readable,
)
from firmware.upkeep.snapshot import MOST_PROBLEMS, RawRun, Snapshot
from firmware.version import VERSION


class _Spout(io.RawIOBase):
    """Takes what the zip writer gives, so that it can be passed on."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


class Writer:
    """Each method gives the next pieces of the file. No member carries a date, which a wrong clock could not give."""

    def __init__(self) -> None:
        self._spout = _Spout()
        self._zipped = zipfile.ZipFile(self._spout, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self.sha256: dict[str, str] = {}

    def add(self, member: str, path: Path) -> Iterator[bytes]:
        """Of a raw run, as much as a failing card gives back."""
        digest, is_database = hashlib.sha256(), member == DATABASE_MEMBER
        with self._zipped.open(member, "w", force_zip64=is_database) as file:
            for chunk in file_chunks(path) if is_database else while_readable(file_chunks(path)):
                digest.update(chunk)
                file.write(chunk)
                yield self._spout.drain()
        self.sha256[member] = digest.hexdigest()

    def finish(self, store: Store, form: int, label: Label, beside: dict[str, str]) -> bytes:
        manifest = Manifest(
            format=form,
            software=VERSION,
            created_at=label.created_at,
            instrument=store.settings.current.laboratory.instrument,
            sha256=self.sha256,
            beside=beside,
        )
        with self._zipped:
            for name, content in ((LABEL_NAME, label), (MANIFEST_NAME, manifest)):
                with self._zipped.open(name, "w") as file:
                    file.write(msgspec.json.encode(content))
        return self._spout.drain()


def label_for(store: Store, copy: Snapshot, line: str, number: int, lacking: Iterable[RawRun]) -> Label:
    return Label(
        created_at=store.clock.stamp(),
        runs=len(copy.runs),
        line=line,
        number=number,
        audit_entries=copy.audit_entries,
        audit_head=copy.audit_head,
        used=copy.used,
        problems=[*copy.problems, *(run.lacking for run in lacking)][:MOST_PROBLEMS],
    )
