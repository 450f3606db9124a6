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

    def offer(self, event: DeliveryEvent, result: ResultRecord) -> None:
        """Queue the event for each channel that wants it. A withdrawal goes to every channel that is on."""
        for channel in CHANNELS:
            wanted: DropFolder | Mqtt = getattr(self._settings.current, channel)
            if wanted.enabled and event in (wanted.when, "withdrawn"):
                uid = self._results.revisions(result.id)[-1].uid
                self._database.insert(
                    "outbox",
                    channel=channel,
                    event=event,
                    message_id=f"{uid}-{event}",
                    result_id=result.id,
                    revision=result.revision,
                    queued_at=self._now(),
                )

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
