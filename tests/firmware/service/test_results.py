import csv
import io
import sqlite3
import subprocess
import time

import pytest

from tests.appliance import ASSAY_METHOD, STANDARDS, assay, form, imported_batch, peaks_csv, sample
from tests.programs import program


def shown(api, result, revision=""):
    return api.get(f"/results/{result['id']}?revision={revision}")


def check(name, area, expected=2.0):
    return ("check", {"name": name, "expected": {"X": expected}}, [area])


def test_later_samples_add_no_idle_revision(api):
    results = assay(api, sample("A", 150), sample("B", 250), sample("C", 110))["results"]
    assert [(shown(api, each)["reported"]["X"], each["revision"]) for each in results] == [
        ("1.50", 1),
        ("2.50", 1),
        ("1.10", 1),
    ]


def test_an_edit_needs_a_reason_adds_a_revision_and_voids_the_approval(api):
    batch = assay(api, sample("A", 150))
    [result], run = batch["results"], f"/runs/{batch['runs'][-1]['id']}"
    assert api.post(f"/results/{result['id']}/approve", {"revision": 1})["result"]["approved"]
    diluted = {"fields": {"name": "A", "dilution": 2}}
    assert api.post(f"{run}/preview", diluted)["quantities"][0]["reported"] == "3.00"
    assert "reason" in api.refusal(400, "PATCH", run, diluted)
    assert shown(api, result)["number"] == 1
    api("PATCH", run, {**diluted, "reason": "It was diluted"})
    latest = shown(api, result)
    assert (latest["number"], latest["reported"]["X"], latest["result"]["approved"]) == (2, "3.00", False)
    assert [each["approved_by"] for each in latest["revisions"]] == ["administrator", None]
    assert shown(api, result, 1)["reported"]["X"] == "1.50"
    entry = api.get(f"/audit?subject=result {result['id']}")["entries"][0]
    assert (entry["user"], entry["old"]["X"], entry["new"]["X"]) == ("administrator", "1.50", "3.00")
    assert entry["reason"] == "It was diluted"
    assert "changed" in api.refusal(409, "POST", f"/results/{result['id']}/approve", {"revision": 1})


def test_manual_integration_is_stored_and_replays_on_reprocessing(api):
    batch = assay(api, ("sample", {"name": "A"}, [150, 40]))
    run = f"/runs/{batch['runs'][-1]['id']}"
    assert len(api.get(run)["view"]["peaks"]) == 2
    api("PATCH", run, {"fields": {"name": "A", "edits": [{"action": "delete", "rt_min": 2.0}]}, "reason": "A ghost"})
    api.post(f"/batches/{batch['batch']['id']}/reprocess", {"reason": "Again"})
    latest = shown(api, batch["results"][0])
    assert latest["number"] == 3
    assert [round(peak["rt_min"]) for peak in latest["revision"]["runs"][0]["view"]["peaks"]] == [1]
    assert any("by hand" in note for note in latest["revision"]["sample"]["notes"])


def test_an_edit_that_cannot_be_computed_changes_nothing(api):
    batch = assay(api, sample("A", 150))
    run = f"/runs/{batch['runs'][0]['id']}"
    assert "Y" in api.refusal(400, "PATCH", run, {"fields": {"amounts": {"Y": 1}}, "reason": "Slip"})
    assert api.get(run)["run"]["fields"] == {"amounts": {"X": 1}}
    assert shown(api, batch["results"][0])["number"] == 1


def test_a_renamed_or_excluded_sample_withdraws_its_result(api):
    batch = assay(api, sample("A", 150), sample("B", 250))
    api("PATCH", f"/runs/{batch['runs'][3]['id']}", {"fields": {"name": "Z"}, "reason": "Misread"})
    api("PATCH", f"/runs/{batch['runs'][4]['id']}", {"excluded": True, "reason": "Bubble"})
    assert [each["name"] for each in api.get("/results")["results"]] == ["Z"]
    assert {each["name"] for each in api.get("/results?state=withdrawn")["results"]} == {"A", "B"}
    api("PATCH", f"/runs/{batch['runs'][4]['id']}", {"excluded": False, "reason": "No bubble"})
    assert {each["name"] for each in api.get("/results")["results"]} == {"Z", "B"}


def test_editing_a_method_never_changes_an_old_result(api):
    batch = assay(api, sample("A", 150))
    method_id = batch["batch"]["method_id"]
    tenfold = {**ASSAY_METHOD, "settings": {**ASSAY_METHOD["settings"], "multiplier": 10}}
    assert api("PATCH", f"/methods/{method_id}", {"method": tenfold})["version"] == 2
    api.post(f"/batches/{batch['batch']['id']}/reprocess", {"reason": "Again"})
    old = shown(api, batch["results"][0])
    assert (old["reported"]["X"], old["revision"]["method_version"]) == ("1.50", 1)
    assert "multiplier" not in api.get(f"/methods/{method_id}?version=1")["method"]["settings"]
    new = shown(api, imported_batch(api, method_id, [sample("B", 150)])["results"][0])
    assert (new["reported"]["X"], new["revision"]["method_version"]) == ("15.00", 2)


def test_a_specification_fails_a_result_whose_approval_then_needs_a_reason(api):
    batch = assay(api, sample("A", 150), sample("B", 250))
    settings = {**batch["settings"], "limits": [{"key": "X", "max": 2}]}
    results = api.post(f"/batches/{batch['batch']['id']}/reprocess", {"settings": settings, "reason": "Spec"})[
        "results"
    ]
    assert [each["passed"] for each in results] == [True, False]
    assert "reason" in api.refusal(400, "POST", f"/results/{results[1]['id']}/approve", {"revision": 2})
    api.post(f"/results/{results[1]['id']}/approve", {"revision": 2, "reason": "Truly off specification"})


def test_a_later_batch_uses_the_stored_calibration_and_keeps_it(api):
    first = assay(api, sample("A", 150))
    method_id = first["batch"]["method_id"]
    second = imported_batch(api, method_id, [sample("B", 250)])
    half_as_sensitive = [(role, fields, [areas[0] / 2]) for role, fields, areas in STANDARDS]
    third = imported_batch(api, method_id, [*half_as_sensitive, sample("C", 125)])
    api.post(f"/batches/{second['batch']['id']}/reprocess", {"reason": "Again"})
    used = [shown(api, batch["results"][0]) for batch in (first, second, third)]
    assert [each["revision"]["calibration_id"] for each in used] == [1, 1, 2]
    assert [each["reported"]["X"] for each in used] == ["1.50", "2.50", "2.50"]
    assert [each["lapse"] for each in api.get("/calibrations")["calibrations"]] == [
        None,
        "A newer calibration has replaced it.",
    ]
    assert api.get("/calibrations/1")["calibration"]["runs"] == ["Run 1", "Run 2", "Run 3"]


def change_program(api, method_id):
    hotter = {**ASSAY_METHOD, "program": {**ASSAY_METHOD["program"], "initial_c": 60}}
    api("PATCH", f"/methods/{method_id}", {"method": hotter})


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (lambda api, _: api.post("/column-change"), "column"),
        (change_program, "program"),
        (lambda api, method_id: imported_batch(api, method_id, [check("QC", 150)]), "failed on it"),
    ],
)
def test_a_calibration_lapses(api, event, cause):
    method_id = assay(api)["batch"]["method_id"]
    assert api.get("/calibrations/1")["summary"]["lapse"] is None
    event(api, method_id)
    assert cause in api.get("/calibrations/1")["summary"]["lapse"]
    later = imported_batch(api, method_id, [sample("B", 250)])
    assert later["results"] == []
    assert later["batch"]["problem"]


def test_files_fill_the_planned_lines_whatever_order_they_arrive_in(api):
    method_id = api.post("/methods", ASSAY_METHOD)["id"]
    planned = [*STANDARDS, sample("A", 150)]
    batch = api.post("/batches", {"method_id": method_id, "lines": [{"role": r, "fields": f} for r, f, _ in planned]})
    path = f"/batches/{batch['batch']['id']}"
    for run, (_, _, areas) in reversed(list(zip(batch["runs"], planned, strict=True))):
        done = api("POST", f"{path}/files", **form(peaks_csv(areas), run_id=run["id"]))
    assert [run["id"] for run in done["runs"]] == [run["id"] for run in batch["runs"]]
    assert shown(api, done["results"][0])["reported"]["X"] == "1.50"


def test_a_bad_file_is_refused_by_name_and_leaves_no_run(api):
    path = f"/batches/{assay(api)['batch']['id']}"
    broken = peaks_csv([1]).replace(b"\n2.0", b"\nx.0", 1)
    said = api.refusal(400, "POST", f"{path}/files", **form(broken, "runs/bad.csv", line={"role": "sample"}))
    assert said.startswith("bad.csv")
    api.refusal(400, "POST", f"{path}/files", **form(peaks_csv([1]), line={"role": "calibration"}))
    assert len(api.get(path)["runs"]) == 3


def test_altered_raw_data_fails_a_check(lab, api):
    batch = assay(api, sample("A", 150))
    with lab.store.journal(lab.store.runs.get(batch["runs"][-1]["id"])).open("ab") as file:
        file.write(b"x")
    [result] = api.post(f"/batches/{batch['batch']['id']}/reprocess", {"reason": "Again"})["results"]
    assert [each["id"] for each in shown(api, result)["revision"]["checks"] if not each["passed"]] == ["raw_data"]


def test_a_revision_cannot_be_changed_or_deleted(lab, api):
    assay(api, sample("A", 150))
    for sql in ("UPDATE revisions SET body = ''", "DELETE FROM revisions"):
        with pytest.raises(sqlite3.IntegrityError):
            lab.store.database.execute(sql)


def test_search_takes_text_as_text_in_any_case(lab, api):
    assay(api, sample("Масло 5W-30", 150), sample("100%_'; --", 150), name="Monday")
    lab.wall_clock.skip(days=2)
    assay(api, sample("Other", 150), name="Wednesday")

    def found(**query):
        return [each["name"] for each in api("GET", "/results", query_string=query)["results"]]

    assert found(search="МАСЛО monday") == ["Масло 5W-30"]
    assert found(search="%") == found(search="';") == ["100%_'; --"]
    assert found(since="2026-03-03") == found(until="9999-12-31", limit=1) == ["Other"]
    assert len(found(until="2026-03-02")) == 2
    assert api.get("/results?limit=2")["next_offset"] == 2
    assert api.get("/results?limit=2&offset=2")["next_offset"] is None


def test_check_results_build_a_control_chart(api):
    method_id = assay(api)["batch"]["method_id"]
    for area in (200, 202, 199, 201, 198, 200):
        imported_batch(api, method_id, [check("QC", area)])
    imported_batch(api, method_id, [check("QC", 210, expected=2.1)])
    new_lot, old_lot = api.get("/control-charts")["charts"]
    assert (new_lot["count"], old_lot["count"]) == (1, 6)
    chart = api.get(f"/control-chart?method_id={method_id}&name=QC&key=X&expected=2")["chart"]
    assert chart["values"] == pytest.approx([2.0, 2.02, 1.99, 2.01, 1.98, 2.0], abs=0.002)
    assert chart["sigma"] == pytest.approx(0.024 / 1.128, rel=0.05)
    assert api.post("/verify")["problems"] == []


def test_two_results_are_compared_against_r_or_big_r(api):
    query = "/comparison?standard=d6417&key=volatility_pct&first=9.5&second=10.5"
    assert (api.get(query)["agree"], round(api.get(query)["limit"], 2)) == (False, 0.43)
    assert api.get(f"{query}&basis=reproducibility")["agree"]


def test_exports(api):
    batch = assay(api, sample("=1+1", 150))
    run_id, result_id = batch["runs"][-1]["id"], batch["results"][0]["id"]
    assert api.get(f"/results/{result_id}/report.pdf").startswith(b"%PDF")
    assert api.get(f"/batches/{batch['batch']['id']}/report.pdf?language=fa").startswith(b"%PDF")
    assert api.get("/results.xlsx").startswith(b"PK")
    cells = [cell for row in csv.reader(io.StringIO(api.get("/results.csv").decode("utf-8-sig"))) for cell in row]
    assert "1.50" in cells
    assert any(cell.endswith("=1+1") for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)
    assert len(api.get(f"/runs/{run_id}/trace.csv").splitlines()) == 1501
    assert api.get(f"/runs/{run_id}/trace.cdf").startswith(b"CDF\x01")


def test_a_thinned_trace_keeps_its_peaks_and_zooms_to_every_slice(api):
    run_id = assay(api, ("sample", {}, [150, 1, 30]))["runs"][-1]["id"]
    whole, thinned = api.get(f"/runs/{run_id}/trace"), api.get(f"/runs/{run_id}/trace?points=40")
    assert len(thinned["signal"]) <= 40 < len(whole["signal"])
    for minute in (1, 2, 3):
        near = [
            [y for t, y in zip(each["time_min"], each["signal"], strict=True) if abs(t - minute) < 0.3]
            for each in (whole, thinned)
        ]
        assert max(near[0]) == max(near[1])
    assert len(api.get(f"/runs/{run_id}/trace?points=40&from_min=1&to_min=1.1")["signal"]) in (31, 32)
    assert api.get(f"/runs/{run_id}/trace?from_min=9&to_min=2")["signal"] == []


def test_a_calibration_from_real_files_is_not_offered_to_the_simulator(lab, api):
    method_id = assay(api)["batch"]["method_id"]
    for simulated, roles in ((False, ["sample"]), (True, ["calibration"] * 3 + ["sample"])):
        lines = lab.appliance.planner.sequence(method_id, [{}], simulated=simulated, calibrate=False)
        assert [line.role for line in lines] == roles


def test_correcting_a_standard_corrects_the_later_batches_that_were_read_on_it(lab, api):
    mistyped = [("calibration", {"amounts": {"X": 20}}, [200])]
    first = imported_batch(api, api.post("/methods", ASSAY_METHOD)["id"], mistyped)
    [result] = imported_batch(api, first["batch"]["method_id"], [sample("B", 150)])["results"]
    assert shown(api, result)["reported"]["X"] == "15.00"
    standard = f"/runs/{first['runs'][0]['id']}"
    for change, withdrawn in (
        ({"excluded": True}, True),
        ({"excluded": False, "fields": {"amounts": {"X": 2}}}, False),
    ):
        api("PATCH", standard, {**change, "reason": "Mistyped"})
        lab.step()
        assert shown(api, result)["result"]["withdrawn"] == withdrawn
    assert shown(api, result)["reported"]["X"] == "1.50"
    assert "corrected" in shown(api, result)["revisions"][-1]["reason"]


def test_standards_that_are_left_out_do_not_come_back_as_a_stored_calibration(api):
    batch = imported_batch(api, api.post("/methods", ASSAY_METHOD)["id"], [STANDARDS[1], sample("A", 150)])
    assert len(batch["results"]) == 1
    api("PATCH", f"/runs/{batch['runs'][0]['id']}", {"excluded": True, "reason": "Wrong vial"})
    assert api.get("/results")["results"] == []


def test_a_result_whose_standard_was_just_corrected_is_not_final_and_cannot_be_approved(api):
    first = assay(api)
    [result] = imported_batch(api, first["batch"]["method_id"], [sample("B", 150)])["results"]
    api("PATCH", f"/runs/{first['runs'][0]['id']}", {"fields": {"amounts": {"X": 1.02}}, "reason": "Mistyped"})
    assert shown(api, result)["result"]["provisional"]
    assert "changed" in api.refusal(409, "POST", f"/results/{result['id']}/approve", {"revision": 1})
    assert not shown(api, result)["result"]["provisional"]


def test_a_renamed_batch_is_found_by_its_new_name(api):
    assay(api, sample("A", 150), name="Monday")
    api("PATCH", "/batches/1", {"name": "Tuesday"})
    assert [len(api.get(f"/results?search={day}")["results"]) for day in ("monday", "tuesday")] == [0, 1]


def test_days_are_the_laboratorys_own(lab, api, monkeypatch):
    lab.wall_clock.skip(hours=14)
    assay(api, sample("Half past one in Tehran", 150))
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "<+0330>-3:30")
        time.tzset()
        found = [len(api.get(f"/results?{days}")["results"]) for days in ("since=2026-03-03", "until=2026-03-02")]
        assert api.get("/results?since=0001-01-01")["results"]
    time.tzset()
    assert found == [1, 0]


def test_a_queued_run_has_no_trace_to_export_and_is_not_called_lost(api):
    api.post("/batches", {"method_id": 1, "lines": [{"role": "blank"}]})
    for suffix in ("csv", "cdf"):
        assert api.refusal(409, "GET", f"/runs/1/trace.{suffix}") == "Run 1 has no trace."


def test_fields_too_deep_to_read_back_are_refused(api):
    body = '{"method_id": 1, "lines": [{"role": "blank", "fields": {"name": %s}}]}' % ("[" * 400 + "]" * 400)
    assert "nested" in api.refusal(400, "POST", "/batches", data=body)


def test_one_batch_that_cannot_be_saved_keeps_no_other_waiting(lab, api, monkeypatch):
    for batch in (assay(api, sample("A", 150)), assay(api, sample("B", 150))):
        lab.store.batches.update(batch["batch"]["id"], needs_analysis=True)
    monkeypatch.setattr(lab.store.column, "keep_verdicts", lambda batch, *_: 1 / (batch.id - 1))
    lab.appliance.workers["analyst"].step()
    assert lab.store.batches.to_analyse() == [1]
    assert any("went wrong" in warning for warning in api.get("/status")["warnings"])


def test_a_list_shows_three_figures_with_the_total_among_them(api, monkeypatch):
    monkeypatch.setattr("methods.standards.custom.sample.HEADLINES", 9)
    compounds = [{"name": name, "rt_min": minute, "factor": 1} for minute, name in enumerate("ABCD", 1)]
    method = api.post("/methods", {**ASSAY_METHOD, "settings": {"calculation": "external", "compounds": compounds}})
    [result] = imported_batch(api, method["id"], [("sample", {}, [25, 25, 25, 25])])["results"]
    assert [each["label"] for each in result["headline"]] == ["A", "B", "Total"]


def test_a_report_calls_a_calibration_stored_only_where_another_batch_made_it(api):
    first = assay(api, sample("A", 150))
    imported_batch(api, first["batch"]["method_id"], [sample("B", 250)])
    for result_id, stored in ((1, False), (2, True)):
        pdf = api.get(f"/results/{result_id}/report.pdf")
        text = subprocess.run([program("pdftotext"), "-", "-"], input=pdf, capture_output=True, check=True).stdout
        assert b"Calibration 1 of" in text
        assert (b"A stored calibration" in text) == stored
