"""Nobody overwrites what they have not seen, and nobody undoes an approval unwarned: the API's part."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from firmware.records.approvals import require_agreed
from tests.appliance import PASSWORD, QUICK_METHOD, assay, form, peaks_csv, sample
from web.api import ROUTE_GROUPS
from web.merge_patch import patched

LINE = {"role": "sample", "fields": {"name": "new"}}
MADE, WAITING, BATCH, DRAFT = "/runs/4", "/runs/5", "/batches/1", "/batches/2"
METHOD = "/methods/1"

# What is read, and a change of it.
CHANGES = [
    (MADE, "PATCH", MADE, {"fields": {"name": "S", "dilution": 10}, "reason": "r"}),
    (MADE, "PATCH", MADE, {"fields_patch": {"edits": [{"action": "split", "at_min": 1}]}, "reason": "r"}),
    (MADE, "PATCH", MADE, {"excluded": True, "reason": "r"}),
    (WAITING, "PATCH", WAITING, {"role": "blank"}),
    (WAITING, "PATCH", WAITING, {"vial": "Empty vial"}),
    (WAITING, "PATCH", WAITING, {"skipped": True}),
    (BATCH, "POST", f"{BATCH}/reprocess", {"settings_patch": {"unit": "mg/L"}, "reason": "r"}),
    (DRAFT, "PATCH", DRAFT, {"name": "other"}),
    (DRAFT, "PATCH", DRAFT, {"manual": True}),
    (DRAFT, "PUT", f"{DRAFT}/order", {"run_ids": [6, 5]}),
    (DRAFT, "POST", f"{DRAFT}/lines", {"lines": [LINE]}),
    (DRAFT, "POST", f"{DRAFT}/start", None),
    (DRAFT, "POST", f"{DRAFT}/pause", None),
    (METHOD, "PATCH", METHOD, {"method_patch": {"name": "other"}}),
    (METHOD, "PATCH", METHOD, {"archived": True}),
    ("/settings", "PATCH", "/settings", {"mqtt": {"password": "one"}}),
    ("/settings", "PATCH", "/settings", {"mqtt": {"password": "two"}}),
    ("/column", "PATCH", "/column", {"name": "DB-1"}),
    ("/column", "POST", "/column-change", {"name": "DB-1"}),
    ("/users/2", "PATCH", "/users/2", {"role": "operator"}),
    ("/users/2", "PATCH", "/users/2", {"password": PASSWORD + "!"}),
]


@pytest.fixture
def filled(lab, api):
    assay(api, sample("S", 150))
    lines = [{"role": "sample", "fields": {"name": name}} for name in "ab"]
    api.post("/batches", {"method_id": api.post("/methods", QUICK_METHOD)["id"], "lines": lines})
    lab.user("viewer")


def tag(api, path):
    return api.send("GET", path).headers["ETag"]


def test_every_change_moves_the_tag_gives_the_new_one_and_is_refused_with_the_old(api, filled):
    for read, method, path, body in CHANGES:
        seen = tag(api, read)
        done = api.send(method, path, body, {"If-Match": seen})
        assert done.status_code < 300, (path, body, done.text)
        assert seen != done.headers["ETag"] == tag(api, read), (path, body)
        before = api.get(read), api.get("/audit")
        assert "changed since" in api.refusal(412, method, path, body, headers={"If-Match": seen})
        assert (api.get(read), api.get("/audit")) == before


def test_removals_imports_and_previews_are_refused_too(api, filled):
    stale = {path: {"If-Match": tag(api, path)} for path in (WAITING, DRAFT)}
    api("PATCH", WAITING, {"fields_patch": {"dilution": 2}})
    before = api.get(DRAFT)
    api.refusal(412, "DELETE", WAITING, headers=stale[WAITING])
    api.refusal(412, "POST", f"{WAITING}/repeat", headers=stale[WAITING])
    api.refusal(412, "POST", f"{WAITING}/preview", {"fields": {}}, headers=stale[WAITING])
    api.refusal(412, "DELETE", DRAFT, headers=stale[DRAFT])
    api.refusal(412, "POST", f"{DRAFT}/finish", headers=stale[DRAFT])
    api.refusal(412, "POST", f"{DRAFT}/files", headers=stale[DRAFT], **form(peaks_csv([5]), run_id=5))
    assert api.get(DRAFT) == before
    api("DELETE", WAITING, headers={"If-Match": tag(api, WAITING)})


def test_no_route_that_changes_one_of_these_things_is_without_a_tag():
    saves_nothing = tuple(f"/methods/{{method_id}}/{each}" for each in ("sequence", "sample-list", "consequences"))
    for route in (route for group in ROUTE_GROUPS for route in group.routes):
        of_one = re.match(r"/api/v1/(runs|batches|methods|users)/\{", route.path)
        if of_one and route.method != "GET" and not route.path.endswith(saves_nothing):
            assert route.takes_if_match, route.path


def test_if_match_is_read_as_rfc_9110_says(api):
    now = tag(api, METHOD)
    assert now[0] == now[-1] == '"'
    headers = {"*": 200, now: 200, f'"a", W/"b",{now}': 200, f"W/{now}": 412, '"a", "b"': 412, '"*"': 412, "": 412}
    for method in ("PATCH", "GET"):
        assert {each: api.send(method, METHOD, {}, {"If-Match": each}).status_code for each in headers} == headers
    api.refusal(404, "PATCH", "/methods/99", {}, headers={"If-Match": "*"})


def test_progress_language_and_a_restart_leave_the_tag_alone(lab, api, filled):
    api.post(f"{DRAFT}/start")
    before = [tag(api, path) for path in (WAITING, DRAFT)]
    lab.run_until(lambda: api.get(WAITING)["run"]["slices"] > 0, step_s=2)
    lab.restart_service()
    assert api.get(WAITING)["run"]["state"] == "active"
    assert [tag(api, f"{path}?language=ru") for path in (WAITING, DRAFT)] == before
    assert tag(api, f"{WAITING}/entries") == before[0]


def test_an_earlier_version_does_not_vouch_for_the_latest(api, filled):
    api("PATCH", METHOD, {"method_patch": {"name": "other"}})
    api.refusal(412, "PATCH", METHOD, {"archived": True}, headers={"If-Match": tag(api, f"{METHOD}?version=1")})
    [result] = api.get(MADE)["results"]
    api("PATCH", MADE, {"fields_patch": {"dilution": 10}, "reason": "r"})
    earlier = tag(api, f"{MADE}?result={result['id']}&revision={result['revision']}")
    api.refusal(412, "PATCH", MADE, {"excluded": True, "reason": "r"}, headers={"If-Match": earlier})


def test_of_two_saves_with_one_tag_one_wins_and_neither_stop_nor_other_batches_wait(lab, api, filled, monkeypatch):
    inside, go_on = threading.Semaphore(0), threading.Event()
    amend = lab.appliance.analyst.amend_run

    def slowly(*arguments):
        inside.release()
        assert go_on.wait(20)
        amend(*arguments)

    def save(client, dilution):
        body = {"fields_patch": {"dilution": dilution}, "reason": "r"}
        return client.send("PATCH", MADE, body, {"If-Match": seen}).status_code

    monkeypatch.setattr(lab.appliance.analyst, "amend_run", slowly)
    seen = tag(api, MADE)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(save, lab.client("operator"), 2)
        assert inside.acquire(timeout=20)
        second = pool.submit(save, lab.client("operator"), 3)
        api.post("/stop")
        api("PATCH", WAITING, {"vial": "Empty vial"})
        overtaken = inside.acquire(timeout=0.2)
        go_on.set()
    assert (first.result(), second.result(), overtaken) == (200, 412, False)
    assert api.get(MADE)["run"]["fields"]["dilution"] == 2


def test_fields_are_still_replaced_whole_and_a_patch_leaves_the_others(api, filled):
    def after(body):
        return api("PATCH", MADE, {**body, "reason": "r"})["run"]["fields"]

    assert after({"fields_patch": {"dilution": 10}}) == {"name": "S", "dilution": 10}
    amount, *_ = api.post(f"{MADE}/preview", {"fields_patch": {"name": "T"}})["quantities"]
    assert amount["value"] == pytest.approx(15, rel=0.01)
    assert after({"fields": {"name": "T"}}) == {"name": "T"}
    assert "not both" in api.refusal(400, "PATCH", MADE, {"fields": {}, "fields_patch": {}, "reason": "r"})
    assert "colour" in api.refusal(400, "PATCH", METHOD, {"method_patch": {"program": {"colour": 1}}})


@pytest.mark.parametrize(
    ("target", "patch", "result"),
    [
        ({"a": 1, "b": 2}, {"a": None, "c": None}, {"b": 2}),
        ({"a": {"b": 1, "c": 2}}, {"a": {"b": 3}}, {"a": {"b": 3, "c": 2}}),
        ({"a": [{"b": 1}, 2]}, {"a": [{"c": None}]}, {"a": [{"c": None}]}),
        ({"a": 1, "e": None}, {"a": {"b": {"c": None}}}, {"a": {"b": {}}, "e": None}),
    ],
)
def test_a_patch_is_merged_as_rfc_7396_says(target, patch, result):
    assert patched(target, patch) == result


def test_a_request_says_how_many_approvals_it_may_undo(lab, api, filled, monkeypatch):
    def rename(agreed):
        return api.send("PATCH", DRAFT, {"name": "x"}, {} if agreed is None else {"RetroGC-Undo-Approvals": agreed})

    monkeypatch.setattr(lab.appliance.planner, "change_batch", lambda *_: require_agreed(3))
    statuses = {"2": 409, None: 200, "3": 200, "4": 200} | dict.fromkeys(("", "-1", "1.5", "all", "9" * 5000), 400)
    assert {agreed: rename(agreed).status_code for agreed in statuses} == statuses
    assert rename("0").json == {"error": "Approvals that this would undo: 3.", "approvals": 3}
    assert list(rename("all").json) == ["error"]
    api("POST", "/stop", headers={"RetroGC-Undo-Approvals": "all"})


def test_the_openapi_document_describes_the_headers(api):
    run = api.get("/openapi.json")["paths"]["/api/v1/runs/{run_id}"]
    assert all("ETag" in run[method]["responses"]["200"]["headers"] for method in ("get", "patch"))
    headers = {each["name"]: each["required"] for each in run["patch"]["parameters"] if each["in"] == "header"}
    assert headers == {"If-Match": False, "RetroGC-Undo-Approvals": False}
    assert "412" in run["patch"]["responses"]
