"""Sessions outlast the service and a clock that jumps, and those that have ended stay ended."""

import errno
import io
import os
import zipfile
from pathlib import Path

import pytest

from firmware.upkeep.swap import apply_restore
from tests.appliance import PASSWORD, form
from tests.web.test_access import LAN

HOUR_S = 3600


def signed_in(lab):
    """A client that keeps its cookie through a restart, as a browser does."""
    lab.user("operator")
    answer = lab.client(**LAN).send("POST", "/session", {"name": "operator", "password": PASSWORD})
    key = answer.headers["Set-Cookie"].partition(";")[0].partition("=")[2]

    def send(method, path):
        client = lab.app.test_client()
        client.set_cookie("retrogc_session", key)
        headers, remote = {"X-CSRF-Token": answer.json["csrf_token"]}, {"REMOTE_ADDR": LAN["address"]}
        return client.open(f"/api/v1{path}", method=method, headers=headers, environ_overrides=remote).status_code

    send.secrets = (key, answer.json["csrf_token"])
    return send


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


def test_a_restart_signs_nobody_out_and_no_secret_is_stored(lab):
    send = signed_in(lab)
    lab.restart_service()
    assert (send("GET", "/status"), send("POST", "/column-change")) == (200, 204)
    stored = b"".join(path.name.encode() + path.read_bytes() for path in lab.folder.rglob("*") if path.is_file())
    assert [secret for secret in send.secrets if secret.encode() in stored] == []


@pytest.mark.parametrize("restored", [False, True])
@pytest.mark.parametrize("ending", ["sign-out", "password", "disabling", "expiry", "reboot"])
def test_an_ended_session_stays_ended(lab, api, ending, restored):
    send, user = signed_in(lab), f"/users/{lab.user('operator').id}"
    backup = api.get("/backup.zip")
    assert [name for name in zipfile.ZipFile(io.BytesIO(backup)).namelist() if "session" in name] == []
    match ending:
        case "sign-out":
            send("DELETE", "/session")
        case "password":
            api("PATCH", user, {"password": PASSWORD})
        case "disabling":
            api("PATCH", user, {"disabled": True})
            api("PATCH", user, {"disabled": False})
        case "expiry":
            lab.web_time_s += 13 * HOUR_S
        case "reboot":
            lab.wall_clock.boot = "second"
    if restored:
        api("POST", "/restore", **form(backup, "backup.zip"))
        lab.stop_service()
        apply_restore(lab.folder)
    lab.restart_service()
    assert send("GET", "/status") == 401


def test_use_is_remembered_without_a_write_for_each_request(lab, monkeypatch):
    send, writes, replace = signed_in(lab), [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda draft, path: (writes.append(path), replace(draft, path)))
    lab.web_time_s = 11 * HOUR_S
    for _ in range(20):
        lab.web_time_s += 10
        assert (send("GET", "/status"), send("POST", "/clear-fault") < 500) == (200, True)
    assert len([path for path in writes if path.parent.name == "sessions"]) == 1
    lab.restart_service()
    lab.web_time_s = 22 * HOUR_S
    assert send("GET", "/status") == 200
    lab.web_time_s = 24 * HOUR_S
    assert send("GET", "/status") == 401


def test_on_a_full_disk_people_sign_in_and_out(lab, monkeypatch):
    early = signed_in(lab)
    monkeypatch.setattr("web.session_files.write_atomically", failing(errno.ENOSPC))
    assert signed_in(lab)("GET", "/status") == 200
    early("DELETE", "/session")
    lab.restart_service()
    assert early("GET", "/status") == 401


def test_a_sign_out_on_a_read_only_disk_holds(lab, monkeypatch):
    early = signed_in(lab)
    monkeypatch.setattr("web.session_files.write_atomically", failing(errno.EROFS))
    monkeypatch.setattr(Path, "unlink", failing(errno.EROFS))
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert early("DELETE", "/session") == 204
    lab.restart_service()
    assert (early("GET", "/status"), signed_in(lab)("GET", "/status")) == (401, 200)


def test_a_damaged_file_ends_only_its_own_session(lab):
    first = signed_in(lab)
    [file] = (lab.store.folder.records / "sessions").iterdir()
    second = signed_in(lab)
    file.write_bytes(b'{"user_id": \xff')
    lab.restart_service()
    assert (first("GET", "/status"), second("GET", "/status")) == (401, 200)


@pytest.mark.parametrize("years", [-56, 90])
def test_a_clock_that_jumps_ends_no_session_and_no_wait(lab, years):
    send, guesser = signed_in(lab), lab.client(**LAN)
    for _ in range(5):
        guesser.refusal(401, "POST", "/session", {"name": "operator", "password": "wrong"})
    lab.wall_clock.skip(days=365 * years)
    assert "30 s" in guesser.refusal(429, "POST", "/session", {"name": "operator", "password": PASSWORD})
    lab.restart_service()
    assert send("GET", "/status") == 200
