"""What has been delivered, a line of JSON for each message.

It is kept outside the records, because it is needed when those are replaced, and they may be unreadable by then.
"""

import hashlib
import logging
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from firmware.delivery.document import Document, without_figures
from firmware.records.outbox import Channel

log = logging.getLogger(__name__)

LEDGER_NAME = "delivered.jsonl"
LEDGER_FORMAT = 1
_LONGEST_LINE_BYTES = 1_000_000
_appending = threading.Lock()


class Entry(Struct, frozen=True):
    channel: Channel
    document: Document
    format: int = LEDGER_FORMAT


def enter(root: Path, channel: Channel, sent: Document) -> None:
    """A failure holds up no delivery: the database knows of it too."""
    try:
        with _appending, (root / LEDGER_NAME).open("ab") as file:
            # The line break comes first, so that a line which a power cut tore spoils no other.
            file.write(b"\n" + msgspec.json.encode(Entry(channel, without_figures(sent))))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        log.warning("A delivery was not entered in %s: %s", LEDGER_NAME, error)


def entries(ledger: Path) -> Iterator[Entry]:
    """Those that can be read, oldest first."""
    with suppress(OSError), ledger.open("rb") as file:
        while line := file.readline(_LONGEST_LINE_BYTES):
            with suppress(msgspec.DecodeError, UnicodeDecodeError):
                yield msgspec.json.decode(line, type=Entry)


def mirror(root: Path, folder: Path, line: str) -> None:
    """Add what is new to a copy in `folder`, for the day when the card is lost."""
    with suppress(FileNotFoundError), (root / LEDGER_NAME).open("rb") as ledger:
        # A new card begins a new ledger, which must not be taken for the old one.
        card = hashlib.sha256(ledger.readline() + ledger.readline().rstrip()).hexdigest()[:8]
        copy = folder / f"delivered-{line}-{card}.jsonl"
        copied_bytes = copy.stat().st_size if copy.exists() else 0
        if copied_bytes < os.fstat(ledger.fileno()).st_size:
            ledger.seek(copied_bytes)
            with copy.open("ab") as file:
                shutil.copyfileobj(ledger, file)
                file.flush()
                os.fsync(file.fileno())


def mirrors(folder: Path, line: str) -> list[Path]:
    return sorted(folder.glob(f"delivered-{line}-*.jsonl"))
