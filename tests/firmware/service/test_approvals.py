"""What was signed stays signed while its figures and its verdict do, and nobody undoes an approval unawares."""

import subprocess

import pytest

from firmware.records.approvals import ApprovalsAtStakeError, may_undo
from firmware.upkeep.verify import verify
from tests.appliance import PASSWORD, QUICK_METHOD, assay, form, imported_batch, peaks_csv, sample
from tests.programs import program


def sign(api, batch):
    results = [{"id": each["id"], "revision": each["revision"]} for each in batch["results"]]
    return api.post("/approvals", {"results": results})["results"]


def standing(api):
    return {each["name"]: (each["revision"], each["approved"]) for each in api.get("/results")["results"]}


def agreeing(count):
    return {"headers": {"RetroGC-Undo-Approvals": str(count)}}


def at_stake(api, method, path, body=None, **options):
    answer = api.send(method, path, body, **agreeing(0), **options)
    assert answer.status_code == 409, answer.text
    return answer.json["approvals"]


def upload(role, fields, area, seed=50):
    return form(peaks_csv([area], seed), line={"role": role, "fields": fields})


def pdf_text(api, path):
    text = subprocess.run([program("pdftotext"), "-", "-"], input=api.get(path), capture_output=True, check=True).stdout
    return " ".join(text.decode().split())


def test_later_runs_of_the_batch_leave_a_signed_report_as_it_is(api):
    sign(api, assay(api, sample("A", 150)))
    api("POST", "/batches/1/files", **upload("sample", {"name": "B"}, 250), **agreeing(0))
    api("POST", "/batches/1/files", **upload("check", {"name": "QC", "expected": {"X": 2}}, 200, 51), **agreeing(0))
    assert standing(api)["A"] == (1, True)
    assert "recovery" in [check["id"] for check in api.get("/results/2")["revision"]["checks"]]


def test_an_approval_stands_on_a_new_revision_that_reports_the_same(lab, api):
    sign(api, assay(api, ("sample", {"name": "A"}, [150, 4])))
    edit = {"fields": {"name": "A", "edits": [{"action": "delete", "rt_min": 2.0}]}, "reason": "A ghost"}
    api("PATCH", "/runs/4", edit, **agreeing(0))
    api("POST", "/batches/1/reprocess", {"reason": "Again"}, **agreeing(0))
    shown = api.get("/results/1")
    assert (shown["number"], shown["result"]["approved"], shown["signed_as"]) == (3, True, 1)
    assert "The approval was given to revision 1." in pdf_text(api, "/results/1/report.pdf")
    assert "result.approval_stands" in [each["action"] for each in api.get("/audit?subject=result 1")["entries"]]
    assert verify(lab.store).problems == []


def test_the_peak_table_of_an_area_percent_result_is_signed_too(api):
    method_id = api.post("/methods", QUICK_METHOD)["id"]
    sign(api, imported_batch(api, method_id, [("sample", {"name": "A"}, [150, 50])]))
    edit = {"fields": {"name": "A", "edits": [{"action": "delete", "rt_min": 2.0}]}, "reason": "A ghost"}
    assert at_stake(api, "PATCH", "/runs/1", edit) == 1


def test_a_new_verdict_undoes_the_approval_though_the_figures_stand(api):
    sign(api, assay(api, sample("A", 150)))
    api("POST", "/batches/1/files", **upload("check", {"name": "QC", "expected": {"X": 2}}, 300))
    assert (standing(api)["A"], api.get("/results/1")["reported"]["X"]) == ((2, False), "1.50")


@pytest.mark.parametrize(
    ("count", "method", "path", "body"),
    [
        (1, "PATCH", "/runs/4", {"fields": {"name": "A", "dilution": 10}, "reason": "Diluted"}),
        (1, "PATCH", "/runs/4", {"fields": {"name": "Z"}, "reason": "Misread"}),
        (1, "PATCH", "/runs/5", {"excluded": True, "reason": "Bubble"}),
        (3, "PATCH", "/runs/3", {"fields": {"amounts": {"X": 3.3}}, "reason": "Mistyped"}),
        (1, "POST", "/runs/4/repeat", None),
        (2, "POST", "/batches/1/lines", {"lines": [{"role": "calibration", "fields": {"amounts": {"X": 4}}}]}),
    ],
)
def test_an_action_says_first_how_many_approvals_it_undoes_in_any_batch(lab, api, count, method, path, body):
    first = assay(api, sample("A", 150), sample("B", 250))
    sign(api, first)
    sign(api, imported_batch(api, first["batch"]["method_id"], [sample("C", 120)]))
    before = standing(api), api.get("/batches/1"), api.get("/audit")
    assert at_stake(api, method, path, body) == count
    lab.step()
    assert (standing(api), api.get("/batches/1"), api.get("/audit")) == before
    api(method, path, body, **agreeing(count))
    lab.step()
    if method == "PATCH":
        assert sum(approved for _, approved in standing(api).values()) == 3 - count


def test_an_import_that_is_called_off_leaves_no_file_behind(lab, api):
    sign(api, assay(api, sample("A", 150)))
    assert at_stake(api, "POST", "/batches/1/files", **upload("sample", {"name": "A"}, 170)) == 1
    assert (len(lab.store.folder.journals()), standing(api)) == (4, {"A": (1, True)})


def test_what_was_due_anyway_is_not_laid_to_another_action(lab, api):
    first = assay(api)
    sign(api, imported_batch(api, first["batch"]["method_id"], [sample("B", 150)]))
    sign(api, other := assay(api, sample("C", 150)))
    api("PATCH", "/runs/3", {"fields": {"amounts": {"X": 3.3}}, "reason": "Mistyped"})
    with may_undo(0):
        lab.appliance.analyst.reprocess(other["batch"]["id"], None, "someone", "Again")
    assert standing(api)["B"] == (2, False)
    with may_undo(0), pytest.raises(ApprovalsAtStakeError):
        lab.appliance.analyst.amend_run(other["runs"][-1]["id"], {"excluded": True}, "someone", "Bubble")


@pytest.mark.parametrize(("fields", "result_id"), [({"name": "A", "dilution": 2}, 1), ({"name": "Z"}, 3)])
def test_a_report_that_replaces_an_approved_one_says_so_at_its_head(api, fields, result_id):
    sign(api, assay(api, sample("A", 150), sample("B", 250)))
    api("PATCH", "/runs/4", {"fields": fields, "reason": "Slip"})
    for path in (f"/results/{result_id}/report.pdf", "/batches/1/report.pdf"):
        head = pdf_text(api, path)[:500]
        assert "AMENDED" in head
        assert "This report replaces revision 1 of A, which administrator approved on 2026-03-02" in head
    for path in ("/results/1/report.pdf?revision=1", "/results/2/report.pdf"):
        assert "AMENDED" not in pdf_text(api, path)


def test_a_laboratory_can_ask_for_the_password(api):
    assay(api, sample("A", 150), sample("B", 250))
    api("PATCH", "/settings", {"approval": {"password": True}})
    assert "password" in api.refusal(403, "POST", "/results/1/approve", {"revision": 1})
    both = {"results": [{"id": 1, "revision": 1}, {"id": 2, "revision": 1}]}
    assert "wrong" in api.refusal(403, "POST", "/approvals", {**both, "password": "a guess"})
    assert standing(api) == {"A": (1, False), "B": (1, False)}
    api.post("/approvals", {**both, "password": PASSWORD})
    assert standing(api) == {"A": (1, True), "B": (1, True)}
    assert PASSWORD not in str(api.get("/audit"))


def test_a_laboratory_can_ask_for_a_second_person(lab, api):
    assay(api, sample("A", 150))
    colleague = lab.client("operator")
    colleague("POST", "/batches/1/files", **upload("sample", {"name": "B"}, 250))
    api("PATCH", "/settings", {"approval": {"second_person": True}})
    both = {"results": [{"id": 1, "revision": 1}, {"id": 2, "revision": 1}]}
    assert "operator of B" in colleague.refusal(403, "POST", "/approvals", both)
    assert standing(api) == {"A": (1, False), "B": (1, False)}
    colleague.post("/results/1/approve", {"revision": 1})
    api.post("/results/2/approve", {"revision": 1})
    assert standing(api) == {"A": (1, True), "B": (1, True)}
