"""The appliance's settings, and the few facts that it keeps for itself."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import msgspec
from msgspec import Meta, Struct

from firmware.language import LANGUAGES, Language
from firmware.records.audit import Audit
from firmware.records.database import Database, as_json
from firmware.records.errors import DamagedRecordError
from methods.errors import InputError
from methods.registry import convert
from methods.standard import choice
from methods.text import say

HIDDEN = "********"
"""Stands for a stored password wherever settings are shown. Sent back, it leaves the password as it is."""

Line = Annotated[str, Meta(max_length=200)]
Folder = Annotated[str, Meta(max_length=500, pattern=r"^[^\x00]*$")]
HostName = Annotated[str, Meta(max_length=253, pattern=r"^[A-Za-z0-9._:-]*$")]
Body = Literal["ASTM", "GOST", "INSO"]
BODIES = frozenset(get_args(Body))
ExportFormat = Literal["csv", "json", "pdf", "andi"]
When = Annotated[
    Literal["finished", "approved"],
    choice(
        say("Send a result"), {"finished": say("When its batch is finished"), "approved": say("When it is approved")}
    ),
]


def _require_folder(folder: str) -> None:
    if not Path(folder).is_absolute():
        raise InputError(say("Give the folder's whole path, such as /media/usb, in place of '{path}'.", path=folder))


class Laboratory(Struct, frozen=True, forbid_unknown_fields=True):
    name: Annotated[Line, Meta(title=say("Laboratory"))] = ""
    address: Annotated[Line, Meta(title=say("Address"))] = ""
    instrument: Annotated[
        str,
        Meta(
            pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}\Z",
            title=say("Instrument name"),
            description=say("Latin letters, digits and hyphens. It names delivered files and MQTT topics."),
        ),
    ] = "gc-1"
    language: Annotated[Language, choice(say("Default language"), LANGUAGES)] = "en"
    designation: Annotated[Body, Meta(title=say("Name the standards as"))] = "ASTM"


class Access(Struct, frozen=True, forbid_unknown_fields=True):
    read_on_device: Annotated[bool, Meta(title=say("Anyone may read on the device's own screen"))] = True
    read_on_network: Annotated[bool, Meta(title=say("Anyone may read over the network"))] = False
    host_names: Annotated[
        tuple[HostName, ...],
        Meta(
            max_length=20,
            title=say("Other names of this appliance"),
            description=say("Its addresses, its own host name and its .local name always work."),
        ),
    ] = ()


class ApprovalRules(Struct, frozen=True, forbid_unknown_fields=True):
    password: Annotated[bool, Meta(title=say("Ask for the password at each approval"))] = False
    second_person: Annotated[
        bool,
        Meta(
            title=say("Another person than the operator must approve"),
            description=say("The operator is whoever started or imported one of the sample's runs."),
        ),
    ] = False


class DropFolder(Struct, frozen=True, forbid_unknown_fields=True):
    enabled: Annotated[bool, Meta(title=say("Write results to a folder"))] = False
    folder: Annotated[Folder, Meta(title=say("Folder"))] = ""
    when: When = "finished"
    formats: Annotated[tuple[ExportFormat, ...], Meta(min_length=1, max_length=4, title=say("Formats"))] = (
        "csv",
        "json",
        "pdf",
    )

    def __post_init__(self) -> None:
        if self.enabled:
            _require_folder(self.folder)


class Mqtt(Struct, frozen=True, forbid_unknown_fields=True):
    enabled: Annotated[bool, Meta(title=say("Send results to an MQTT broker"))] = False
    host: Annotated[HostName, Meta(title=say("Broker"))] = ""
    port: Annotated[int, Meta(ge=1, le=65535, title=say("Port"))] = 1883
    when: When = "finished"
    topic: Annotated[str, Meta(pattern=r"^[\w-]+(/[\w-]+)*\Z", max_length=100, title=say("Topic prefix"))] = "retrogc"
    username: Annotated[Line, Meta(title=say("User name"))] = ""
    password: Annotated[Line, Meta(title=say("Password"), extra_json_schema={"format": "password"})] = ""
    tls: Annotated[bool, Meta(title=say("Use TLS"))] = False
    ca_certificate: Annotated[
        str,
        Meta(
            max_length=20_000,
            title=say("Certificate authority"),
            description=say("In PEM form. Leave it empty to trust the system's authorities."),
            extra_json_schema={"format": "multiline"},
        ),
    ] = ""

    def __post_init__(self) -> None:
        if self.enabled and not self.host:
            raise InputError(say("Give the name or address of the MQTT broker."))


class BackupSchedule(Struct, frozen=True, forbid_unknown_fields=True):
    enabled: Annotated[bool, Meta(title=say("Back up on a schedule"))] = False
    folder: Annotated[
        Folder, Meta(title=say("Folder"), description=say("On a USB stick or a share. It must exist already."))
    ] = ""
    every_hours: Annotated[int, Meta(ge=1, le=24 * 31, title=say("Hours between backups"))] = 24
    keep: Annotated[int, Meta(ge=1, le=365, title=say("Backups to keep"))] = 7

    def __post_init__(self) -> None:
        if self.enabled or self.folder:
            _require_folder(self.folder)


class ApplianceSettings(Struct, frozen=True, forbid_unknown_fields=True):
    laboratory: Annotated[Laboratory, Meta(title=say("Laboratory"))] = Laboratory()
    access: Annotated[Access, Meta(title=say("Access"))] = Access()
    drop_folder: Annotated[DropFolder, Meta(title=say("Drop folder"))] = DropFolder()
    mqtt: Annotated[Mqtt, Meta(title=say("MQTT"))] = Mqtt()
    backup: Annotated[BackupSchedule, Meta(title=say("Backup"))] = BackupSchedule()
    approval: Annotated[ApprovalRules, Meta(title=say("Approval"))] = ApprovalRules()

    def without_secrets(self) -> "ApplianceSettings":
        mqtt = msgspec.structs.replace(self.mqtt, password=HIDDEN if self.mqtt.password else "")
        return msgspec.structs.replace(self, mqtt=mqtt)


class _Stored(Struct):
    value: ApplianceSettings


class SettingsStore:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit
        self._changing = threading.Lock()
        self.current = ApplianceSettings()
        """The defaults while the stored ones are damaged. A warning then says so, until they are saved or mended."""
        self.reload()

    def reload(self) -> None:
        with suppress(DamagedRecordError):
            self.current = self.sound()

    def sound(self) -> ApplianceSettings:
        """For what must not go by the defaults."""
        query = f"SELECT value, {self._database.damaged('settings')} FROM settings WHERE key = 'appliance'"
        stored = self._database.first(_Stored, query)
        return stored.value if stored else ApplianceSettings()

    def change(self, sections: dict[str, dict[str, Any]], user: str) -> None:
        """Change the keys that are given, and leave the others."""
        with self._changing:
            old = self.current
            merged = msgspec.to_builtins(old)
            for section, keys in sections.items():
                merged[section] = {**merged.get(section, {}), **keys}
            if merged["mqtt"]["password"] == HIDDEN:
                merged["mqtt"]["password"] = old.mqtt.password
            new = convert(merged, ApplianceSettings)
            with self._database.transaction():
                self.remember("appliance", new)
                for section in sections:
                    if getattr(old, section) != getattr(new, section):
                        before, after = (getattr(settings.without_secrets(), section) for settings in (old, new))
                        self._audit.record(user, "settings.change", f"settings {section}", old=before, new=after)
            self.current = new

    def recall(self, key: str) -> Any:
        return self._database.value("SELECT value FROM settings WHERE key = ?", key)

    def remember(self, key: str, value: object) -> None:
        self._database.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", key, as_json(value))
