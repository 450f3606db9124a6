"""Brings the LIMS into step with records that have taken the place of others.

Each witness says what the LIMS last heard of each result. Where one differs from the records, the truth is told again.
Telling it once too often does no harm, so the witnesses need not agree.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec.structs import replace

from firmware.delivery.document import Document, document, without_figures
from firmware.delivery.ledger import Entry
from firmware.records.database import pack, unpack
from firmware.records.outbox import CHANNELS, Channel, Message, new_message_id
from firmware.records.store import Store
from methods.errors import InputError
from methods.results import Check
from methods.text import say

_RECOVERED_AFTER = "recovered_after_result"
_LARGEST_DOCUMENT_BYTES = 5_000_000
_FIRST_UID = "(SELECT uid FROM revisions WHERE result_id = {} ORDER BY number LIMIT 1)"
_ALIKE = "channel = ? AND result_id = ? AND revision = ?"
_GONE = say("The appliance's records were restored or rebuilt, and this revision does not stand in them.")


class Retelling:
    """Listen to each witness, and then `queue`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        query = f"SELECT {_FIRST_UID.format('results.id')}, id, revision FROM results"
        self._results = {uid: (result_id, latest) for uid, result_id, latest in store.database.rows(query)}
        self._recovered_after = store.settings.recall(_RECOVERED_AFTER) or 0
        self._to_repeat: set[tuple[Channel, str]] = set()
        self._to_recall: dict[tuple[Channel, str], tuple[int, int, bytes]] = {}

    def hear_records(self, replaced: Store, channel: Channel) -> None:
        stands = self._standing(channel)
        for message in replaced.outbox.waiting(channel, -1):
            # The LIMS has not heard what waits. Of a withdrawal, it still has the revision that this names.
            if message.event == "withdrawn":
                self._hear_message(replaced, message, stands)
            else:
                uid = replaced.database.value(f"SELECT {_FIRST_UID.format('?')}", message.result_id)
                self._to_repeat.add((channel, uid))
        stage = getattr(replaced.settings.current, channel).when
        query = (
            f"SELECT {_FIRST_UID.format('results.id')}, id, told.revision FROM results "
            "LEFT JOIN announcements AS told ON result_id = id AND event = ?"
        )
        for uid, result_id, revision in replaced.database.rows(query, stage):
            if revision != stands.get(uid):
                self._to_repeat.add((channel, uid))
                if revision:
                    self._hear_message(replaced, Message(0, channel, stage, "", result_id, revision, ""), stands)

    def hear_ledger(self, entries: Iterable[Entry], *, up_to_date: bool) -> None:
        """One that is not `up_to_date` may end before the records do, and is not believed on their past."""
        stands = {channel: self._standing(channel) for channel in CHANNELS}
        differing: dict[tuple[Channel, str], bytes] = {}
        for entry in entries:
            sent, key = entry.document, (entry.channel, entry.document.result_uid)
            _, latest = self._results.get(sent.result_uid, (0, 0))
            held = None if sent.event == "withdrawn" else sent.revision
            if held == stands[entry.channel].get(sent.result_uid) or (sent.revision < latest and not up_to_date):
                differing.pop(key, None)
            else:
                differing[key] = pack(sent)
        for (channel, uid), body in differing.items():
            self._to_repeat.add((channel, uid))
            if (sent := unpack(body, Document)).event != "withdrawn":
                self._hear_held(channel, sent, stands[channel])

    def queue(self) -> int:
        """Gives the number of results that the LIMS is told of.

        A message takes the place of a like one that waits: that may have been sent since, and be taken for a repeat.
        """
        database, told = self._store.database, set()
        for (channel, uid), (result_id, revision, body) in self._to_recall.items():
            database.execute(f"DELETE FROM recalls WHERE {_ALIKE}", channel, result_id, revision)
            self._store.outbox.recall(channel, result_id, revision, body)
            told.add(uid)
        for channel in CHANNELS:
            stage = getattr(self._store.settings.current, channel).when
            for uid, revision in self._standing(channel).items():
                if (channel, uid) in self._to_repeat:
                    result_id, _ = self._results[uid]
                    database.execute(f"DELETE FROM outbox WHERE {_ALIKE}", channel, result_id, revision)
                    self._store.outbox.queue(channel, stage, result_id, revision, new_message_id(stage))
                    told.add(uid)
        return len(told)

    def _hear_message(self, replaced: Store, message: Message, stands: dict[str, int]) -> None:
        # Of a damaged revision the ledger knows.
        with suppress(InputError):
            held = document(replaced, message)
            self._to_repeat.add((message.channel, held.result_uid))
            self._hear_held(message.channel, held, stands)

    def _hear_held(self, channel: Channel, held: Document, stands: dict[str, int]) -> None:
        uid = held.result_uid
        replaced_at_once = held.revision <= stands.get(uid, 0)
        left_by_recovery = uid not in self._results and held.result_id <= self._recovered_after
        _, highest, _ = self._to_recall.get((channel, uid), (0, 0, b""))
        if not (replaced_at_once or left_by_recovery) and held.revision > highest:
            self._to_recall[channel, uid] = (held.result_id, held.revision, _recall_of(held))

    def _standing(self, channel: Channel) -> dict[str, int]:
        """The revision of each result that the channel ought to hold."""
        query = f"SELECT {_FIRST_UID.format('told.result_id')}, revision FROM announcements AS told WHERE event = ?"
        return dict(map(tuple, self._store.database.rows(query, getattr(self._store.settings.current, channel).when)))


def left_in_drop_folder(store: Store) -> Iterator[Entry]:
    """This instrument's documents that the LIMS has not taken away, in the order of their revisions."""
    settings = store.settings.current
    if not settings.drop_folder.enabled:
        return
    instrument = settings.laboratory.instrument
    paths = Path(settings.drop_folder.folder).glob(f"{instrument}-*-r*-*-*.json")
    # By name, a revision's withdrawal follows its sending. By the length of `r9` and `r10`, so does the next revision.
    with suppress(OSError):
        for path in sorted(paths, key=lambda path: (len(path.name.rsplit("-", 3)[1]), path.name)):
            with suppress(OSError, msgspec.DecodeError, UnicodeDecodeError), path.open("rb") as file:
                sent = msgspec.json.decode(file.read(_LARGEST_DOCUMENT_BYTES), type=Document)
                if sent.instrument == instrument:
                    yield Entry("drop_folder", sent)


def note_recovery(store: Store, last_lost_result: int) -> None:
    """What the LIMS has from before a recovery is left to it, since it holds corrections that the raw runs do not."""
    store.settings.remember(_RECOVERED_AFTER, last_lost_result)


def recall_when_replaced(store: Store, entries: Iterable[Entry]) -> None:
    """A recovered result has a new uid. When it is sent, the one that was made of the same runs is withdrawn."""
    held: dict[tuple[Channel, str], bytes] = {}
    for entry in entries:
        held.pop((entry.channel, entry.document.result_uid), None)
        if entry.document.event != "withdrawn":
            held[entry.channel, entry.document.result_uid] = _recall_of(entry.document)
    successors = defaultdict(list)
    query = "SELECT results.id, sha256 FROM results JOIN runs USING (sequence) WHERE sha256 != ''"
    for result_id, sha256 in store.database.rows(query):
        successors[sha256].append(result_id)
    with store.database.transaction():
        for (channel, _), body in held.items():
            old = unpack(body, Document)
            if successor := next((result_id for run in old.runs for result_id in successors[run.sha256]), None):
                store.outbox.recall(channel, old.result_id, old.revision, body, successor)


def _recall_of(held: Document) -> bytes:
    gone = Check(id="restored", passed=False, value=None, limit="", message=_GONE)
    return pack(replace(without_figures(held), event="withdrawn", passed=False, checks=[gone]))
