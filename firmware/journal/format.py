"""The bytes of a run journal, as docs/journal.md describes them. No NumPy here: the control process imports it."""

import math
import struct
from collections.abc import Iterator
from zlib import crc32

import msgspec
from msgspec import Struct

from firmware.journal.model import Ending, Header
from methods.errors import InputError
from methods.program import Program
from methods.text import say

SUFFIX = ".rgc"
VERSION = 2
"""The newest that can be read. A run is written in the oldest that can hold it: see `version_for`."""
MAGIC = b"\x89RetroGC\r\n\x1a\n"
MAX_SLICES = 10_000_000
MAX_FILE_BYTES = 256 << 20
MAX_HEADER_BYTES = 256 << 10
MAX_BLOCK_BYTES = 16 << 10
SPARE_HEADER_GAP_BYTES = 4096
"""The second copy of the header lies at least this far past the first, so that one bad page cannot take both."""

HEADER, SLICES, SECOND_SLICES, ENDING = b"HSTE"
SYNC = b"\xd9\x47"
PREAMBLE = struct.Struct("<12sHH")
FRAME = struct.Struct("<2sBI")
CHECKSUM = struct.Struct("<I")
RECORDED = struct.Struct("<IBf")
"""First slice, count, and the oven's mean temperature."""
EXACT = struct.Struct("<IH")
"""First slice and count."""

_MAX_PAYLOAD_BYTES = {HEADER: MAX_HEADER_BYTES} | dict.fromkeys((SLICES, SECOND_SLICES, ENDING), MAX_BLOCK_BYTES)
_SEARCH_BUDGET_BYTES = 256 << 20
_USUAL_HEADER_BYTES = 16 << 10


class NewerJournalError(InputError):
    """The journal is in a format that this version does not know."""


class Opening(Struct, frozen=True, kw_only=True):
    """The payload of a header block."""

    version: int = 1
    header: Header
    exact: bool = False
    """Slices are 64-bit, with an oven temperature each, where the oven was recorded at all."""
    has_marks: bool = True


class Closing(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The payload of the last block."""

    slices: int
    second_slices: int = 0
    ending: Ending


class _Versioned(Struct):
    version: int


Block = tuple[int, int, int, bytes]
"""Kind, start, end and payload. A plain tuple, since a long run has 14,400 of them."""


def version_for(header: Header) -> int:
    """Version 1 has one signal, and a program that is an oven program and no more."""
    program = header.program
    plain = program is None or (program.run_min is msgspec.UNSET and not program.ends_at_next_start)
    return 1 if plain and header.second is None else 2


def preamble(version: int = 1) -> bytes:
    return PREAMBLE.pack(MAGIC, version, version ^ 0xFFFF)


def frame(kind: int, payload: bytes, seed: int) -> bytes:
    """`seed` ties a block to its header, so that stray blocks of another run are never taken for this one's."""
    body = FRAME.pack(SYNC, kind, len(payload)) + payload
    return body + CHECKSUM.pack(crc32(body, 0 if kind == HEADER else seed))


def blocks(data: bytes, seed: int) -> Iterator[Block]:
    """Every block in `data` whose checksum holds, passing over whatever lies between them."""
    position, size, budget = 0, len(data), _SEARCH_BUDGET_BYTES
    while 0 <= position <= size - FRAME.size and budget > 0:
        sync, kind, length = FRAME.unpack_from(data, position)
        stop = position + FRAME.size + length
        if sync == SYNC and length <= _MAX_PAYLOAD_BYTES.get(kind, -1) and stop + CHECKSUM.size <= size:
            body = data[position:stop]
            if crc32(body, 0 if kind == HEADER else seed) == CHECKSUM.unpack_from(data, stop)[0]:
                yield kind, position, stop + CHECKSUM.size, body[FRAME.size :]
                position = stop + CHECKSUM.size
                continue
            budget -= length
        budget -= 1024  # A file made of nothing but false starts must not take minutes to refuse.
        position = data.find(SYNC, position + 1)


def is_torn(rest: bytes) -> bool:
    """Whether these last bytes are a block that was still being written, or space that was never filled."""
    rest = rest.rstrip(b"\0")
    if len(rest) < FRAME.size:
        return SYNC.startswith(rest[:2])
    sync, kind, length = FRAME.unpack_from(rest)
    return bool(
        sync == SYNC and length <= _MAX_PAYLOAD_BYTES.get(kind, -1) and len(rest) < FRAME.size + length + CHECKSUM.size
    )


def find_opening(data: bytes, name: str) -> tuple[Opening, int]:
    """The first sound copy of the header, and the seed of the other blocks' checksums."""
    if len(data) >= PREAMBLE.size:
        magic, version, inverse = PREAMBLE.unpack_from(data)
        if magic == MAGIC and version ^ inverse == 0xFFFF:
            _refuse_newer(version, name)
    for kind, _, _, payload in blocks(data, 0):
        if kind == HEADER and (opening := _decode_opening(payload, name)):
            return opening, crc32(payload)
    if MAGIC.startswith(data[: len(MAGIC)]):
        raise InputError(say("{file}: the start of this run's record is missing or damaged.", file=name))
    raise InputError(say("{file} is not a RetroGC run record.", file=name))


def decode_closing(payload: bytes) -> Closing | None:
    try:
        closing = msgspec.json.decode(payload, type=Closing)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    return closing if all(0 <= count <= MAX_SLICES for count in (closing.slices, closing.second_slices)) else None


def slice_range(payload: bytes, opening: Opening) -> tuple[int, int] | None:
    """The first slice of a block and how many it holds, or None where its length does not bear them out."""
    layout, widths = (EXACT, (9, 17)) if opening.exact else (RECORDED, (4, 5))
    if len(payload) < layout.size:
        return None
    first, count = layout.unpack_from(payload)[:2]
    if count and first + count <= MAX_SLICES and (len(payload) - layout.size) / count in widths:
        return first, count
    return None


def slices_per_block(slice_hz: float) -> int:
    return max(1, int(slice_hz))


def bytes_needed(program: Program, signals: int = 1) -> int:
    """The most that a run's journal takes, for a context of up to 16 kB."""
    block_count = math.ceil(program.slice_count / slices_per_block(program.slice_hz))
    overhead = FRAME.size + RECORDED.size + CHECKSUM.size
    header_bytes = len(msgspec.json.encode(program)) + _USUAL_HEADER_BYTES
    return 2 * header_bytes + 4096 + signals * (block_count * overhead + 5 * program.slice_count)


def _decode_opening(payload: bytes, name: str) -> Opening | None:
    try:
        _refuse_newer(msgspec.json.decode(payload, type=_Versioned).version, name)
        opening = msgspec.json.decode(payload, type=Opening)
    except NewerJournalError:
        raise
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    header = opening.header
    return opening if header.step_s > 0 and (header.second is None or header.second.step_s > 0) else None


def _refuse_newer(version: int, name: str) -> None:
    if version > VERSION:
        raise NewerJournalError(
            say("{file} was written by a newer version of RetroGC. Upgrade RetroGC to read it.", file=name)
        )
