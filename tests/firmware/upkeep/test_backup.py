import io
import json
import re
import zipfile

import pytest

from firmware.records.errors import StorageError
from firmware.records.store import Store
from firmware.upkeep import restore, swap
from firmware.upkeep.restore import stage_restore
from firmware.upkeep.swap import apply_restore, replaced_records, staged
from firmware.upkeep.verify import verify
from tests.appliance import QUICK_METHOD, assay, form, sample
from tests.firmware.upkeep.sticks import names, restart


@pytest.fixture
def backup(api):
    assay(api, sample("Before", 150))
    content = api.get("/backup.zip")
    assay(api, sample("After", 250))
    return content


def test_a_backup_restores_from_the_page_and_the_replaced_records_are_kept(lab, api, backup):
    api("POST", "/restore", **form(backup, "monday.zip"))
    assert lab.appliance.wants_restart()
    restart(lab)
    assert names(api) == ["Before"]
    assert api.post("/verify")["problems"] == []
    assert api.get("/audit")["entries"][0]["action"] == "backup.restore"
    [kept] = replaced_records(lab.folder)
    assert len(list(kept.rglob("*.rgc"))) == 8


def repacked(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(members, manifest)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in {**members, "manifest.json": json.dumps(manifest)}.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def a_run(members):
    return next(name for name in members if name.endswith(".rgc"))


def stray_member(members, manifest):
    members["../stray"] = members[a_run(members)]
    manifest["sha256"]["../stray"] = manifest["sha256"][a_run(members)]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: b"", "not a whole"),
        (lambda content: content[: len(content) // 2], "not a whole"),
        (lambda content: content[:3000] + bytes(50) + content[3050:], "not a whole"),
        (lambda content: repacked(content, lambda members, _: members.pop(a_run(members))), "not a whole"),
        (lambda content: repacked(content, lambda members, _: members.update({a_run(members): b"x"})), "checksum"),
        (lambda content: repacked(content, lambda _, manifest: manifest.update(format=3)), "newer"),
        (lambda content: repacked(content, stray_member), "does not belong"),
    ],
)
def test_a_restore_that_fails_leaves_the_old_data(lab, api, backup, spoil, cause):
    assert cause in api.refusal(400, "POST", "/restore", **form(spoil(backup), "bad.zip"))
    restart(lab)
    assert names(api) == ["After", "Before"]
    assert not list(lab.folder.glob("restore*"))


@pytest.mark.parametrize("renames_made", [0, 1, 2])
def test_a_power_cut_during_the_swap_is_finished_at_the_next_start(lab, api, backup, monkeypatch, renames_made):
    stage_restore(lab.folder, io.BytesIO(backup), "backup.zip", "test")
    lab.stop_service()
    rename, left = swap.Path.rename, iter(range(renames_made))
    with monkeypatch.context() as patch:
        patch.setattr(swap.Path, "rename", lambda *paths: (next(left), rename(*paths)))
        patch.setattr(swap, "sync_folder", lambda _: next(left))
        with pytest.raises(StopIteration):
            apply_restore(lab.folder)
    restart(lab)
    assert names(api) == ["Before"]
    assert len(replaced_records(lab.folder)) == 1


def test_a_backup_made_during_a_run_holds_it_so_far_and_does_not_resume_it(lab, api):
    method_id = api.post("/methods", QUICK_METHOD)["id"]
    api.post("/batches", {"method_id": method_id, "lines": [{"role": "blank"}] * 2})
    api.post("/batches/1/start")
    lab.run_until(lambda: (lab.link.status().elapsed_s or 0) >= 10, step_s=1)
    content = api.get("/backup.zip")
    assert "running" in api.refusal(409, "POST", "/restore", **form(content))
    lab.finish_batch()
    api("POST", "/restore", **form(content))
    restart(lab)
    lab.advance(300)
    [run] = api.get("/runs")["runs"]
    assert (run["state"], api.get("/status")["state"]) == ("interrupted", "idle")
    assert run["slices"] >= 40


def test_scheduled_backups_come_when_due_and_the_oldest_go(lab, api, tmp_path):
    stick, worker = tmp_path / "stick", lab.appliance.workers["backup"]
    api("PATCH", "/settings", {"backup": {"enabled": True, "folder": str(stick), "keep": 2}})
    worker.step()
    assert any("backup failed" in warning for warning in api.get("/status")["warnings"])
    stick.mkdir()
    (stick / "holiday.zip").write_text("not ours")
    for _ in range(6):
        worker.step()
        lab.wall_clock.skip(hours=12)
    older, newest = sorted(path.name for path in stick.glob("*.backup"))
    assert re.fullmatch(r"retrogc-gc-1-[0-9a-f]{8}-000002-20260303T080000Z.backup", older)
    assert newest.endswith("-000003-20260304T080000Z.backup")
    assert {path.name for path in stick.iterdir()} == {"holiday.zip", older, newest, "retrogc-runs"}
    assert "own card" in api.get("/backups")["warnings"][0]
    api.refusal(404, "POST", "/backups/restore", {"name": "../stick/holiday.zip"})
    api.post("/backups/restore", {"name": newest})
    assert lab.appliance.wants_restart()


def test_verify_names_each_altered_or_missing_run(lab, api):
    assay(api, sample("A", 150))
    first, second, *_ = lab.store.folder.journals()
    assert (verify(lab.store).runs, verify(lab.store).problems) == (4, [])
    first.unlink()
    data = bytearray(second.read_bytes())
    data[5000] ^= 1
    second.chmod(0o644)
    second.write_bytes(data)
    missing, altered = verify(lab.store).problems
    assert "Run 1 is missing" in missing
    assert "Run 2 is damaged" in altered


def test_the_support_bundle_has_no_secret(lab, api):
    api("PATCH", "/settings", {"mqtt": {"password": "broker secret"}})
    assay(api, sample("Confidential", 150))
    with zipfile.ZipFile(io.BytesIO(api.get("/support.zip"))) as bundle:
        text = b"".join(map(bundle.read, bundle.namelist())).decode()
    assert "numpy" in text
    for secret in ("broker secret", "scrypt:", api.headers["Authorization"][7:], "Confidential"):
        assert secret not in text


def test_a_mistyped_folder_does_not_become_a_store(tmp_path):
    with pytest.raises(StorageError, match="holds no RetroGC data"):
        Store.existing(tmp_path / "typo")
    assert list(tmp_path.iterdir()) == []


def plan_batch(api):
    batch = api.post("/batches", {"method_id": api.post("/methods", QUICK_METHOD)["id"], "lines": [{"role": "blank"}]})
    return f"/batches/{batch['batch']['id']}"


def test_a_batch_begun_while_a_backup_is_unpacked_is_not_put_aside(lab, api, backup, monkeypatch):
    batch, unpack, operator = plan_batch(api), restore._unpack, lab.client("operator")
    monkeypatch.setattr(restore, "_unpack", lambda *given: operator.post(f"{batch}/start") and unpack(*given))
    assert "running" in api.refusal(409, "POST", "/restore", **form(backup))
    lab.finish_batch()
    assert not lab.appliance.wants_restart()


def test_no_batch_starts_while_a_restore_waits(api, backup):
    batch = plan_batch(api)
    api("POST", "/restore", **form(backup))
    assert "restored" in api.refusal(409, "POST", f"{batch}/start")


def test_two_restores_do_not_share_a_folder(lab, api, backup):
    with staged(lab.folder) as staging:
        (staging / "half").touch()
        assert "under way" in api.refusal(409, "POST", "/restore", **form(backup))
        assert (staging / "half").exists()


def test_a_database_damaged_in_the_middle_of_a_batch_can_be_restored(lab, api, backup):
    api.post(f"{plan_batch(api)}/start")
    lab.stop_service()
    with lab.store.folder.database.open("r+b") as file:
        page = lab.store.database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'revisions'")
        lab.store.database.close()
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    lab.restart_service()
    api("POST", "/restore", **form(backup))
    assert not lab.appliance.wants_restart()
    lab.link.advance(600)
    assert lab.appliance.wants_restart()
    restart(lab)
    assert names(api) == ["Before"]


def test_old_backups_stay_while_a_raw_run_is_lost(lab, api, tmp_path):
    api("PATCH", "/settings", {"backup": {"folder": str(tmp_path), "keep": 1}})
    assay(api, sample("A", 150))
    sound = api.post("/backups")["name"]
    lab.store.folder.journals()[0].unlink()
    lab.wall_clock.skip(days=1)
    api.post("/backups")
    assert (tmp_path / sound).exists()
    assert any("Run 1 is missing" in warning for warning in api.get("/status")["warnings"])
