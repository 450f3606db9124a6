"""What a journal is and how far it got, read from its two ends."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from firmware.journal.format import (
    ENDING,
    MAGIC,
    MAX_FILE_BYTES,
    MAX_HEADER_BYTES,
    SLICES,
    NewerJournalError,
    Opening,
    blocks,
    decode_closing,
    find_opening,
    slice_range,
)
from firmware.journal.model import Ending, Header
from methods.errors import InputError
from methods.text import say

_GLANCE_BYTES = 16 << 10
_BOTH_HEADERS_BYTES = 3 * MAX_HEADER_BYTES


class Summary(NamedTuple):
    header: Header
    ending: Ending | None
    """None while the run goes on, and for good if it was interrupted."""
    slices: int


def is_journal(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a run journal."""
    return head.startswith(MAGIC)


def read_summary(path: Path) -> Summary:
    """Takes the same time for any length of run, and so says nothing of damage in the middle."""
    with open_journal(path) as file:
        opening, seed = read_opening(file, path.name)
        size = file.seek(0, os.SEEK_END)
        span = 1024
        while True:
            file.seek(max(0, size - span))
            ending, slices = _last_words(file.read(span), opening, seed)
            if ending or slices or span >= size:
                return Summary(opening.header, ending, slices)
            span *= 16


@contextmanager
def open_journal(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise InputError(
                    say("{file} is over {limit} MB, too large for a run.", file=path.name, limit=MAX_FILE_BYTES >> 20)
                )
            yield file
    except OSError as error:
        raise InputError(
            say("The run record {path} cannot be read: {cause}.", path=path, cause=error.strerror)
        ) from error


def read_opening(file: BinaryIO, name: str) -> tuple[Opening, int]:
    head = file.read(_GLANCE_BYTES)
    try:
        return find_opening(head, name)
    except NewerJournalError:
        raise
    except InputError:
        return find_opening(head + file.read(_BOTH_HEADERS_BYTES), name)


def _last_words(tail: bytes, opening: Opening, seed: int) -> tuple[Ending | None, int]:
    slices = 0
    for kind, _, _, payload in blocks(tail, seed):
        if kind == ENDING and (closing := decode_closing(payload)):
            return closing.ending, max(slices, closing.slices)
        if kind == SLICES and (found := slice_range(payload, opening)):
            slices = max(slices, sum(found))
    return None, slices
