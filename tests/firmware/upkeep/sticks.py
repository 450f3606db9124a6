"""What the tests of backups share."""

import os
import sqlite3
import zipfile

from firmware.records.disk import DiskSpace
from firmware.upkeep.swap import apply_restore


def back_up(api):
    return api.post("/backups")["name"]


def listed(api):
    return [each["name"] for each in api.get("/backups")["backups"]]


def checked(api, name):
    return api.post("/backups/check", {"name": name})["problems"]


def warnings(api):
    return " ".join(api.get("/status")["warnings"])


def names(api):
    return [result["name"] for result in api.get("/results")["results"]]


def shared_runs(stick):
    return sorted(stick.glob("retrogc-runs/*/*.rgc"))


def flip(path, offset=5000):
    """As rot does: neither the file's size nor its date changes."""
    before, data = path.stat(), bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def restart(lab):
    lab.stop_service()
    apply_restore(lab.folder)
    lab.restart_service()


def as_release_1_0_wrote(content, target):
    """The same zip without its label."""
    target.write_bytes(content)
    with zipfile.ZipFile(target) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if name != "label.json"}
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return target.name


def used_bytes(folder):
    return sum(-(-path.stat().st_size // 4096) * 4096 for path in folder.rglob("*") if path.is_file())


def limit_room(monkeypatch, stick, total_bytes):
    monkeypatch.setattr("firmware.upkeep.incremental.RESERVE_BYTES", 0)
    monkeypatch.setattr(
        "firmware.upkeep.incremental.disk_space",
        lambda _: DiskSpace(total_bytes - used_bytes(stick), total_bytes, writable=True),
    )


def alter_a_result(lab):
    """Behind the appliance's back."""
    lab.stop_service()
    connection = sqlite3.connect(lab.store.folder.database)
    with connection:
        connection.execute("UPDATE results SET name = name || '!' WHERE id = 1")
    connection.close()
    lab.restart_service()
