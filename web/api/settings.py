"""Settings, the clock, the disk, deliveries and the audit trail."""

from datetime import datetime
from typing import Annotated, Any

from msgspec import Meta, Struct

from firmware.records.audit import AuditEntry
from firmware.records.disk import DiskSpace
from firmware.records.outbox import CHANNELS, Channel, Message
from firmware.records.settings import ApplianceSettings
from firmware.records.wall_clock import ClockSource
from firmware.version import VERSION
from web.access import Call
from web.preconditions import Editable
from web.routing import Name, Paging, Routes

route = Routes("Settings")

_WAITING_SHOWN = 20


class System(Struct, frozen=True, kw_only=True):
    software: str
    time: str
    clock: ClockSource
    disk: DiskSpace
    last_backup: str | None


class NewTime(Struct, frozen=True, forbid_unknown_fields=True):
    time: Annotated[datetime, Meta(tz=True)]


class ChannelState(Struct, frozen=True, kw_only=True):
    channel: Channel
    enabled: bool
    waiting: int
    first: list[Message]
    problem: str


class Deliveries(Struct, frozen=True):
    channels: list[ChannelState]


class AuditQuery(Paging, frozen=True, kw_only=True):
    subject: Name = ""
    """Such as "result 12" or "run 40"."""


class AuditList(Struct, frozen=True):
    entries: list[AuditEntry]
    next_offset: int | None


def _with_password(call: Call, shown: ApplianceSettings) -> object:
    """Only administrators get a digest of it, and they can read the password itself in a backup."""
    return shown, call.store.settings.current.mqtt.password


SETTINGS = Editable(
    stored=lambda call: _with_password(call, call.store.settings.current.without_secrets()),
    answer=ApplianceSettings,
    shown=_with_password,
    whole=lambda call: "settings",
)


@route("GET", "/settings", "administrator", tagged=SETTINGS)
def get_settings(call: Call) -> ApplianceSettings:
    """The appliance's settings. A stored password shows as eight asterisks."""
    return call.store.settings.current.without_secrets()


@route("PATCH", "/settings", "administrator", tagged=SETTINGS)
def change_settings(call: Call, body: dict[str, dict[str, Any]]) -> ApplianceSettings:
    """Change the settings that are given, section by section, and leave the others."""
    call.store.settings.change(body, call.by)
    return get_settings(call)


@route("GET", "/system", "read")
def get_system(call: Call) -> System:
    """The software's version, the clock and the disk."""
    store = call.store
    return System(
        software=VERSION,
        time=store.clock.stamp(),
        clock=store.clock_source(),
        disk=store.disk(),
        last_backup=call.appliance.backups.last_at,
    )


@route("PUT", "/clock", "operator")
def set_clock(call: Call, body: NewTime) -> System:
    """Set the clock of an appliance that has no network time."""
    call.appliance.set_clock(body.time, call.by)
    return get_system(call)


@route("GET", "/deliveries", "read")
def get_deliveries(call: Call) -> Deliveries:
    """What is waiting for the drop folder and the MQTT broker, and why."""
    outbox = call.store.outbox
    return Deliveries(
        [
            ChannelState(
                channel=channel,
                enabled=getattr(call.store.settings.current, channel).enabled,
                waiting=outbox.count(channel),
                first=outbox.waiting(channel, _WAITING_SHOWN),
                problem=call.appliance.workers[channel].problem,
            )
            for channel in CHANNELS
        ]
    )


@route("DELETE", "/deliveries/{delivery_id}", "administrator")
def drop_delivery(call: Call, delivery_id: int) -> None:
    """Give up a delivery that holds up those behind it."""
    with call.store.database.transaction():
        message = call.store.outbox.give_up(delivery_id)
        call.store.audit.record(call.by, "delivery.drop", f"result {message.result_id}", old=message)


@route("GET", "/audit", "operator")
def list_audit(call: Call, query: AuditQuery) -> AuditList:
    """The audit trail, newest first. An empty `user` is the appliance itself."""
    found = call.store.audit.page(query.subject, query.limit + 1, query.offset)
    return AuditList(found[: query.limit], query.next_offset(len(found)))
