"""One run with no ceremony, and injections that nobody announced, through the API on the simulator."""

import os

import pytest

from firmware.control.unannounced import waiting
from firmware.journal.reader import read_journal
from firmware.records.errors import StorageError
from firmware.upkeep.verify import verify
from tests.appliance import QUICK_METHOD, Lab, assay, form, sample
from tests.firmware.upkeep.sticks import restart

SHORT = {"name": "Short", "standard": "custom", "program": {"run_min": 0.5}}


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path, listen=True, autosampler=False)
    yield lab
    lab.close()


@pytest.fixture
def api(lab):
    return lab.client("administrator")


@pytest.fixture
def oven(tmp_path):
    lab = Lab(tmp_path / "oven")
    api = lab.client("administrator")
    api("PUT", "/settings/default-method", {"method_id": api.post("/methods", QUICK_METHOD)["id"]})
    yield lab, api
    lab.close()


def start_contact(lab, api):
    lab.step()
    lab.run_until(lambda: lab.link.status().gc_ready)
    api.post("/simulator/inject")


def recorded(lab, api, seconds=10, **body):
    run_id = api.post("/record", body)["id"]
    lab.advance(seconds)
    api.post("/end-run")
    lab.advance(2)
    return run_id


def batch_of(api, names, method=SHORT):
    lines = [{"role": "sample", "fields": {"name": name}, "tray": name.lower()} for name in names]
    batch = api.post("/batches", {"method_id": api.post("/methods", method)["id"], "lines": lines})
    return batch["batch"]["id"], [run["id"] for run in batch["runs"]]


def runs(api):
    return [(run["name"], run["state"]) for run in reversed(api.get("/runs")["runs"])]


def results(api):
    return sorted(result["name"] for result in api.get("/results")["results"] if not result["withdrawn"])


def audit(api, subject):
    return [entry["action"] for entry in reversed(api.get(f"/audit?subject={subject}")["entries"])]


def test_record_and_end_give_a_peak_table_and_no_batch(lab, api):
    run_id = recorded(lab, api, 240)

    detail = api.get(f"/runs/{run_id}")
    assert (detail["run"]["state"], detail["corners"]) == ("complete", [])
    assert detail["run"]["slices"] == pytest.approx(2400, abs=5)
    assert len(detail["view"]["peaks"]) >= 2
    assert api.get(f"/results/{detail['results'][0]['id']}/report.pdf").startswith(b"%PDF")
    assert api.get("/batches")["batches"] == []
    assert api.get("/status")["batch"] is None
    assert audit(api, f"run {run_id}") == ["run.record", "instrument.end_run", "run.complete"]
    assert verify(lab.store).problems == []


def test_extend_adds_its_minutes_and_a_late_tap_cannot_reach_the_next_run(lab, api):
    first = api.post("/record", {"minutes": 0.2})["id"]
    api.post("/extend-run", {"minutes": 0.1})
    lab.advance(25)
    assert api.get(f"/runs/{first}")["run"]["slices"] == 180

    api.post("/record")
    assert "already ended" in api.refusal(409, "POST", "/end-run", {"run_id": first})
    assert lab.link.status().run_id


def test_bad_entries_are_refused_by_name_and_start_nothing(lab, api):
    for status, path, body, words in [
        (409, "/end-run", {}, "No run is in progress"),
        (409, "/extend-run", {"minutes": 5}, "No run is in progress"),
        (400, "/extend-run", {"minutes": -1}, "minutes"),
        (400, "/record", {"nmae": "x"}, "nmae"),
        (400, "/record", {"fields": {"dilution": 0}}, "dilution"),
        (400, "/record", {"minutes": 1000}, "minutes"),
        (404, "/record", {"method_id": 99}, "no such method"),
        (409, "/relays", {"name": "kettle", "on": True}, "kettle"),
    ]:
        assert words in api.refusal(status, "POST", path, body)
    assert (runs(api), lab.link.status().state) == ([], "idle")


def test_a_run_is_named_during_and_after_and_keeps_its_slices(lab, api):
    run_id = api.post("/record")["id"]
    lab.advance(5)
    api.post(f"/runs/{run_id}/assign", {"name": "Petrol"})
    api.post("/end-run")
    lab.advance(2)
    assert results(api) == ["Petrol"]
    before = api.get(f"/runs/{run_id}/trace.csv")

    api.post(f"/runs/{run_id}/assign", {"name": "Diesel"})
    assert results(api) == ["Diesel"]
    method_id = api.post("/methods", SHORT)["id"]
    api.post(f"/runs/{run_id}/assign", {"method_id": method_id})

    detail = api.get(f"/runs/{run_id}")
    assert (results(api), detail["method_id"], detail["results"][0]["method_id"]) == (["Diesel"], method_id, method_id)
    assert api.get(f"/runs/{run_id}/trace.csv") == before
    assert audit(api, f"run {run_id}").count("run.assign") == 3
    assert verify(lab.store).problems == []


def test_a_method_that_needs_masses_asks_for_them_and_cannot_be_the_default(lab, api):
    run_id, method_id = recorded(lab, api), lab.method_id("d5599")
    assert "sample_g" in api.refusal(400, "POST", f"/runs/{run_id}/assign", {"method_id": method_id})
    assert "sample_g" in api.refusal(400, "PUT", "/settings/default-method", {"method_id": method_id})
    assert results(api) == [f"Run {run_id}"]


def test_an_approved_result_is_not_undone_without_a_reason_and_agreement(lab, api):
    run_id = recorded(lab, api, name="Oil")
    result = api.get("/results")["results"][0]
    api.post(f"/results/{result['id']}/approve", {"revision": result["revision"], "reason": "Seen"})
    _, [line] = batch_of(api, ["A"])
    path = f"/runs/{run_id}/assign"

    assert "reason" in api.refusal(400, "POST", path, {"line_id": line})
    body = {"line_id": line, "reason": "Wrong vial"}
    assert "undo: 1" in api.refusal(409, "POST", path, body, headers={"RetroGC-Undo-Approvals": "0"})
    assert api.get(f"/runs/{line}")["run"]["state"] == "queued"
    assert api.get("/results")["results"][0]["approved"]


def test_a_start_contact_with_nothing_queued_is_recorded_under_the_default_method(lab, api):
    method_id = api.post("/methods", SHORT)["id"]
    api("PUT", "/settings/default-method", {"method_id": method_id})
    start_contact(lab, api)
    lab.advance(5)
    assert api.get("/status")["recording"]["state"] == "active"
    assert "not ready" in api.refusal(409, "POST", "/simulator/inject")

    lab.advance(40)

    [run] = api.get("/runs")["runs"]
    assert (run["state"], run["slices"]) == ("complete", pytest.approx(150, abs=2))
    assert api.get("/results")["results"][0]["method_id"] == method_id
    assert (waiting(lab.store.folder.control), verify(lab.store).problems) == ([], [])


def test_runs_made_while_the_service_was_down_or_cut_by_the_power_are_adopted_in_order(lab, api):
    api("PUT", "/settings/default-method", {"method_id": api.post("/methods", SHORT)["id"]})
    start_contact(lab, api)
    lab.link.advance(40)
    while not lab.link.status().gc_ready:
        lab.link.advance(10)
    api.post("/simulator/inject")
    lab.link.advance(10)

    lab.cut_power()
    lab.advance(1)

    assert runs(api) == [("", "complete"), ("", "interrupted")]
    assert api.get("/runs")["runs"][0]["slices"] >= 40
    assert verify(lab.store).problems == []


@pytest.mark.parametrize("failing", ["link", "commit", "unlink"])
def test_an_adoption_that_fails_half_way_is_made_once_later(lab, api, monkeypatch, failing):
    start_contact(lab, api)
    lab.link.advance(5)

    def fail(*_, **__):
        raise StorageError("The disk is full.")

    target = {"link": (os, "link"), "commit": ("firmware.service.adoption.sync_folder",), "unlink": (os, "unlink")}
    with monkeypatch.context() as patch:
        patch.setattr(*target[failing], fail)
        with pytest.raises(StorageError):
            lab.step()
    lab.restart_service()
    lab.advance(5)
    api.post("/end-run")
    lab.advance(2)

    [run] = api.get("/runs")["runs"]
    assert (run["state"], run["slices"]) == ("complete", pytest.approx(100, abs=3))
    assert (waiting(lab.store.folder.control), verify(lab.store).problems) == ([], [])


def test_a_journal_that_the_power_cut_left_empty_holds_nothing_up(lab, api):
    inbox = lab.store.folder.control / "unannounced"
    inbox.mkdir(parents=True)
    (inbox / f"000000001-{'a' * 32}.rgc").touch()
    recorded(lab, api, name="Next")
    assert runs(api) == [("", "interrupted"), ("Next", "complete")]


def test_a_backup_holds_recorded_runs_and_a_contact_during_its_restore_is_not_lost(lab, api):
    api("PUT", "/settings/default-method", {"method_id": api.post("/methods", SHORT)["id"]})
    api.post(f"/runs/{recorded(lab, api)}/assign", {"name": "Kept"})
    api("POST", "/restore", **form(api.get("/backup.zip")))
    start_contact(lab, api)
    lab.advance(40)

    restart(lab)
    lab.advance(1)

    assert runs(api) == [("Kept", "complete"), ("", "complete")]
    assert (api.get("/batches")["batches"], verify(lab.store).problems) == ([], [])


def test_each_contact_ends_one_line_and_begins_the_next_where_the_method_says_so(lab, api):
    method = {**SHORT, "program": {"run_min": 5, "start_ends_run": True}}
    batch_id, _ = batch_of(api, ["A", "B"], method)
    api.post(f"/batches/{batch_id}/start")
    lab.run_until(lambda: lab.link.status().waiting_for_injection)
    for _ in range(3):
        lab.gc.inject_by_hand()
        lab.advance(70)

    assert runs(api) == [("A", "complete"), ("B", "complete"), ("", "active")]
    assert [run["slices"] for run in api.get(f"/batches/{batch_id}")["runs"]] == pytest.approx([350, 350], abs=2)
    assert api.get(f"/batches/{batch_id}")["batch"]["state"] == "finished"
    assert results(api) == ["A", "B"]


def test_a_gc_that_cycles_faster_than_the_method_fills_the_turns_of_a_repeated_line(lab, api):
    batch_id, [line] = batch_of(api, ["Stream"], {**SHORT, "program": {"run_min": 2, "start_ends_run": True}})
    api("PUT", f"/batches/{batch_id}/repeat", {"run_id": line, "every_min": 5})
    api.post(f"/batches/{batch_id}/start")
    lab.run_until(lambda: lab.link.status().waiting_for_injection)
    for _ in range(3):
        lab.gc.inject_by_hand()
        lab.advance(70)
    assert runs(api) == [("Stream 1", "complete"), ("Stream 2", "complete"), ("Stream 3", "active")]


def test_a_batch_waits_for_a_recording_and_can_take_it_as_its_first_line(lab, api):
    run_id = recorded(lab, api)
    batch_id, lines = batch_of(api, ["A", "B"])
    api.post(f"/batches/{batch_id}/start")
    lab.run_until(lambda: lab.link.status().run_id)
    assert [line["id"] for line in api.get("/waiting-lines")["lines"]] == lines

    api.post(f"/runs/{run_id}/assign", {"line_id": lines[0]})
    lab.advance(1)

    batch = api.get(f"/batches/{batch_id}")
    assert [(run["id"], run["name"], run["state"]) for run in batch["runs"]] == [
        (run_id, "A", "complete"),
        (lines[1], "B", "active"),
    ]
    assert (batch["batch"]["state"], results(api), batch["runs"][0]["tray"]) == ("running", ["A"], "a")
    assert "belongs to a batch" in api.refusal(409, "POST", f"/runs/{run_id}/assign", {"name": "C"})


@pytest.mark.parametrize("during", [True, False])
def test_a_run_given_to_the_last_line_finishes_its_batch(lab, api, during):
    batch_id, [line] = batch_of(api, ["A"])
    run_id = api.post("/record", {"minutes": 0.2})["id"]
    lab.advance(5 if during else 15)

    api.post(f"/runs/{run_id}/assign", {"line_id": line})
    lab.advance(40)

    batch = api.get(f"/batches/{batch_id}")
    assert (batch["batch"]["state"], results(api)) == ("finished", ["A"])
    # In hand, it is lengthened to its new method's half minute.
    assert batch["runs"][0]["slices"] == (300 if during else 120)
    assert verify(lab.store).problems == []


def test_a_run_joins_a_batch_as_a_new_line_but_a_simulated_one_joins_no_real_batch(lab, api):
    batch_id = assay(api, sample("S", 150))["batch"]["id"]
    run_id = recorded(lab, api)
    assert "cannot mix" in api.refusal(409, "POST", f"/runs/{run_id}/assign", {"batch_id": batch_id})
    batch_id, _ = batch_of(api, ["A"])

    api.post(f"/runs/{run_id}/assign", {"batch_id": batch_id, "name": "Extra"})

    batch = api.get(f"/batches/{batch_id}")
    assert [(run["name"], run["state"]) for run in batch["runs"]] == [("Extra", "complete"), ("A", "queued")]
    assert [result["name"] for result in batch["results"]] == ["Extra"]


def test_an_interrupted_run_is_used_with_a_reason_that_its_result_carries(lab, api):
    batch_id, [line] = batch_of(api, ["A"])
    api.post(f"/batches/{batch_id}/start")
    start_contact(lab, api)
    lab.advance(20)
    api.post("/stop")
    lab.advance(2)
    assert "reason" in api.refusal(400, "POST", f"/runs/{line}/use", {"reason": " "})

    api.post(f"/runs/{line}/use", {"reason": "The last peak was out"})

    batch = api.get(f"/batches/{batch_id}")
    assert ([run["state"] for run in batch["runs"]], batch["batch"]["state"]) == (["complete", "skipped"], "finished")
    checks = api.get(f"/results/{batch['results'][0]['id']}")["revision"]["checks"]
    assert "run_complete" not in [check["id"] for check in checks]
    assert "used as it is: The last peak was out" in str(api.get(f"/results/{batch['results'][0]['id']}"))
    assert "not interrupted" in api.refusal(409, "POST", f"/runs/{line}/use", {"reason": "Again"})
    assert verify(lab.store).problems == []


def test_a_run_cut_before_its_compound_is_out_fails_a_check(lab, api):
    method = {**SHORT, "program": {"run_min": 5}, "settings": {"compounds": [{"name": "Late", "rt_min": 4}]}}
    run_id = api.post("/record", {"method_id": api.post("/methods", method)["id"]})["id"]
    lab.advance(20)
    lab.cut_power()
    lab.advance(1)

    api.post(f"/runs/{run_id}/use", {"reason": "Hopeful"})

    result = api.get("/results")["results"][0]
    failed = [
        check["message"] for check in api.get(f"/results/{result['id']}")["revision"]["checks"] if not check["passed"]
    ]
    assert not result["passed"]
    assert any("Late" in message for message in failed)


def test_an_appliance_with_an_oven_records_under_its_program_and_gives_the_run_to_no_other(oven):
    lab, api = oven
    run_id = api.post("/record")["id"]
    lab.run_until(lambda: results(api))
    assert read_journal(lab.store.journal(lab.store.runs.get(run_id))).trace.oven_c.mean() == pytest.approx(40, abs=1)

    body = {"method_id": lab.method_id("custom")}
    assert "another oven program" in api.refusal(409, "POST", f"/runs/{run_id}/assign", body)
    assert "oven program" in api.refusal(409, "POST", "/record", {"method_id": api.post("/methods", SHORT)["id"]})
    assert "own oven" in api.refusal(409, "POST", "/simulator/inject")
    assert len(runs(api)) == 1


def test_a_lower_column_limit_stops_a_recording_and_one_not_yet_injected_leaves_nothing(oven):
    lab, api = oven
    api.post("/record", {"method_id": lab.method_id("custom")})
    lab.advance(5)
    api.post("/column-change", {"name": "Wax", "max_c": 150, "reason": "New"})
    lab.advance(2)
    assert (lab.link.status().state, lab.gc.heater_powered, runs(api)) == ("idle", False, [])
    assert "150" in api.refusal(409, "POST", "/record", {"method_id": lab.method_id("custom")})


def test_a_start_signal_that_could_not_be_recorded_is_told_until_the_next_run(oven):
    lab, api = oven
    lab.gc.inject_by_hand()
    lab.advance(2)
    assert "no run could be recorded" in api.get("/status")["warnings"][0]
    api.post("/record")
    assert api.get("/status")["warnings"] == []


def test_a_relay_is_switched_only_while_idle_and_is_audited(lab, api):
    relay = lab.link.status().relays[0]
    api.post("/relays", {"name": relay, "on": True})
    assert api.get("/status")["control"]["relays_on"] == [relay]
    assert audit(api, "instrument") == ["instrument.relay"]

    api.post("/record")
    assert "busy" in api.refusal(409, "POST", "/relays", {"name": relay, "on": True})
    assert lab.link.status().relays_on == []


def test_a_longer_run_time_lapses_no_calibration_and_another_oven_says_that_it_will(api):
    method_id = assay(api, sample("S", 150))["batch"]["method_id"]
    method = api.get(f"/methods/{method_id}")["method"]
    longer, hotter = (
        {**method, "program": method["program"] | change} for change in ({"run_min": 9}, {"initial_c": 60})
    )
    standing = api.get("/calibrations")["calibrations"][0]["label"]

    assert api.post(f"/methods/{method_id}/consequences", longer) == {"lapses": [], "moves_peaks": False}
    assert api.post(f"/methods/{method_id}/consequences", hotter) == {"lapses": [standing], "moves_peaks": True}
    for changed, lapse in ((longer, None), (hotter, "The method's program has been changed.")):
        api("PATCH", f"/methods/{method_id}", {"method": changed})
        assert api.get("/calibrations")["calibrations"][0]["lapse"] == lapse


def test_live_peaks_come_out_one_by_one_and_agree_with_the_result(lab, api):
    run_id, counts = api.post("/record")["id"], []
    for _ in range(12):
        lab.advance(40)
        live = api.get(f"/runs/{run_id}/live-peaks")["peaks"]
        counts.append(len(live))
    api.post("/end-run")
    lab.advance(2)

    final = [peak["rt_min"] for peak in api.get(f"/runs/{run_id}")["view"]["peaks"] if peak["signal_to_noise"] > 50]
    assert len(set(counts)) > 2
    assert [sum(abs(peak["rt_min"] - time) < 0.01 for peak in live) for time in final if time < 7.8] == [
        1 for time in final if time < 7.8
    ]
