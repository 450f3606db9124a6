"""Delivery to an MQTT broker, and the appliance's retained status there."""

import socket
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import msgspec

from firmware.delivery.document import document
from firmware.records.outbox import Message
from firmware.records.settings import Mqtt
from firmware.records.store import Store
from methods.errors import InputError
from methods.text import say

if TYPE_CHECKING:
    from paho.mqtt.client import Client, MQTTMessageInfo
    from paho.mqtt.reasoncodes import ReasonCode

_KEEPALIVE_S = 30
_PATIENCE_S = 5.0
_AT_LEAST_ONCE = 1
_UNSUPPORTED_PROTOCOL = 132
_OFFLINE = msgspec.json.encode({"format": 1, "online": False})


class MqttSender:
    def __init__(self, store: Store, summary: Callable[[], dict[str, Any]]) -> None:
        self._store = store
        self._summary = summary
        self._connection: _Connection | None = None

    def prepare(self) -> None:
        settings = self._store.settings.current
        wanted = (settings.mqtt, settings.laboratory.instrument)
        if self._connection is None or self._connection.made_for != wanted:
            self.close()
            self._connection = _Connection(*wanted, version_5=True)
        if self._connection.needs_older_protocol:
            self.close()
            self._connection = _Connection(*wanted, version_5=False)
        self._connection.announce(msgspec.json.encode({"format": 1, "online": True, **self._summary()}))

    def send(self, message: Message) -> None:
        assert self._connection is not None
        self._connection.publish_result(message.message_id, msgspec.json.encode(document(self._store, message)))

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None


class _Connection:
    """paho keeps the link up from a thread of its own.

    MQTT 5 is tried first, because under 3.1.1 a broker confirms even a message that its access list discards.
    """

    def __init__(self, settings: Mqtt, instrument: str, *, version_5: bool) -> None:
        self.made_for = (settings, instrument)
        self.needs_older_protocol = False
        self._version_5 = version_5
        self._refusals: dict[int, str] = {}
        self._root = f"{settings.topic}/{instrument}"
        address = f"{settings.host}:{settings.port}"
        self._unreachable = say(
            "The broker at {text} cannot be reached, or its certificate is not trusted.",
            text=address,
        )
        self._problem = self._unreachable
        self._answered = threading.Event()
        self._announced = b""
        self._in_flight: tuple[str, MQTTMessageInfo] | None = None
        self._client = client = _client(settings, instrument, version_5)
        client.will_set(f"{self._root}/status", _OFFLINE, _AT_LEAST_ONCE, retain=True)
        client.on_connect = self._on_connect
        client.on_publish = self._on_publish
        client.on_connect_fail = lambda *_: self._answered.set()
        client.connect_async(settings.host, settings.port, _KEEPALIVE_S)
        client.loop_start()
        self._answered.wait(_PATIENCE_S)

    def announce(self, status: bytes) -> None:
        if not self._client.is_connected():
            raise InputError(self._problem)
        if status != self._announced:
            self._announced = status
            self._client.publish(f"{self._root}/status", status, _AT_LEAST_ONCE, retain=True)

    def publish_result(self, message_id: str, payload: bytes) -> None:
        """Returns once the broker has taken it. paho itself sends a message again after an outage."""
        if self._in_flight is None or self._in_flight[0] != message_id:
            self._in_flight = (message_id, self._client.publish(f"{self._root}/results", payload, _AT_LEAST_ONCE))
        info = self._in_flight[1]
        try:
            info.wait_for_publish(_PATIENCE_S)
        except RuntimeError as error:
            # The link fell just before the message was handed over, so this receipt will never be signed.
            self._in_flight = None
            raise InputError(self._unreachable) from error
        if not info.is_published():
            raise InputError(say("The broker has not confirmed the last result."))
        self._in_flight = None
        if refusal := self._refusals.pop(info.mid, ""):
            raise InputError(say("The broker refused the result: {text}", text=refusal))

    def close(self) -> None:
        # A clean goodbye cancels the will, so say what it would have said.
        if self._client.is_connected():
            self._client.publish(f"{self._root}/status", _OFFLINE, _AT_LEAST_ONCE, retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, _client: object, _data: object, _flags: object, reason: "ReasonCode", _more: object) -> None:
        refused = say("The broker refused the connection: {text}", text=reason)
        self._problem = refused if reason.is_failure else self._unreachable
        self.needs_older_protocol = self._version_5 and reason.value == _UNSUPPORTED_PROTOCOL
        # A restarted broker may have lost the retained status, or published the will.
        self._announced = b""
        self._answered.set()

    def _on_publish(self, _client: object, _data: object, mid: int, reason: "ReasonCode", _more: object) -> None:
        """paho calls this before it signs the receipt. Ids come round again, so an old refusal is cleared."""
        self._refusals[mid] = str(reason) if reason.is_failure else ""


def _client(settings: Mqtt, instrument: str, version_5: bool) -> "Client":
    import ssl

    from paho.mqtt.client import Client
    from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

    # With a steady id, a reconnection takes over the old session at once, before its will can outlive it.
    client = Client(
        CallbackAPIVersion.VERSION2,
        f"retrogc-{socket.gethostname()}-{instrument}",
        protocol=MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311,
    )
    client.reconnect_delay_set(1, 30)
    if settings.username:
        client.username_pw_set(settings.username, settings.password)
    if settings.tls:
        try:
            client.tls_set_context(ssl.create_default_context(cadata=settings.ca_certificate.strip() or None))
        except (ssl.SSLError, TypeError, ValueError) as error:
            raise InputError(say("The certificate authority is not a certificate in PEM form.")) from error
    return client
