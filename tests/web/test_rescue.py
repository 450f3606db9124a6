"""The page that is served while the database is damaged."""

import json
from contextlib import suppress
from http.client import HTTPException
from urllib.request import urlopen

import pytest

from firmware.upkeep.rescue import Rescue
from firmware.upkeep.swap import apply_restore, restore_is_ready
from tests.appliance import QUICK_METHOD, assay, sample
from tests.firmware.upkeep.sticks import flip, names, restart, shared_runs
from tests.programs import wait_for
from tests.served import Served
from web.rescue import create_rescue_app

BACKUP = "STICK/gc/retrogc-gc-1-20260302T080000Z.zip"


@pytest.fixture
def media(api, tmp_path):
    assay(api, sample("Before", 150))
    (tmp_path / "media" / BACKUP).parent.mkdir(parents=True)
    (tmp_path / "media" / BACKUP).write_bytes(api.get("/backup.zip"))
    assay(api, sample("After", 250))
    return tmp_path / "media"


@pytest.fixture
def screen(lab, media):
    return create_rescue_app(Rescue(lab.folder, media), lab.link, "It is damaged.").test_client()


def test_a_backup_on_a_stick_is_restored(lab, api, screen):
    lab.stop_service()
    lab.store.folder.database.write_bytes(b"ruined")
    assert BACKUP in screen.get("/").text
    assert screen.get("/api/v1/status").status_code == 507
    answer = screen.post("/?kiosk=1", data={"backup": BACKUP}, follow_redirects=True)
    assert ("being mended" in answer.text, answer.request.args["kiosk"]) == (True, "1")
    wait_for(lambda: restore_is_ready(lab.folder))
    apply_restore(lab.folder)
    lab.restart_service()
    assert [each["name"] for each in api.get("/results")["results"]] == ["Before"]


def test_a_bad_backup_is_said_and_another_may_be_tried(media, screen):
    (media / BACKUP).write_bytes(b"cut short")
    screen.post("/", data={"backup": BACKUP})
    wait_for(lambda: "not a whole RetroGC backup" in screen.get("/").text)
    assert "not in the backup folder" in screen.post("/", data={"backup": "../x.zip"}, follow_redirects=True).text


def test_a_backup_folder_is_offered_newest_first_and_damage_needs_a_second_tap(lab, api, media, screen):
    api("PATCH", "/settings", {"backup": {"folder": str(media / "STICK")}})
    older = api.post("/backups")["name"]
    lab.wall_clock.skip(days=-3650)
    newer = f"STICK/{api.post('/backups')['name']}"
    flip(shared_runs(media / "STICK")[0])
    lab.stop_service()
    lab.store.folder.database.write_bytes(b"ruined")
    page = screen.get("/").text
    assert page.index(newer) < page.index(older) < page.index(BACKUP)
    screen.post("/", data={"backup": newer})
    wait_for(lambda: "Restore it with its damage" in screen.get("/").text)
    screen.post("/", data={"accept": newer})
    wait_for(lambda: restore_is_ready(lab.folder))
    restart(lab)
    assert (names(api), api.post("/verify")["problems"]) == (["After", "Before"], [])


def test_only_the_devices_own_screen_may_mend_them(lab, screen):
    lan = {"environ_overrides": {"REMOTE_ADDR": "192.0.2.7"}}
    assert "STICK" not in screen.get("/", **lan).text
    for request in (lan, {"headers": {"Origin": "http://localhost:9"}}):
        assert screen.post("/", data={"recover": ""}, **request).status_code == 403
    assert "being mended" not in screen.get("/").text


@pytest.mark.parametrize(("path", "form"), [("/", {"stop": ""}), ("/api/v1/stop", {})])
def test_stop_works(lab, api, screen, path, form):
    batch = api.post("/batches", {"method_id": api.post("/methods", QUICK_METHOD)["id"], "lines": [{"role": "blank"}]})
    api.post(f"/batches/{batch['batch']['id']}/start")
    screen.post(path, data=form)
    lab.link.advance(1)
    assert lab.link.status().last_run.outcome == "stopped"


def test_damage_found_in_use_leads_to_the_page_and_on_to_rebuilt_records(lab, media):
    page = lab.store.database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'revisions'")
    lab.stop_service()
    with lab.store.folder.database.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)

    def results():
        with suppress(OSError, HTTPException):
            return json.loads(served.send("GET", "/results")[1]).get("results")

    with Served(lab.folder, "--sim", "--rescue", media) as served:
        assert served.send("GET", "/results/1")[0] == 507
        wait_for(lambda: any("off and on" in warning for warning in served.get("/status")["warnings"]))
        served.processes()["retrogc-service"].kill()
        wait_for(lambda: not results())
        with urlopen(f"http://127.0.0.1:{served.port}/", b"recover=") as answer:
            assert answer.status == 200
        assert [each["name"] for each in wait_for(results)] == ["After", "Before"]
