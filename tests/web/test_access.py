import re
import threading
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest

from tests.appliance import PASSWORD, form
from tests.web.serving import serving
from web.api import ROUTE_GROUPS

LAN = {"address": "192.0.2.7", "host": "192.0.2.1"}
ROUTES = [route for group in ROUTE_GROUPS for route in group.routes]

# Written out here, apart from the routes, so that loosening one fails a test.
OPEN = {"GET /session", "POST /session", "DELETE /session", "POST /setup", "GET /openapi.json"}
FOR_A_VIEWER = {"PUT /password", "POST /methods/preview"}
READ_BY_AN_OPERATOR = {"GET /audit", "GET /support.zip"}
FOR_AN_ADMINISTRATOR = re.compile(
    r"\w+ /(users|tokens|settings|backup|restore|autotune).*|POST /methods|PATCH /methods/.*|DELETE /deliveries/.*"
)


def least_role(name):
    if name in OPEN:
        return "nobody"
    if FOR_AN_ADMINISTRATOR.fullmatch(name):
        return "administrator"
    if name in FOR_A_VIEWER or (name.startswith("GET") and name not in READ_BY_AN_OPERATOR):
        return "viewer"
    return "operator"


def every_route():
    for route in ROUTES:
        path = route.path.removeprefix("/api/v1")
        yield f"{route.method} {path}", route.method, re.sub(r"\{\w+\}", "999", path)


def sign_in(client, name):
    return client.post("/session", {"name": name, "password": PASSWORD})


def test_every_route_is_declared_and_described(lab):
    served = {
        (method, re.sub(r"<[^>]*:(\w+)>", r"{\1}", rule.rule))
        for rule in lab.app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api/") or method != "GET"
    }
    paths = lab.client().get("/openapi.json")["paths"]
    assert served == {(route.method, route.path) for route in ROUTES}
    assert served == {(method.upper(), path) for path in paths for method in paths[path]}
    assert all(operation["summary"] for path in paths.values() for operation in path.values())


def test_every_route_refuses_those_below_its_role_and_no_one_else(lab):
    ranks = ["nobody", "viewer", "operator", "administrator"]
    for rank, role in enumerate(ranks):
        client = lab.client(role if rank else None, **LAN)
        for name, method, path in every_route():
            status = client.send(method, path, {"unknown": 1} if method != "GET" else None).status_code
            if rank < ranks.index(least_role(name)):
                assert status == (403 if rank else 401), (name, role)
            else:
                assert status not in (401, 403, 500), (name, role)


def test_on_the_device_anyone_may_read_and_stop_but_change_nothing(lab):
    client = lab.client()
    for name, method, path in every_route():
        allowed = name in OPEN or name == "POST /stop" or (method == "GET" and least_role(name) == "viewer")
        assert (client.send(method, path).status_code != 401) == allowed, name


def test_reading_without_a_login_is_a_setting(lab, api):
    api("PATCH", "/settings", {"access": {"read_on_network": True, "read_on_device": False}})
    assert lab.client(**LAN).get("/status")["state"] == "idle"
    lab.client(**LAN).refusal(401, "POST", "/stop")
    lab.client().refusal(401, "GET", "/status")
    lab.client().post("/stop")


@pytest.mark.parametrize(
    "headers",
    [
        {"X-Forwarded-For": "192.0.2.7"},
        {"Forwarded": "for=192.0.2.7"},
        {"X-Real-IP": "127.0.0.1"},
        {"Via": "1.1 proxy"},
        {"Host": "192.0.2.1"},
        {"Referer": "https://192.0.2.1/"},
    ],
)
def test_a_client_behind_a_proxy_is_not_the_device(lab, headers):
    """Through the real server, which by default would drop the headers that tell."""
    with serving(lab.app) as port:
        connection = HTTPConnection("127.0.0.1", port, timeout=30)
        statuses = []
        for sent in ({}, headers):
            connection.request("POST", "/api/v1/stop", headers=sent)
            answer = connection.getresponse()
            answer.read()
            statuses.append(answer.status)
        connection.close()
    assert statuses == [204, 401]


def test_the_first_administrator_needs_the_device_or_the_code(lab):
    remote, person = lab.client(**LAN), {"name": "First", "password": PASSWORD}
    assert remote.get("/session")["needs_setup"]
    remote.refusal(403, "POST", "/setup", person)
    remote.refusal(403, "POST", "/setup", {**person, "code": "AAAA-AAAA-AAAA"})
    assert "8 to" in lab.client().refusal(400, "POST", "/setup", {**person, "password": "short"})
    code = lab.store.accounts.setup_code()
    assert remote.post("/setup", {**person, "code": code.lower().replace("-", " ")})["user"]["role"] == "administrator"
    lab.client(**LAN).refusal(403, "POST", "/setup", {**person, "name": "Second", "code": code})
    lab.client().refusal(403, "POST", "/setup", {**person, "name": "Second"})


def test_a_session_needs_its_csrf_token_and_our_own_origin(lab):
    lab.user("operator")
    client = lab.client(**LAN)
    token = {"X-CSRF-Token": sign_in(client, " Operator ")["csrf_token"]}
    client.refusal(403, "POST", "/column-change")
    client.refusal(403, "POST", "/column-change", headers={"X-CSRF-Token": "é"})
    client.refusal(403, "POST", "/column-change", headers={**token, "Origin": "http://other.example"})
    client("POST", "/column-change", headers={**token, "Origin": "http://192.0.2.1"})
    lab.client().refusal(403, "POST", "/stop", headers={"Origin": "null"})


def test_sessions_end(lab, api):
    user = lab.user("operator")
    for ending in (
        lambda client: client("DELETE", "/session"),
        lambda _: api("PATCH", f"/users/{user.id}", {"password": PASSWORD}),
        lambda _: setattr(lab, "web_time_s", 13 * 3600),
        lambda _: api("PATCH", f"/users/{user.id}", {"disabled": True}),
    ):
        client = lab.client(**LAN)
        sign_in(client, "operator")
        client.get("/status")
        ending(client)
        client.refusal(401, "GET", "/status")
    lab.client().refusal(401, "POST", "/session", {"name": "operator", "password": PASSWORD})


def test_guessing_is_slowed_without_locking_anyone_out_at_the_device(lab):
    lab.user("operator")
    remote, right = lab.client(**LAN), {"name": "operator", "password": PASSWORD}
    for _ in range(5):
        remote.refusal(401, "POST", "/session", {**right, "password": "wrong"})
    assert "30 s" in remote.refusal(429, "POST", "/session", right)
    sign_in(lab.client(), "operator")
    lab.web_time_s += 31
    remote.refusal(401, "POST", "/session", {**right, "password": "wrong"})
    assert "60 s" in remote.refusal(429, "POST", "/session", right)
    lab.web_time_s += 61
    remote.post("/session", right)
    statuses = [remote.send("POST", "/session", {"name": f"n{n}", "password": "x"}).status_code for n in range(21)]
    assert statuses == [401] * 20 + [429]


def test_tokens_work_until_revoked_and_no_secret_is_stored(lab, api):
    issued = api.post("/tokens", {"name": "LIMS", "user_id": lab.user("viewer").id})
    client = lab.client(**LAN)
    client.headers = {"Authorization": f"Bearer {issued['token']}"}
    assert client.get("/session")["user"]["role"] == "viewer"
    stored = b"".join(path.read_bytes() for path in lab.store.folder.records.glob("*.db*"))
    assert issued["token"].encode() not in stored
    assert PASSWORD.encode() not in stored
    api("DELETE", f"/tokens/{issued['id']}")
    client.refusal(401, "GET", "/status")


def test_the_last_administrator_stays(lab, api):
    for change in ({"role": "operator"}, {"disabled": True}):
        api.refusal(409, "PATCH", f"/users/{lab.user('administrator').id}", change)
    api.refusal(409, "POST", "/users", {"name": "ADMINISTRATOR", "password": PASSWORD, "role": "viewer"})


def test_an_unknown_host_name_is_refused_until_it_is_added(lab, api):
    client = lab.client("viewer", host="gc.lab.example")
    assert "gc.lab.example" in client.refusal(400, "GET", "/status")
    api("PATCH", "/settings", {"access": {"host_names": ["GC.lab.example"]}})
    assert "'unsafe" not in client.send("GET", "/status").headers["Content-Security-Policy"]
    assert client.get("/status")["state"] == "idle"


def test_limits_of_size(api):
    assert "200" in api.refusal(400, "GET", "/runs?limit=201")
    assert "1 MB" in api.refusal(413, "POST", "/batches", data=b" " * 1_000_001)
    api.refusal(413, "POST", "/methods/1/sample-list", **form(b"x" * 2_000_001))
    assert "1200" in api.refusal(400, "POST", "/batches", {"method_id": 1, "lines": [{"role": "blank"}] * 1201})


@pytest.mark.parametrize(
    "body", [b"{", b"\xff", b"[]", b"null", b'{"method_id": 1e400}', b'{"name": "\\ud800"}', b"[" * 100_000]
)
def test_no_malformed_body_crashes_a_route(api, body):
    for name, method, path in every_route():
        if method != "GET":
            assert api.send(method, path.replace("999", "1"), data=body).status_code < 500, name


def test_stop_is_answered_while_every_other_thread_is_busy(lab, monkeypatch):
    release, busy = threading.Event(), threading.Semaphore(0)
    monkeypatch.setattr(lab.store, "disk", lambda: (busy.release(), release.wait()))
    with serving(lab.app) as port, ExitStack() as stack:
        stack.callback(release.set)
        connections = [stack.enter_context(closing(HTTPConnection("127.0.0.1", port, timeout=30))) for _ in range(11)]
        for connection in connections[1:]:
            connection.request("GET", "/api/v1/system")
        assert all(busy.acquire(timeout=30) for _ in range(6))
        connections[0].request("POST", "/api/v1/stop")
        assert connections[0].getresponse().status == 204
