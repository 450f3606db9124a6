"""Damage to the records is found and named, shows no wrong figure, and spoils nothing else."""

import json
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from firmware.records.errors import StorageError
from firmware.records.store import Store
from firmware.upkeep.mend import Mending, mend
from firmware.upkeep.verify import verify, verify_records
from tests.appliance import assay, imported_batch, sample

FLIPS = 300


@pytest.fixture
def signed(lab, api):
    """A at 1.50 and B at 9.00 in one batch, and C at 1.20 in another; A and B are approved."""
    first = assay(api, sample("A", 150), ("sample", {"name": "B", "dilution": 4}, [225]))
    imported_batch(api, first["batch"]["method_id"], [sample("C", 120)])
    api.post("/approvals", {"results": [{"id": 1, "revision": 1}, {"id": 2, "revision": 1}]})
    api("PATCH", "/settings", {"laboratory": {"name": "Northern"}})
    return api


def flip(lab, table, column, rowid, marker=b""):
    """The lowest bit of a value's middle byte, or of the marker's last one, in the file itself."""
    stored = lab.store.database.value(f"SELECT CAST({column} AS BLOB) FROM {table} WHERE rowid = ?", rowid)
    lab.stop_service()
    at = stored.index(marker) + len(marker) - 1 if marker else len(stored) // 2
    context = stored[max(at - 60, 0) : at + 1]
    content = lab.store.folder.database.read_bytes()
    assert context in content
    lab.store.folder.database.write_bytes(content.replace(context, context[:-1] + bytes([context[-1] ^ 1])))
    lab.restart_service()


def listed(api):
    return {each["name"]: [q["reported"] for q in each["headline"][:1]] for each in api.get("/results")["results"]}


def exports_work(api):
    for path in ("/results.xlsx", "/batches/1/report.pdf", "/runs", "/batches", "/status", "/audit", "/results/1"):
        api.get(path)
    return api.get("/results.csv").decode()


def test_a_damaged_revision_is_named_and_the_others_are_exported(lab, signed):
    flip(lab, "revisions", "body", 2)
    [problem] = verify(lab.store).problems
    assert problem.startswith("Revision 1 of result 2 is damaged")
    assert signed.refusal(507, "GET", "/results/2") == problem
    assert any("Revision 1 of result 2" in warning for warning in signed.get("/status")["warnings"])
    assert listed(signed) == {"A": ["1.50"], "B": [], "C": ["1.20"]}
    table = exports_work(signed)
    assert ("1.50" in table, "1.20" in table, "9.00" in table, problem in table) == (True, True, False, True)


def test_a_list_never_shows_a_damaged_figure_and_reprocessing_mends_it(lab, signed):
    flip(lab, "results", "headline", 2, b'"reported":"9')
    assert listed(signed) == {"A": ["1.50"], "B": [], "C": ["1.20"]}
    [problem] = verify(lab.store).problems
    assert problem.startswith("Result 2 is damaged")
    assert "8.00" not in exports_work(signed)
    signed.post("/batches/1/reprocess", {"reason": "Damage"})
    assert (listed(signed)["B"], signed.get("/results/2")["result"]["approved"]) == (["9.00"], True)
    assert verify(lab.store).problems == []


def test_a_damaged_entry_goes_into_no_calculation_and_undoes_no_approval(lab, signed):
    flip(lab, "runs", "role || fields", 5, b'{"dilution":4')
    assert "Run 5 is damaged" in signed.refusal(507, "POST", "/batches/1/reprocess", {"reason": "Again"})
    assert [each["id"] for each in signed.get("/runs")["runs"]] == [6, 4, 3, 2, 1]
    assert signed.get("/results/2")["result"]["approved"]
    assert listed(signed)["B"] == ["9.00"]
    with pytest.raises(StorageError, match="Run 5 is damaged"):
        lab.store.runs.update(5, vial="7")
    assert assay(signed, sample("D", 150))["results"][0]["passed"]


def test_a_missing_raw_run_withdraws_no_result(lab, signed):
    lab.store.journal(lab.store.runs.get(4)).unlink()
    lab.store.batches.update(1, needs_analysis=True)
    lab.appliance.workers["analyst"].step()
    assert any("Run 4 is missing" in warning for warning in signed.get("/status")["warnings"])
    assert [each["approved"] for each in signed.get("/batches/1")["results"]] == [True, True]


def test_damaged_settings_allow_no_approval_until_they_are_saved_again(lab, signed):
    flip(
        lab,
        "settings",
        "value",
        lab.store.database.value("SELECT rowid FROM settings WHERE key = 'appliance'"),
        b"North",
    )
    assert "settings is damaged" in signed.refusal(507, "POST", "/results/3/approve", {"revision": 1})
    signed("PATCH", "/settings", {"laboratory": {"name": "Northern"}})
    assert verify(lab.store).problems == []


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE results SET headline = replace(headline, '\"9.00', '\"8.00') WHERE id = 2",
        "UPDATE results SET passed = 0 WHERE id = 2",
        "UPDATE results SET approved = 0 WHERE id = 2",
        "UPDATE results SET revision = 2 WHERE id = 2",
    ],
)
def test_a_list_that_was_wrong_before_it_was_sealed_is_found_against_the_revision(lab, signed, change):
    lab.store.database.execute(change)
    assert [problem[:19] for problem in verify_records(lab.store)] == ["Result 2 is damaged"]
    assert listed(signed)["B"] == []


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("UPDATE revisions SET approved_by = 'operator' WHERE result_id = 1", "Revision 1 of result 1"),
        ("UPDATE users SET role = 'viewer'", "User 1"),
        ("DELETE FROM calibrations", "Calibration 1"),
        ("INSERT INTO column_changes VALUES (3)", "Row 3 of the table column_changes"),
        ("DROP TRIGGER revisions_stay", "The index or trigger revisions_stay"),
    ],
)
def test_a_change_by_another_program_is_found(lab, signed, change, named):
    with closing(sqlite3.connect(lab.store.folder.database)) as other, other:
        other.execute(change)
    assert verify_records(lab.store)[0].startswith(f"{named} is damaged or was altered")


def mended(lab, backup):
    return mend(lab.store, backup, backup.name, "someone")


@pytest.mark.parametrize(
    ("table", "column", "rowid", "marker", "name"),
    [
        ("revisions", "body", 3, b"", "Revision 1 of result 3"),
        ("runs", "role || fields", 5, b'{"dilution":4', "Run 5"),
        ("runs", "uid", 5, b"", "Run 5"),
        ("audit", "hash", 9, b"", "The audit trail"),
    ],
)
def test_a_record_is_mended_from_a_backup_and_later_work_stays(
    lab, signed, tmp_path, table, column, rowid, marker, name
):
    (backup := tmp_path / "backup.zip").write_bytes(signed.get("/backup.zip"))
    signed.post("/results/3/approve", {"revision": 1})
    flip(lab, table, column, rowid, marker)
    assert verify(lab.store).problems
    assert mended(lab, backup) == Mending([], [], [name])
    assert verify(lab.store).problems == []
    assert not any("amaged" in warning for warning in signed.get("/status")["warnings"])
    assert (signed.get("/results/3")["result"]["approved"], listed(signed)["C"]) == (True, ["1.20"])
    with pytest.raises(sqlite3.IntegrityError, match="never"):
        lab.store.database.execute("DELETE FROM revisions")


def test_an_older_state_of_a_record_is_never_taken_for_it(lab, signed, tmp_path):
    (backup := tmp_path / "backup.zip").write_bytes(signed.get("/backup.zip"))
    signed("PATCH", "/runs/6", {"fields": {"name": "C", "dilution": 6}, "reason": "Diluted"})
    flip(lab, "runs", "role || fields", 6, b'{"dilution":6')
    done = mended(lab, backup)
    assert (done.records, [problem[:16] for problem in done.problems]) == ([], ["Run 6 is damaged"])


def test_a_backup_that_was_made_with_the_damage_mends_nothing(lab, signed, tmp_path):
    (sound := tmp_path / "sound.zip").write_bytes(signed.get("/backup.zip"))
    flip(lab, "runs", "role || fields", 5, b'{"dilution":4')
    (unsound := tmp_path / "unsound.zip").write_bytes(signed.get("/backup.zip"))
    done = mended(lab, unsound)
    assert (done.records, [problem[:16] for problem in done.problems]) == ([], ["Run 5 is damaged"])
    assert (mended(lab, sound).records, lab.store.runs.get(5).fields["dilution"]) == (["Run 5"], 4)


def test_a_damaged_calibration_serves_nobody_and_is_replaced_by_reprocessing(lab, signed):
    method_id = lab.store.batches.get(1).method_id
    flip(lab, "calibrations", "body", 1)
    assert signed.get("/results/3")["reported"]["X"] == "1.20"
    assert imported_batch(signed, method_id, [sample("D", 150)])["results"] == []
    signed.post("/batches/1/reprocess", {"reason": "Damage"})
    lab.step()
    assert [each["approved"] for each in signed.get("/batches/1")["results"]] == [True, True]
    assert signed.get("/results/3")["revision"]["calibration_id"] == 2
    assert imported_batch(signed, method_id, [sample("E", 150)])["results"][0]["passed"]


def test_a_damaged_result_holds_up_no_other_delivery(lab, api, tmp_path):
    api("PATCH", "/settings", {"drop_folder": {"enabled": True, "folder": str(tmp_path), "formats": ["json"]}})
    assay(api, sample("A", 150), sample("B", 250))
    flip(lab, "revisions", "body", 1)
    lab.step()
    assert [json.loads(path.read_text())["name"] for path in tmp_path.glob("*.json")] == ["B"]
    assert any("waiting to be delivered: 1" in warning for warning in api.get("/status")["warnings"])


def test_a_clean_stop_leaves_every_record_in_the_file_that_the_manual_lists(lab, signed, tmp_path):
    lab.appliance.close()
    assert Path(f"{lab.store.folder.database}-wal").stat().st_size == 0
    shutil.copytree(lab.folder, tmp_path / "copy", ignore=shutil.ignore_patterns("*-wal", "*-shm"))
    with Store(tmp_path / "copy") as copy:
        assert (verify(copy).runs, verify(copy).problems) == (6, [])


def test_raw_runs_that_an_older_database_lacks_are_reported(lab, api, tmp_path):
    assay(api)
    lab.store.database.snapshot(tmp_path / "older.db")
    imported_batch(api, lab.store.batches.get(1).method_id, [sample("A", 150)])
    lab.stop_service()
    shutil.copy(tmp_path / "older.db", lab.store.folder.database)
    with Store(lab.folder) as store:
        [problem] = verify(store).problems
    assert "000004-" in problem
    assert "has no record" in problem


def everything(store):
    tables = [*store.database.layout.sealed, "audit"]
    return [[tuple(row) for row in store.database.rows(f"SELECT rowid, * FROM {table}")] for table in tables]


def found_or_harmless(folder, sound):
    try:
        with Store.existing(folder) as store:
            return bool(verify(store).problems) or everything(store) == sound
    except StorageError:
        return True


def test_each_flipped_bit_is_found_or_harmless(lab, signed):
    sound, chance = everything(lab.store), random.Random(14)
    lab.stop_service()
    database = lab.store.folder.database
    for path in chance.choices([database, *lab.store.folder.journals()], weights=[54, *[1] * 6], k=FLIPS):
        content = path.read_bytes()
        # Most of a small database is empty, and a flip there would test nothing.
        while not any(content[(at := chance.randrange(len(content))) : at + 4]):
            pass
        bit = chance.randrange(8)
        path.write_bytes(content[:at] + bytes([content[at] ^ 1 << bit]) + content[at + 1 :])
        # No byte of a raw run is spare.
        assert found_or_harmless(lab.folder, sound if path == database else None), (path.name, at, bit)
        path.write_bytes(content)
