"""Results that wait to be delivered. A message is queued in the transaction that causes it, so none is lost."""

import uuid
from collections.abc import Callable
from typing import Literal

from msgspec import Struct

from firmware.records.database import Database
from firmware.records.errors import NotFoundError
from firmware.records.numbering import has_table
from firmware.records.results import ResultRecord, Results
from firmware.records.settings import DropFolder, Mqtt, SettingsStore
from methods.text import say

Channel = Literal["drop_folder", "mqtt"]
CHANNELS: tuple[Channel, ...] = ("drop_folder", "mqtt")
DeliveryEvent = Literal["finished", "approved", "withdrawn"]

_RECALLS_FROM = 10**12
"""Recalls have a table of their own, since their results may not exist. This keeps their ids apart."""


class Message(Struct, frozen=True):
    id: int
    channel: Channel
    event: DeliveryEvent
    message_id: str
    """The same however often the message is sent, and unique among appliances."""
    result_id: int
    revision: int
    queued_at: str


def new_message_id(event: DeliveryEvent) -> str:
    """Not made from the revision: after a restore the same thing may have to be said again, and be heard."""
    return f"{uuid.uuid4().hex}-{event}"


class Outbox:
    def __init__(self, database: Database, settings: SettingsStore, results: Results, now: Callable[[], str]) -> None:
        self._database = database
        self._settings = settings
        self._results = results
        self._now = now

    def announce(self, result: ResultRecord) -> None:
        """Queue whatever brings the channels into step with this result. Saying it twice queues nothing more.

        A provisional result is never sent, and a revision that was sent is either replaced or withdrawn.
        """
        rows = self._database.rows("SELECT event, revision FROM announcements WHERE result_id = ?", result.id)
        told: dict[DeliveryEvent, int] = {row["event"]: row["revision"] for row in rows}
        final = not (result.provisional or result.withdrawn)
        stages: dict[DeliveryEvent, bool] = {"finished": final, "approved": final and result.approved}
        for stage, reached in stages.items():
            sent = told.get(stage)
            if reached and sent != result.revision:
                self._database.execute(
                    "INSERT OR REPLACE INTO announcements VALUES (?, ?, ?)", result.id, stage, result.revision
                )
                self._queue(stage, stage, result.id, result.revision)
            elif sent and (result.withdrawn or sent != result.revision):
                self._database.execute("DELETE FROM announcements WHERE result_id = ? AND event = ?", result.id, stage)
                self._queue(stage, "withdrawn", result.id, sent)

    def waiting(self, channel: Channel, limit: int) -> list[Message]:
        """Recalls go first, so that what stands has the last word."""
        query = f"SELECT * FROM ({self._messages()}) WHERE channel = ? ORDER BY id < {_RECALLS_FROM}, id LIMIT ?"
        return self._database.all(Message, query, channel, limit)

    def count(self, channel: Channel) -> int:
        return int(self._database.value(f"SELECT count(*) FROM ({self._messages()}) WHERE channel = ?", channel))

    def delivered(self, message: Message) -> None:
        table = "recalls" if message.id > _RECALLS_FROM else "outbox"
        self._database.execute(f"DELETE FROM {table} WHERE id = ?", message.id % _RECALLS_FROM)

    def give_up(self, delivery_id: int) -> Message:
        message = self._database.first(Message, f"SELECT * FROM ({self._messages()}) WHERE id = ?", delivery_id)
        if message is None:
            raise NotFoundError(say("That delivery is no longer waiting."))
        self.delivered(message)
        return message

    def result_uid(self, result_id: int) -> str:
        """What the other end knows a result by: the uid of its first revision."""
        return self._results.revisions(result_id)[0].uid

    def queue(self, channel: Channel, event: DeliveryEvent, result_id: int, revision: int, message_id: str) -> None:
        self._database.execute(
            "UPDATE recalls SET successor = NULL WHERE successor = ? AND channel = ?", result_id, channel
        )
        self._database.insert(
            "outbox",
            channel=channel,
            event=event,
            message_id=message_id,
            result_id=result_id,
            revision=revision,
            queued_at=self._now(),
        )

    def recall(
        self, channel: Channel, result_id: int, revision: int, body: bytes, successor: int | None = None
    ) -> None:
        """Withdraw a revision that these records need not hold. `body` is what is known of it.

        With a `successor`, the recall is held back until that result is sent in its place.
        """
        self._database.insert(
            "recalls",
            channel=channel,
            message_id=new_message_id("withdrawn"),
            result_id=result_id,
            revision=revision,
            queued_at=self._now(),
            successor=successor,
            body=body,
        )

    def recalled(self, message: Message) -> bytes | None:
        """A recall's `body`, and None for any other message."""
        if message.id <= _RECALLS_FROM:
            return None
        body: bytes | None = self._database.value("SELECT body FROM recalls WHERE id = ?", message.id - _RECALLS_FROM)
        return body

    def _messages(self) -> str:
        rest = "message_id, result_id, revision, queued_at"
        queries = [f"SELECT id, channel, event, {rest} FROM outbox"]
        if has_table(self._database, "recalls"):
            queries.append(
                f"SELECT id + {_RECALLS_FROM}, channel, 'withdrawn', {rest} FROM recalls WHERE successor IS NULL"
            )
        return " UNION ALL ".join(queries)

    def _queue(self, stage: DeliveryEvent, event: DeliveryEvent, result_id: int, revision: int) -> None:
        """For each channel that sends its results at this stage."""
        message_id = new_message_id(event)
        for channel in CHANNELS:
            wanted: DropFolder | Mqtt = getattr(self._settings.current, channel)
            if wanted.enabled and wanted.when == stage:
                self.queue(channel, event, result_id, revision, message_id)
