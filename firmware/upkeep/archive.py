"""A backup's file: a zip with the database, a manifest of checksums and a label. docs/backups.md has the format."""

import hashlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import msgspec
from msgspec import Struct

from firmware.records.folder import DATABASE_NAME, TUNING_NAME
from firmware.records.numbering import UsedNumbers
from methods.errors import InputError
from methods.text import say

WHOLE_FORMAT = 1
"""Every raw run is inside."""
SHARING_FORMAT = 2
"""The raw runs are in a folder beside it, which the backups there share."""
MANIFEST_NAME = "manifest.json"
LABEL_NAME = "label.json"
DATABASE_MEMBER = f"records/{DATABASE_NAME}"
RUNS_FOLDER = "retrogc-runs"
RUN_MEMBER = re.compile(r"records/runs/[0-9]+/[0-9a-f-]+\.rgc")
SHA256 = re.compile(r"[0-9a-f]{64}")
CHUNK_BYTES = 256 * 1024

_MAX_LIST_BYTES = 40_000_000
"""Of the manifest, and of the zip's own table of contents: both are held in memory. It is enough for 350,000 runs."""
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError, OSError, OverflowError)


class Manifest(Struct, frozen=True, kw_only=True, omit_defaults=True):
    format: int
    software: str
    created_at: str
    instrument: str
    sha256: dict[str, str]
    """Of each member."""
    beside: dict[str, str] = {}
    """The same, of the raw runs that are in the shared folder."""


class Label(Struct, frozen=True, kw_only=True):
    """What lists and pruning need, apart from the long manifest. Add fields with defaults, and never rename one."""

    created_at: str
    runs: int
    line: str
    """The same for all backups of one set of records on one appliance."""
    number: int
    """Counts the backups of a folder, and orders them whatever the clock said."""
    audit_entries: int
    audit_head: str
    used: UsedNumbers
    problems: list[str]
    """The damage that it was made with."""
    reread_to: int = 0
    """The run after which the next backup goes on reading old ones."""
    suspects: list[int] = []
    """The runs that were damaged on the appliance."""


class _Stamp(Struct):
    """The one key that every format of the manifest has."""

    format: int


class BrokenBackupError(InputError):
    def __init__(self, name: str, cause: object) -> None:
        super().__init__(
            say("{file} is not a whole RetroGC backup ({text}). Nothing was changed.", file=name, text=cause)
        )


def shared_run(folder: Path, member: str, sha256: str) -> Path:
    """The checksum is in the name, so that no appliance can take another's run for its own."""
    return folder / f"{RUNS_FOLDER}/{member.removeprefix('records/runs/').removesuffix('.rgc')}-{sha256[:16]}.rgc"


def _open_uncached(path: Path) -> IO[bytes]:
    """Reads from the disk itself, where the system allows: a copy in the kernel's cache would hide rot."""
    file = path.open("rb")
    with suppress(AttributeError, OSError):
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return file


def file_chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def while_readable(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """What cannot be read ends early, and its checksum tells. A failure to write what was read is not hidden."""
    with suppress(*_BROKEN):
        yield from chunks


def checksum_of(chunks: Iterable[bytes], copy: IO[bytes] | None = None) -> str:
    digest = hashlib.sha256()
    for chunk in while_readable(chunks):
        digest.update(chunk)
        if copy:
            copy.write(chunk)
    return digest.hexdigest()


def is_whole(path: Path, sha256: str) -> bool:
    with suppress(OSError), _open_uncached(path) as file:
        return checksum_of(iter(lambda: file.read(CHUNK_BYTES), b"")) == sha256
    return False


class _Bounded:
    """zipfile reads the table of contents at once, however long the file says that it is."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int = -1) -> bytes:
        if size > _MAX_LIST_BYTES:
            raise ValueError("it lists too many files")
        return self._file.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


class Archive:
    """A backup, open for reading. `folder` is where its shared runs are looked for."""

    def __init__(self, zipped: zipfile.ZipFile, name: str, folder: Path | None) -> None:
        self._zipped = zipped
        self.name = name
        self.folder = folder

    @cached_property
    def label(self) -> Label | None:
        """Release 1.0 wrote none."""
        with suppress(*_BROKEN):
            return msgspec.json.decode(self._text(LABEL_NAME), type=Label)
        return None

    @cached_property
    def manifest(self) -> Manifest:
        try:
            text = self._text(MANIFEST_NAME)
            if msgspec.json.decode(text, type=_Stamp).format <= SHARING_FORMAT:
                return _checked(msgspec.json.decode(text, type=Manifest))
        except _BROKEN as error:
            raise BrokenBackupError(self.name, error) from error
        raise InputError(say("{file} was made by a newer RetroGC. Upgrade, and then restore it.", file=self.name))

    def members(self) -> Iterator[tuple[str, str]]:
        """Each with its checksum, whether it is inside or beside."""
        yield from self.manifest.sha256.items()
        yield from self.manifest.beside.items()

    def size_bytes(self, member: str) -> int:
        """0 if it is not there."""
        with suppress(KeyError, OSError):
            if member in self.manifest.sha256:
                return self._zipped.getinfo(member).file_size
            return self._beside(member).stat().st_size
        return 0

    def chunks(self, member: str) -> Iterator[bytes]:
        if member in self.manifest.sha256:
            yield from self._inside(member)
        else:
            yield from file_chunks(self._beside(member))

    def has_whole(self, member: str, sha256: str) -> bool:
        listed = self.manifest.sha256.get(member) or self.manifest.beside.get(member)
        return listed == sha256 == checksum_of(self.chunks(member))

    def _beside(self, member: str) -> Path:
        if self.folder is None:
            raise FileNotFoundError(member)
        return shared_run(self.folder, member, self.manifest.beside[member])

    def _inside(self, member: str) -> Iterator[bytes]:
        # The other kinds of compression unpack without a bound on memory.
        if self._zipped.getinfo(member).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{member} is compressed in another way")
        with self._zipped.open(member) as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk

    def _text(self, member: str) -> memoryview:
        if self._zipped.getinfo(member).file_size > _MAX_LIST_BYTES:
            raise ValueError("it lists too many files")
        text = io.BytesIO()
        text.writelines(self._inside(member))
        return text.getbuffer()


@contextmanager
def opened(source: Path | IO[bytes], name: str = "", folder: Path | None = None) -> Iterator[Archive]:
    """A file's shared runs are beside it. Those of an upload may be in `folder`."""
    with ExitStack() as stack:
        if isinstance(source, Path):
            name, folder = name or source.name, source.parent
            source = stack.enter_context(_open_uncached(source))
        bounded: Any = _Bounded(source)
        try:
            zipped = stack.enter_context(zipfile.ZipFile(bounded))
        except _BROKEN as error:
            raise BrokenBackupError(name, error) from error
        yield Archive(zipped, name, folder)


def _checked(manifest: Manifest) -> Manifest:
    if DATABASE_MEMBER not in manifest.sha256:
        raise ValueError("it has no database")
    for members, others in ((manifest.sha256, (DATABASE_MEMBER, TUNING_NAME)), (manifest.beside, ())):
        for member, sha256 in members.items():
            if not ((member in others or RUN_MEMBER.fullmatch(member)) and SHA256.fullmatch(sha256)):
                raise ValueError(f"{member[:100]} does not belong in it")
    if manifest.sha256.keys() & manifest.beside.keys():
        raise ValueError("it lists a run twice")
    return manifest
