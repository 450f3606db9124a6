"""Results that wait to be delivered. A message is queued in the transaction that causes it, so none is lost."""

from collections.abc import Callable
from typing import Literal

from msgspec import Struct

from firmware.records.database import Database
from firmware.records.errors import NotFoundError
from firmware.records.results import ResultRecord, Results
from firmware.records.settings import DropFolder, Mqtt, SettingsStore
from methods.text import say

Channel = Literal["drop_folder", "mqtt"]
CHANNELS: tuple[Channel, ...] = ("drop_folder", "mqtt")
DeliveryEvent = Literal["finished", "approved", "withdrawn"]


class Message(Struct, frozen=True):
    id: int
    channel: Channel
    event: DeliveryEvent
    message_id: str
    """The same however often the message is sent, and unique among appliances."""
    result_id: int
    revision: int
    queued_at: str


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
        return self._database.all(Message, "SELECT * FROM outbox WHERE channel = ? ORDER BY id LIMIT ?", channel, limit)

    def count(self, channel: Channel) -> int:
        return int(self._database.value("SELECT count(*) FROM outbox WHERE channel = ?", channel))

    def delivered(self, message: Message) -> None:
        self._database.execute("DELETE FROM outbox WHERE id = ?", message.id)

    def give_up(self, delivery_id: int) -> Message:
        message = self._database.first(Message, "SELECT * FROM outbox WHERE id = ?", delivery_id)
        if message is None:
            raise NotFoundError(say("That delivery is no longer waiting."))
        self.delivered(message)
        return message

    def _queue(self, stage: DeliveryEvent, event: DeliveryEvent, result_id: int, revision: int) -> None:
        """For each channel that sends its results at this stage."""
        for channel in CHANNELS:
            wanted: DropFolder | Mqtt = getattr(self._settings.current, channel)
            if wanted.enabled and wanted.when == stage:
                self._database.insert(
                    "outbox",
                    channel=channel,
                    event=event,
                    message_id=f"{self._results.revisions(result_id)[revision - 1].uid}-{event}",
                    result_id=result_id,
                    revision=revision,
                    queued_at=self._now(),
                )
