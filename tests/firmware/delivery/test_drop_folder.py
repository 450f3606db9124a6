import json

import pytest

from firmware.records.outbox import Outbox
from tests.appliance import assay, sample


@pytest.fixture
def share(api, tmp_path):
    folder = tmp_path / "share"
    folder.mkdir()
    api("PATCH", "/settings", {"drop_folder": {"enabled": True, "folder": str(folder), "formats": ["json"]}})
    return folder


def delivered(lab, folder):
    lab.step()
    documents = [json.loads(path.read_text()) for path in sorted(folder.glob("*.json"))]
    return [(each["name"], each["event"], each["revision"], each["reported"].get("X")) for each in documents]


def test_delivery_is_off_by_default(api):
    assay(api, sample("A", 150))
    assert [(each["enabled"], each["waiting"]) for each in api.get("/deliveries")["channels"]] == [(False, 0)] * 2


def test_a_result_goes_out_when_its_batch_is_finished_in_every_format(lab, api, share):
    api("PATCH", "/settings", {"drop_folder": {"formats": ["csv", "json", "pdf", "andi"]}})
    batch = assay(api, sample("../A", 150), finish=False)
    assert delivered(lab, share) == []
    api.post(f"/batches/{batch['batch']['id']}/finish")
    assert delivered(lab, share) == [("../A", "finished", 1, "1.50")]
    assert sorted(path.suffix for path in share.iterdir()) == [".cdf", ".csv", ".json", ".pdf"]
    assert all(path.name.startswith("gc-1-000001-r1-finished-") for path in share.iterdir())


def test_corrections_and_withdrawals_follow(lab, api, share):
    run = f"/runs/{assay(api, sample('A', 150))['runs'][-1]['id']}"
    api("PATCH", run, {"fields": {"name": "A", "dilution": 2}, "reason": "Diluted"})
    api("PATCH", run, {"excluded": True, "reason": "Wrong vial"})
    assert delivered(lab, share) == [
        ("A", "finished", 1, "1.50"),
        ("A", "finished", 2, "3.00"),
        ("A", "withdrawn", 2, None),
    ]


def test_only_approved_results_go_where_that_is_asked(lab, api, share):
    api("PATCH", "/settings", {"drop_folder": {"when": "approved"}})
    results = assay(api, sample("A", 150), sample("B", 250))["results"]
    api.post(f"/results/{results[1]['id']}/approve", {"revision": 1})
    assert delivered(lab, share) == [("B", "approved", 1, "2.50")]


def test_results_wait_through_an_outage_and_a_restart(lab, api, share):
    share.rmdir()
    assay(api, sample("A", 150), sample("B", 250))
    lab.restart_service()
    lab.step()
    channel = api.get("/deliveries")["channels"][0]
    assert (channel["waiting"], share.exists()) == (2, False)
    assert "not there" in channel["problem"]
    assert any("waiting to be delivered: 2" in warning for warning in api.get("/status")["warnings"])
    share.mkdir()
    assert [each[0] for each in delivered(lab, share)] == ["A", "B"]
    assert api.get("/deliveries")["channels"][0]["waiting"] == 0


def test_a_crash_after_sending_sends_the_same_message_again(lab, api, share, monkeypatch):
    assay(api, sample("A", 150))
    with monkeypatch.context() as patch:
        patch.setattr(Outbox, "delivered", lambda *_: 1 / 0)
        lab.step()
    first = {path.name: path.read_bytes() for path in share.iterdir()}
    next(share.iterdir()).unlink()
    lab.step()
    assert {path.name: path.read_bytes() for path in share.iterdir()} == first


def test_an_administrator_can_give_a_delivery_up(lab, api, share):
    assay(api, sample("A", 150), sample("B", 250))
    api("DELETE", f"/deliveries/{api.get('/deliveries')['channels'][0]['first'][0]['id']}")
    assert [each[0] for each in delivered(lab, share)] == ["B"]


def test_an_approved_number_that_is_corrected_is_withdrawn_until_it_is_approved_again(lab, api, share):
    api("PATCH", "/settings", {"drop_folder": {"when": "approved"}})
    run = f"/runs/{assay(api, sample('A', 150))['runs'][-1]['id']}"
    api.post("/results/1/approve", {"revision": 1})
    api("PATCH", run, {"fields": {"name": "A", "dilution": 2}, "reason": "Diluted"})
    assert delivered(lab, share) == [("A", "approved", 1, "1.50"), ("A", "withdrawn", 1, None)]
    api.post("/results/1/approve", {"revision": 2})
    assert delivered(lab, share)[2:] == [("A", "approved", 2, "3.00")]


def test_a_provisional_result_waits_for_its_batch_even_when_approved(lab, api, share):
    api("PATCH", "/settings", {"drop_folder": {"when": "approved"}})
    assay(api, sample("A", 150), finish=False)
    api.post("/results/1/approve", {"revision": 1})
    assert delivered(lab, share) == []
    api.post("/batches/1/finish")
    assert delivered(lab, share) == [("A", "approved", 1, "1.50")]


def test_a_sent_result_that_changes_in_a_reopened_batch_is_withdrawn_meanwhile(lab, api, share):
    run = f"/runs/{assay(api, sample('A', 150))['runs'][-1]['id']}"
    api.post(f"{run}/repeat")
    api("PATCH", run, {"fields": {"name": "A", "dilution": 2}, "reason": "Diluted"})
    assert delivered(lab, share) == [("A", "finished", 1, "1.50"), ("A", "withdrawn", 1, None)]
    api.post("/batches/1/finish")
    assert delivered(lab, share)[2:] == [("A", "finished", 2, "3.00")]
