"""Which numbers were given out in records that are being replaced, also where those can no longer be read."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

from firmware.delivery.ledger import LEDGER_NAME, entries
from firmware.delivery.retelling import note_recovery
from firmware.durable import write_atomically
from firmware.records.errors import StorageError
from firmware.records.folder import DataFolder
from firmware.records.numbering import UsedNumbers, skip_ids
from firmware.records.store import Store

NUMBERS_NAME = "used-numbers.json"
UNREADABLE = (StorageError, OSError, sqlite3.DatabaseError, ValueError, TypeError)
"""How reading records that may be damaged in any way can fail."""

_ID_LEAP = 100_000
"""Eight years of 45-minute runs without a pause."""
_REVISION_LEAP = 100


class _Kept(Struct, frozen=True):
    format: int
    numbers: UsedNumbers


def highest(known: Iterable[UsedNumbers]) -> UsedNumbers:
    columns = zip(*map(astuple, [UsedNumbers(), *known]), strict=True)
    return UsedNumbers(**dict(zip(UsedNumbers.__struct_fields__, map(max, columns), strict=True)))


def leapt(known: UsedNumbers) -> UsedNumbers:
    """Round numbers beyond all that can have been given out since `known`."""

    def beyond(number: int, leap: int) -> int:
        return (number + leap + leap // 2) // leap * leap

    ids = {name: beyond(getattr(known, name), _ID_LEAP) for name in ("batches", "runs", "results", "calibrations")}
    return UsedNumbers(**ids, revision=beyond(known.revision, _REVISION_LEAP))


def traces_on_card(root: Path) -> Iterator[UsedNumbers]:
    """What is known without the database."""
    with suppress(OSError, msgspec.DecodeError, UnicodeDecodeError):
        yield msgspec.json.decode((root / NUMBERS_NAME).read_bytes(), type=_Kept).numbers
    numbers = (path.name.partition("-")[0] for path in DataFolder(root).journals())
    yield UsedNumbers(runs=max((int(number) for number in numbers if number.isdecimal()), default=0))
    result_id = revision = 0
    for entry in entries(root / LEDGER_NAME):
        result_id, revision = max(result_id, entry.document.result_id), max(revision, entry.document.revision)
    yield UsedNumbers(results=result_id, revision=revision)


def keep_on_card(root: Path, used: UsedNumbers) -> None:
    """Or a second restore, over a ruined database, would leap to where the first did."""
    write_atomically(root / NUMBERS_NAME, msgspec.json.encode(_Kept(1, used)))


def number_after(recovered: Store, source: Path) -> None:
    """Before anything is recovered from the data folder `source`, which is only read."""
    used = leapt(highest(traces_on_card(source)))
    with recovered.database.transaction():
        skip_ids(recovered.database, used)
        note_recovery(recovered, used.results)
    keep_on_card(recovered.folder.root, used)
