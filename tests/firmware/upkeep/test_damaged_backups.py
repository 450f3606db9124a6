"""Damage in a backup is never passed over, and damage on the appliance is mended from one."""

import io
import json
import os
import random
import shutil
import zipfile

import pytest
from werkzeug.formparser import FormDataParser

from firmware.durable import replacing, sweep_drafts
from firmware.records.store import Store
from firmware.upkeep.check import check_backup
from firmware.upkeep.swap import apply_restore, replaced_records, staged
from firmware.upkeep.verify import verify
from methods.errors import InputError
from tests.appliance import assay, form, sample
from tests.firmware.upkeep.sticks import alter_a_result, back_up, flip, names, restart, shared_runs
from tests.retrogc.test_upkeep_commands import retrogc


@pytest.mark.parametrize(("source", "spoil"), [("folder", flip), ("upload", os.unlink), ("command", flip)])
def test_a_run_is_mended_and_its_batch_computed_again(lab, api, stick, tmp_path, source, spoil):
    assay(api, sample("A", 150))
    back_up(api)
    (tmp_path / "all.zip").write_bytes(api.get("/backup.zip"))
    path = lab.store.folder.journals()[3]
    whole = path.read_bytes()
    spoil(path)
    lab.store.batches.update(1, needs_analysis=True)
    lab.appliance.workers["analyst"].step()
    assert not [each for each in api.get("/results")["results"] if each["passed"] and not each["provisional"]]
    if source == "folder":
        assert api.post("/backups/mend") == {"mended": [4], "records": [], "problems": []}
    elif source == "upload":
        assert api("POST", "/backups/mend-from-file", **form((tmp_path / "all.zip").read_bytes()))["mended"] == [4]
    else:
        assert retrogc("mend", tmp_path / "all.zip", "--data", lab.folder).stdout == "Mended run 4.\n"
    lab.step()
    result = api.get("/results/1")
    assert (path.read_bytes(), result["result"]["passed"], result["reported"]["X"]) == (whole, True, "1.50")
    assert api.get("/audit?subject=run+4")["entries"][0]["action"] == "run.mend"
    assert api.post("/verify")["problems"] == []
    assert len(list(lab.folder.glob("damaged-runs/*"))) == (spoil is flip)


def test_no_run_is_mended_with_a_copy_that_is_not_whole(lab, api, stick):
    assay(api, sample("A", 150))
    back_up(api)
    for path in (*lab.store.folder.journals()[:2], shared_runs(stick)[0]):
        flip(path, 6000 if "stick" in path.parts else 5000)
    damaged = lab.store.folder.journals()[0].read_bytes()
    said = retrogc("mend", "--data", lab.folder, status=1).stdout
    assert ("Mended run 2." in said, "FAILED  Run 1 is damaged" in said) == (True, True)
    assert lab.store.folder.journals()[0].read_bytes() == damaged


@pytest.mark.parametrize("damage", ["run", "lost run", "record"])
def test_a_zip_made_of_damaged_records_is_restored_but_never_called_sound(lab, api, tmp_path, damage):
    assay(api, sample("A", 150))
    path, target = lab.store.folder.journals()[3], tmp_path / "all.zip"
    {"run": lambda: flip(path), "lost run": path.unlink, "record": lambda: alter_a_result(lab)}[damage]()
    named = "Result 1" if damage == "record" else "Run 4"
    for command in (("backup", target, "--data", lab.folder), ("check-backup", target)):
        assert named in retrogc(*command, status=1).stdout
    assert named in retrogc("restore", target, "--data", tmp_path / "new", status=1).stdout
    answer = api("POST", "/restore", **form(target.read_bytes()))
    assert ("sound" in answer["message"], named in answer["problems"][0]) == (False, True)


def test_each_flipped_bit_in_a_backup_is_found_or_harmless(lab, api, stick):
    assay(api, sample("A", 150))
    backup, chance = stick / back_up(api), random.Random(14)
    assert "is sound" in retrogc("check-backup", backup).stdout
    whole = backup.read_bytes()
    with zipfile.ZipFile(backup) as archive:
        members = {name: archive.read(name) for name in ("records/retrogc.db", "manifest.json")}
    # The zip's own tables are at its end.
    for offset in (*chance.sample(range(len(whole)), 8), *chance.sample(range(len(whole) - 300, len(whole)), 16)):
        backup.write_bytes(whole)
        flip(backup, offset)
        try:
            problems = check_backup(backup, lab.store).problems
        except InputError:
            continue
        with zipfile.ZipFile(backup) as archive:
            assert (problems, {name: archive.read(name) for name in members}) == ([], members)


def test_a_backup_with_a_rotten_run_is_restored_only_when_a_person_agrees(lab, api, stick, tmp_path):
    assay(api, sample("A", 150))
    name = back_up(api)
    flip(shared_runs(stick)[3])
    assert "accept the damage" in api.refusal(400, "POST", "/backups/restore", {"name": name})
    answer = api.post("/backups/restore", {"name": name, "accept_damage": True})
    assert (answer["problems"], "this appliance: 1" in answer["notes"][0]) == (["It has no whole copy of Run 4."], True)
    restart(lab)
    assert (names(api), api.post("/verify")["problems"]) == (["A"], [])
    retrogc("restore", stick / name, "--data", tmp_path / "new", status=2)
    retrogc("restore", stick / name, "--data", tmp_path / "new", "--accept-damage", status=1)
    with Store.existing(tmp_path / "new") as store:
        [problem] = verify(store).problems
    assert "Run 4" in problem


def test_a_backup_that_was_taken_from_its_runs_says_where_they_are(api, stick, tmp_path):
    assay(api, sample("A", 150))
    alone = shutil.copy(stick / back_up(api), tmp_path / "alone.backup")
    assert "retrogc-runs beside it" in retrogc("restore", alone, "--data", tmp_path / "new", status=2).stderr
    assert "is sound" in api("POST", "/restore", **form(alone.read_bytes()))["message"]


def test_a_restore_takes_no_room_for_runs_that_the_card_has(lab, api, stick):
    assay(api, sample("A", 150))
    api.post("/backups/restore", {"name": back_up(api)})
    restart(lab)
    [kept] = replaced_records(lab.folder)
    assert [path.samefile(next(kept.rglob(path.name))) for path in lab.store.folder.journals()] == [True] * 4


def test_a_restore_with_no_room_says_so_and_changes_nothing(lab, api, monkeypatch):
    content = api.get("/backup.zip")
    monkeypatch.setattr("firmware.records.disk.RESERVE_BYTES", 10**15)
    assert "no room" in api.refusal(507, "POST", "/restore", **form(content))
    assert not list(lab.folder.glob("restore*"))


def test_what_a_killed_restore_unpacked_goes_at_the_next_start(lab, tmp_path):
    with staged(lab.folder) as staging:
        (staging / "half").touch()
        apply_restore(lab.folder)
        killed = shutil.copytree(lab.folder, tmp_path / "killed")
        assert (killed / staging.name / "half").exists()
    apply_restore(killed)
    assert not list(killed.glob("restore*"))


def test_only_abandoned_drafts_are_swept(tmp_path):
    for name in (".0123456789abcdef.tmp", ".theirs.tmp"):
        (tmp_path / name).touch()
    with replacing(tmp_path / "in hand"):
        sweep_drafts(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".theirs.tmp", "in hand"]


@pytest.mark.parametrize("options_first", [True, False])
def test_a_large_upload_is_not_copied_again(api, monkeypatch, options_first):
    content = io.BytesIO(api.get("/backup.zip"))
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("padding", random.Random(1).randbytes(3_000_000))
    parts = [
        b'name="options"\r\n\r\n' + json.dumps({"accept_damage": False}).encode(),
        b'name="file"; filename="large.zip"\r\n\r\n' + content.getvalue(),
    ][:: 1 if options_first else -1]
    body = b"".join(b"--edge\r\nContent-Disposition: form-data; " + part + b"\r\n" for part in parts) + b"--edge--\r\n"
    monkeypatch.delattr(FormDataParser, "parse")
    assert (
        "is sound" in api("POST", "/restore", data=body, content_type="multipart/form-data; boundary=edge")["message"]
    )
