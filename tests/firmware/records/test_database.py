import sqlite3

import pytest

from firmware.records.database import Database
from firmware.records.errors import StorageError
from firmware.records.schema import MIGRATIONS, SCHEMA_VERSION
from firmware.records.store import Store
from tests.appliance import assay, sample


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_later_step_migrates_and_a_failed_one_changes_nothing(lab):
    lab.stop_service()
    path = lab.store.folder.database
    with pytest.raises(sqlite3.OperationalError):
        Database(path, [*MIGRATIONS, "ALTER TABLE methods ADD colour TEXT; no such statement"])
    later = Database(path, [*MIGRATIONS, "ALTER TABLE methods ADD colour TEXT DEFAULT 'red'"])
    assert later.value("SELECT colour FROM methods") == "red"
    assert later.value("PRAGMA user_version") == SCHEMA_VERSION + 1
    later.close()
    before = contents(lab.folder)
    with pytest.raises(StorageError, match="newer RetroGC"):
        Store(lab.folder)
    assert contents(lab.folder) == before


@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: b"x" * 50, lambda data: data[:5000], None])
def test_a_ruined_or_lost_database_is_reported_and_left_alone(lab, api, spoil):
    assay(api, sample("A", 150))
    lab.stop_service()
    path = lab.store.folder.database
    if spoil:
        path.write_bytes(spoil(path.read_bytes()))
    else:
        path.unlink()
    before = contents(lab.folder)
    with pytest.raises(StorageError, match=r"damaged.*retrogc recover"):
        Store(lab.folder)
    assert contents(lab.folder) == before


def test_damage_deep_inside_is_found_shown_and_stops_all_writing(lab, api):
    assay(api, sample("A", 150))
    page = lab.store.database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'revisions'")
    lab.stop_service()
    with lab.store.folder.database.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    lab.restart_service()
    lab.appliance.workers["integrity"].step()
    assert any("damaged" in warning for warning in api.get("/status")["warnings"])
    before = lab.store.folder.database.read_bytes()
    assert "damaged" in api.refusal(507, "POST", "/batches", {"method_id": 1})
    lab.stop_service()
    assert lab.store.folder.database.read_bytes() == before


@pytest.mark.parametrize("pragma", ["max_page_count = 1", "query_only = ON"])
def test_a_full_or_read_only_disk_refuses_in_words_and_harms_nothing(lab, api, pragma):
    result = assay(api, sample("A", 150))["results"][0]
    lab.store.database.rows(f"PRAGMA {pragma}")
    lines = [{"role": "blank", "fields": {"name": "x" * 200}}] * 100
    assert "full, read-only" in api.refusal(507, "POST", "/batches", {"method_id": 1, "lines": lines})
    assert len(api.get("/batches")["batches"]) == 1
    assert api.get(f"/results/{result['id']}")["reported"]["X"] == "1.50"
    lab.store.database.check_integrity()


def test_commits_are_synced(lab):
    database = lab.store.database
    assert (database.value("PRAGMA journal_mode"), database.value("PRAGMA synchronous")) == ("wal", 2)
    assert database.path.stat().st_mode & 0o077 == 0
