"""After a restore the LIMS holds just what stands, and no number is given out twice."""

import json
import shutil

import pytest

from firmware.delivery.drop_folder import FolderSender
from firmware.upkeep.recover import recover
from firmware.upkeep.swap import staged
from retrogc.restoring import restore
from tests.appliance import assay, form, sample
from tests.firmware.upkeep.sticks import back_up, restart


class Lims:
    """Does as docs/delivery.md says: it drops an id that it has seen, and a later message replaces an earlier."""

    def __init__(self, folder):
        self.folder, self.heard, self.takes_files = folder, {}, True

    def hear(self):
        for path in self.folder.glob("*.json"):
            document = json.loads(path.read_text())
            self.heard.setdefault(document["id"], document)
            if self.takes_files:
                path.unlink()

    def holds(self, lab):
        lab.step()
        last = {each["result_uid"]: each for each in self.heard.values()}
        return sorted((each["name"], each["reported"]["X"]) for each in last.values() if each["event"] != "withdrawn")

    def reused_numbers(self):
        """Numbers that have stood for two things."""
        meanings = {}
        for each in self.heard.values():
            meanings.setdefault(("result", each["result_id"]), set()).add(each["result_uid"])
            for run in each["runs"]:
                meanings.setdefault(("run", run["id"]), set()).add(run["sha256"])
            if each["reported"]:
                meanings.setdefault(("revision", each["result_id"], each["revision"]), set()).add(each["reported"]["X"])
        return [number for number, meant in meanings.items() if len(meant) > 1]


@pytest.fixture
def lims(api, tmp_path, monkeypatch):
    lims, send = Lims(tmp_path / "share"), FolderSender.send
    lims.folder.mkdir()
    monkeypatch.setattr(FolderSender, "send", lambda *given: (send(*given), lims.hear()))
    api("PATCH", "/settings", {"drop_folder": {"enabled": True, "folder": str(lims.folder), "formats": ["json"]}})
    return lims


def dilute(api, run_id, name, dilution):
    api("PATCH", f"/runs/{run_id}", {"fields": {"name": name, "dilution": dilution}, "reason": "Diluted"})


AT_THE_BACKUP = [("Corrected", "1.50"), ("Left out", "2.00"), ("Same", "2.50")]
SINCE = [("Corrected", "3.00"), ("Later", "1.00"), ("Same", "2.50")]


def work_on(lab, api, lims):
    """Gives the name of a backup, after which each kind of change is made and delivered."""
    assay(api, sample("Corrected", 150), sample("Left out", 200), sample("Same", 250))
    assert lims.holds(lab) == AT_THE_BACKUP
    name = back_up(api)
    dilute(api, 4, "Corrected", 2)
    api("PATCH", "/runs/5", {"excluded": True, "reason": "Wrong vial"})
    assay(api, sample("Later", 100))
    assert lims.holds(lab) == SINCE
    return name


def lose(lab, what):
    lab.stop_service()
    if what == "database":
        lab.store.folder.database.write_bytes(b"ruined")
    if what == "ledger":
        (lab.folder / "delivered.jsonl").unlink()
    if what == "card":
        shutil.rmtree(lab.folder)


@pytest.mark.parametrize(
    ("lost", "witness"),
    [("ledger", ""), ("database", ""), ("card", "stick"), ("card", "drop folder")],
)
def test_the_lims_is_brought_back_to_what_stands(lab, api, stick, lims, lost, witness):
    lims.takes_files = witness != "drop folder"
    name = work_on(lab, api, lims)
    if witness == "stick":
        lab.appliance.backups.step()
    heard = len(lims.heard)
    lose(lab, lost)
    restored, _ = restore(lab.folder, stick / name, "test")
    lab.restart_service()
    assert lims.holds(lab) == AT_THE_BACKUP
    told = sorted((each["name"], each["event"], each["revision"]) for each in list(lims.heard.values())[heard:])
    assert told == [
        ("Corrected", "finished", 1),
        ("Corrected", "withdrawn", 2),
        ("Later", "withdrawn", 1),
        ("Left out", "finished", 1),
    ]
    assert "told of: 3" in restored.notes[0]
    dilute(api, 4, "Corrected", 3)
    batch = assay(api, sample("New", 300))
    assert lims.holds(lab) == [("Corrected", "4.50"), ("Left out", "2.00"), ("New", "3.00"), ("Same", "2.50")]
    assert lims.reused_numbers() == []
    revisions = [each["number"] for each in api.get("/results/1")["revisions"]]
    numbers = (batch["batch"]["id"], batch["runs"][0]["id"], batch["results"][0]["id"], revisions)
    assert numbers == ((3, 11, 5, [1, 3]) if lost == "ledger" else (100_001, 100_001, 100_001, [1, 101]))
    assert api.post("/verify")["problems"] == []


def test_a_new_card_that_knows_nothing_says_so_and_repeats_no_number(lab, api, stick, lims, tmp_path, other_lab):
    name = work_on(lab, api, lims)
    _, new = other_lab("new")
    new("PATCH", "/settings", {"backup": {"folder": str(stick)}})
    assert "Look in the LIMS" in new.post("/backups/restore", {"name": name})["notes"][-1]
    restart(new._lab)
    new = new._lab.client("administrator")
    dilute(new, 4, "Corrected", 3)
    assay(new, sample("New", 300))
    assert ("New", "3.00") in lims.holds(new._lab)
    assert lims.reused_numbers() == []


@pytest.mark.parametrize("lost", ["database", "card"])
def test_the_same_backup_twice_repeats_no_number(lab, api, stick, lims, lost):
    api("PATCH", "/settings", {"backup": {"keep": 9}})
    name = work_on(lab, api, lims)
    for dilution in (3, 4):
        lose(lab, lost)
        restore(lab.folder, stick / name, "test")
        lab.restart_service()
        lab.appliance.backups.step()
        dilute(api, 4, "Corrected", dilution)
        assay(api, sample(f"New {dilution}", 300))
        assert (f"New {dilution}", "3.00") in lims.holds(lab)
    assert lims.reused_numbers() == []


def test_a_restore_is_undone_by_restoring_the_later_backup(lab, api, stick, lims):
    earlier, later = work_on(lab, api, lims), back_up(api)
    for name, stands in ((earlier, AT_THE_BACKUP), (later, SINCE), (earlier, AT_THE_BACKUP)):
        api.post("/backups/restore", {"name": name})
        restart(lab)
        assert lims.holds(lab) == stands


def test_a_second_restore_before_the_lims_could_be_told_loses_no_withdrawal(lab, api, stick, lims):
    name = work_on(lab, api, lims)
    (lab.folder / "delivered.jsonl").unlink()
    for _ in range(2):
        api.post("/backups/restore", {"name": name})
        restart(lab)
    assert lims.holds(lab) == AT_THE_BACKUP


def test_what_is_done_while_a_restore_waits_is_answered_for_too(lab, api, stick, lims):
    api.post("/backups/restore", {"name": work_on(lab, api, lims)})
    dilute(api, 4, "Corrected", 5)
    last = assay(api, sample("Meanwhile", 100))["batch"]["id"]
    assert ("Meanwhile", "1.00") in lims.holds(lab)
    restart(lab)
    assert lims.holds(lab) == AT_THE_BACKUP
    dilute(api, 4, "Corrected", 3)
    assert assay(api, sample("New", 300))["batch"]["id"] == last + 1
    assert lims.holds(lab)
    assert lims.reused_numbers() == []


def test_a_lost_approval_is_withdrawn_and_a_new_one_is_heard(lab, api, stick, lims):
    api("PATCH", "/settings", {"drop_folder": {"when": "approved"}})
    assay(api, sample("A", 150))
    name = back_up(api)
    for _ in range(2):
        api.post("/results/1/approve", {"revision": 1})
        assert lims.holds(lab) == [("A", "1.50")]
        api.post("/backups/restore", {"name": name})
        restart(lab)
        assert lims.holds(lab) == []


def test_a_channel_that_was_switched_on_after_the_backup_is_told_in_its_formats(lab, api, lims):
    api("PATCH", "/settings", {"drop_folder": {"enabled": False}})
    backup = api.get("/backup.zip")
    api("PATCH", "/settings", {"drop_folder": {"enabled": True, "formats": ["json", "csv", "pdf", "andi"]}})
    assay(api, sample("A", 150))
    assert lims.holds(lab)
    api("POST", "/restore", **form(backup))
    restart(lab)
    [waiting] = api.get("/deliveries")["channels"][0]["first"]
    assert (waiting["event"], waiting["result_id"], lims.holds(lab)) == ("withdrawn", 1, [])
    sent, recalled = lims.heard.values()
    assert (recalled.keys(), recalled["format"], recalled["passed"], recalled["values"]) == (sent.keys(), 1, False, {})
    [table] = lims.folder.glob("*-withdrawn-*")
    assert "withdrawn" in table.read_text().splitlines()[1].lower()


def test_a_recall_can_be_given_up(lab, api, stick, lims):
    api.post("/backups/restore", {"name": work_on(lab, api, lims)})
    restart(lab)
    [later] = [each for each in api.get("/deliveries")["channels"][0]["first"] if each["result_id"] == 4]
    api("DELETE", f"/deliveries/{later['id']}")
    assert lims.holds(lab) == sorted([*AT_THE_BACKUP, ("Later", "1.00")])


def test_a_copy_tells_the_lims_nothing(lab, api, stick, lims, tmp_path, other_lab):
    name = work_on(lab, api, lims)
    lab.appliance.backups.step()
    restore(tmp_path / "copy", stick / name, "test", as_copy=True)
    copy, client = other_lab("copy")
    assay(client, sample("Trial", 100))
    assert lims.holds(copy) == SINCE


def test_after_a_recovery_the_lims_keeps_its_results_until_each_is_sent_anew(lab, api, stick, lims):
    work_on(lab, api, lims)
    lose(lab, "database")
    with staged(lab.folder) as staging:
        recover(lab.folder, staging)
    restart(lab)
    api = lab.client("administrator")
    api("PATCH", "/settings", {"drop_folder": {"enabled": True, "folder": str(lims.folder), "formats": ["json"]}})
    api("POST", "/restore", **form(api.get("/backup.zip")))
    restart(lab)
    assert lims.holds(lab) == SINCE
    dilute(api, 10, "Later", 4)
    assert lims.holds(lab) == [("Corrected", "3.00"), ("Later", "4.00"), ("Same", "2.50")]
    assert lims.reused_numbers() == []
