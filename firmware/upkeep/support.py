"""The service's log, and the bundle that a laboratory sends when it asks for help."""

import io
import logging
import platform
from importlib import metadata
from logging.handlers import RotatingFileHandler

import msgspec

from firmware.files.archives import DatedZip
from firmware.records.folder import DataFolder
from firmware.records.schema import SCHEMA_VERSION
from firmware.records.store import Store
from firmware.version import VERSION

LOG_BYTES = 500_000
LOG_FILES = 4
_RECENT = 200


def log_handler(folder: DataFolder) -> logging.Handler:
    folder.logs.mkdir(exist_ok=True)
    handler = RotatingFileHandler(
        folder.logs / "service.log", maxBytes=LOG_BYTES, backupCount=LOG_FILES - 1, encoding="utf-8", delay=True
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    return handler


def support_bundle(store: Store, status: object) -> bytes:
    """Built from named parts, so that nothing secret can come along: no database, passwords, tokens or setup code."""
    recent_runs = store.runs.page(_RECENT, 0)
    parts = {
        "versions": {
            "retrogc": VERSION,
            "schema": SCHEMA_VERSION,
            "python": platform.python_version(),
            "system": platform.platform(),
            "packages": {each.name: each.version for each in metadata.distributions()},
        },
        "status": status,
        "disk": store.disk(),
        "settings": store.settings.current.without_secrets(),
        "methods": store.library.all(),
        "runs": [msgspec.structs.replace(run, fields={}, source_file="", notes=[]) for run in recent_runs],
        "audit": [(entry.at, entry.action, entry.subject) for entry in store.audit.page("", _RECENT, 0)],
    }
    buffer = io.BytesIO()
    with DatedZip(buffer) as archive:
        for name, content in parts.items():
            archive.writestr(f"{name}.json", msgspec.json.format(msgspec.json.encode(content)))
        for path in (*store.folder.logs.glob("*.log*"), *store.folder.control.glob("*.json")):
            archive.writestr(path.relative_to(store.folder.root).as_posix(), path.read_bytes())
    return buffer.getvalue()
