"""Writing a file so that a power cut leaves either the old content or the new, whole."""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path, *, mode: int = 0o666, drafts: Path | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends; after an error `path` is as it was.

    `mode` is narrowed by the umask. Until it is complete the file has a hidden name that ends in `.tmp`, beside
    `path` or in the folder `drafts`. What a power cut leaves there is for `sweep_drafts`.
    """
    draft = draft_beside(drafts / path.name if drafts else path)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            claim(file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    sync_folder(path.parent)


def write_atomically(path: Path, data: bytes, *, mode: int = 0o666) -> None:
    with replacing(path, mode=mode) as file:
        file.write(data)


def draft_beside(path: Path) -> Path:
    """A hidden name that nobody else is using."""
    return path.with_name(f".{os.urandom(8).hex()}.tmp")


def claim(descriptor: int) -> bool:
    """Mark a file or a folder as in use until it is closed, or its process ends. False if another has it."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some shares have no locks. Work must go on there too.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def sweep(leftovers: Iterable[Path]) -> None:
    """Delete those of these files and folders that nobody has claimed."""
    for path in leftovers:
        with suppress(OSError):
            is_folder = path.is_dir()
            descriptor = os.open(path, os.O_NOFOLLOW | (os.O_RDONLY if is_folder else os.O_WRONLY))
            try:
                abandoned = claim(descriptor)
            finally:
                os.close(descriptor)
            if abandoned:
                shutil.rmtree(path) if is_folder else path.unlink()


def sweep_drafts(folder: Path) -> None:
    sweep(folder.glob(f".{'[0-9a-f]' * 16}.tmp"))


def sync_folder(folder: Path) -> None:
    """Make a new, renamed or deleted name in `folder` survive a power cut."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # A drop folder may be written to but not listed.
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Network shares cannot sync a folder.
            raise
    finally:
        os.close(descriptor)
