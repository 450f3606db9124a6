"""How values are written into the database's columns."""

import zlib
from typing import TypeVar

import msgspec

from firmware.records.errors import DamagedRecordError
from methods.text import say

T = TypeVar("T")


def as_json(value: object) -> str:
    return msgspec.json.encode(value, order="deterministic").decode()


def from_json(stored: str | bytes) -> object:
    """None where it is no longer JSON, so that its row can still be fetched, and then be refused by its seal."""
    try:
        return msgspec.json.decode(stored)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None


def pack(value: object) -> bytes:
    """JSON, compressed: results are the bulk of the database, and the card's writes are counted."""
    return zlib.compress(msgspec.json.encode(value))


def unpack(body: bytes, kind: type[T], record: str = say("A record")) -> T:
    try:
        return msgspec.json.decode(zlib.decompress(body), type=kind)
    except (zlib.error, TypeError, msgspec.DecodeError) as error:
        raise DamagedRecordError(record) from error
