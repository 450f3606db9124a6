"""Empties one channel of the outbox, in order. A message leaves it only once it has arrived."""

from typing import Protocol

from firmware.delivery.document import document
from firmware.delivery.ledger import enter
from firmware.records.errors import DamagedRecordError
from firmware.records.outbox import Channel, Message
from firmware.records.store import Store

_MESSAGES_A_STEP = 50


class Sender(Protocol):
    def prepare(self) -> None:
        """Raises while the other end is out of reach."""

    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...


class Courier:
    def __init__(self, store: Store, channel: Channel, sender: Sender) -> None:
        self._store = store
        self._channel = channel
        self._sender = sender

    def step(self) -> None:
        if not getattr(self._store.settings.current, self._channel).enabled:
            self.close()
            return
        self._sender.prepare()
        # The messages of a damaged result wait, in their order, and those of the others go past them.
        held: dict[int, DamagedRecordError] = {}
        for message in self._store.outbox.waiting(self._channel, _MESSAGES_A_STEP):
            if message.result_id not in held:
                try:
                    self._deliver(message)
                except DamagedRecordError as damage:
                    held[message.result_id] = damage
        if held:
            raise next(iter(held.values()))

    def _deliver(self, message: Message) -> None:
        self._sender.send(message)
        enter(self._store.folder.root, self._channel, document(self._store, message))
        self._store.outbox.delivered(message)

    def close(self) -> None:
        self._sender.close()
