"""Batches that run by themselves: final results, failed checks, the queue of batches and a repeated line."""

import pytest

from firmware.service import finality, repeating
from tests.appliance import QUICK_METHOD
from tests.sequences import STANDARD, check, line, make, states, until_made, valve_method

EMPTY = {"vial": "Empty vial"}


def final(api, path):
    return [result["name"] for result in api.get(path)["results"] if not result["provisional"]]


def told(lab):
    return [tuple(row) for row in lab.store.database.rows("SELECT result_id, revision FROM announcements")]


def test_a_result_is_final_and_told_once_when_no_planned_run_can_change_it(lab, api):
    path = make(api, valve_method(api), STANDARD, line("A"), check("QC"), line("B", injections=2), line("C"), line("D"))
    seen = []
    for count in range(2, 7):
        until_made(lab, count)
        seen.append(final(api, path))
    assert seen == [[], ["A", "QC"], ["A", "QC"], ["A", "QC", "B"], ["A", "QC", "B", "C"]]
    before = told(lab)
    assert len(before) == 4
    api.post(f"{path}/lines", {"lines": [{"role": "blank"}]})
    assert final(api, path) == []
    lab.link.advance(1)
    lab.finish_batch()
    assert told(lab)[:4] == before == [(each["id"], each["revision"]) for each in api.get(path)["results"][:4]]


def test_a_final_result_stays_final_while_the_next_run_waits_to_be_computed(lab, api):
    path = make(api, valve_method(api), STANDARD, line("A"), line("B"), check("QC"))
    until_made(lab, 2)
    api("DELETE", "/runs/4")
    lab.step()
    assert final(api, path) == ["A"]
    lab.link.advance(400)
    lab.appliance.sequencer.step()
    assert api.get(path)["batch"]["analysing"]
    assert final(api, path) == ["A"]


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("go_on", [("QC", "complete"), ("A", "complete")]),
        ("pause", [("QC", "complete"), ("A", "queued")]),
        ("repeat", [("QC", "left out"), ("QC", "complete"), ("A", "queued")]),
    ],
)
def test_the_method_says_what_a_failed_check_does(lab, api, setting, expected):
    path = make(api, valve_method(api, on_failed_check=setting), STANDARD, check("QC", **EMPTY), line("A"))
    lab.finish_batch()
    assert states(api, path)[1:] == expected
    assert ("A check failed" in api.get(path)["batch"]["pause_reason"]) == (setting != "go_on")


def test_a_repeat_that_passes_is_the_one_that_is_told_and_says_so(lab, api):
    path = make(api, valve_method(api, on_failed_check="repeat"), STANDARD, check("QC", **EMPTY), line("A"))
    lab.run_until(lambda: lab.link.status().elapsed_s and lab.store.runs.active().id == 2, 5, 3000)
    lab.store.runs.update(2, vial="")
    until_made(lab, 2)
    assert told(lab) == []
    lab.finish_batch()
    results = api.get(path)["results"]
    assert [(each["name"], each["passed"]) for each in results] == [("QC", True), ("A", True)]
    notes = api.get(f"/results/{results[1]['id']}")["revision"]["notes"]
    assert "Run 4 was made in place of Run 2, which was left out." in notes


@pytest.mark.parametrize("between_runs", [False, True])
def test_a_flame_out_pauses_before_the_next_vial_though_there_is_no_result(listening, between_runs):
    lab, api = listening
    path = make(api, valve_method(api), {"role": "blank"}, STANDARD, line("A"))
    until_made(lab, 1)
    lab.run_until(lambda: between_runs or (lab.link.status().elapsed_s or 0) > 20, 2, 3000)
    api.post("/simulator/faults", {"name": "flame_out"})
    lab.finish_batch()
    assert [state for _, state in states(api, path)] == ["complete", "complete", "queued"]
    assert "flame" in api.get(path)["batch"]["pause_reason"]


def test_redo_leaves_the_run_out_keeps_it_and_injects_again(lab, api):
    path = make(api, valve_method(api), STANDARD, line("A", tray="3"))
    lab.finish_batch()
    slices = api.get("/runs/2")["run"]["slices"]
    api.post("/runs/2/redo", {})
    lab.finish_batch()
    assert states(api, path) == [("Std", "complete"), ("A", "left out"), ("A", "complete")]
    assert [(run["slices"], run["tray"]) for run in api.get(path)["runs"][1:]] == [(slices, "3")] * 2
    assert api.get("/results/1")["revision"]["sample"]["runs"] == [3]
    assert "redone already" in api.refusal(409, "POST", "/runs/2/redo", {})


def test_one_more_sample_needs_a_standing_calibration(lab, api):
    method_id = valve_method(api)
    more = {"method_id": method_id, "line": line("B")}
    assert "No calibration" in api.refusal(409, "POST", "/one-more-sample", more)
    make(api, method_id, STANDARD, line("A"))
    lab.finish_batch()
    assert api.get("/one-more-sample")["methods"][0]["id"] == method_id
    bad = {**more, "line": {"role": "sample", "fields": {"dilution": 0}}}
    assert "dilution" in api.refusal(400, "POST", "/one-more-sample", bad)
    path = f"/batches/{api.post('/one-more-sample', more)['batch']['id']}"
    lab.finish_batch()
    assert (final(api, path), len(api.get("/batches")["batches"])) == (["B"], 2)


@pytest.mark.parametrize("event", ["nothing", "stop", "power cut", "fault"])
def test_the_queue_of_batches_goes_on_only_if_nothing_has_stopped_the_heat(lab, api, event):
    method_id = api.post("/methods", QUICK_METHOD)["id"]
    make(api, method_id, line("A"))
    second = make(api, method_id, line("B"), start=False)
    api("PUT", f"{second}/queue")
    # The first batch's only run ends, and the service has not seen that yet.
    lab.link.advance(400)
    if event == "stop":
        api.post("/stop")
    elif event == "power cut":
        lab.cut_power()
    elif event == "fault":
        api.post("/simulator/faults", {"name": "converter_gone"})
        lab.link.advance(30)
    lab.step()
    lab.advance(400)
    assert states(api, second) == [("B", "complete" if event == "nothing" else "queued")]
    assert len(api.get("/batch-queue")["batches"]) == (event != "nothing")


def test_a_repeated_line_keeps_its_schedule_through_batches_a_pause_and_a_restart(listening, monkeypatch):
    lab, api = listening
    monkeypatch.setattr(repeating, "TURNS_A_BATCH", 2)
    path = make(api, valve_method(api), STANDARD, line("Stream"), start=False)
    assert "every_min" in api.refusal(400, "PUT", f"{path}/repeat", {"run_id": 2, "every_min": 1})
    api("PUT", f"{path}/repeat", {"run_id": 2, "every_min": 3})
    api.post(f"{path}/start")
    begun_s = {}

    def until_turn(turn):
        def begun():
            if (run := lab.store.runs.active()) and run.turn:
                begun_s.setdefault(run.turn, lab.link.status().clock_s)
            return turn in begun_s

        lab.run_until(begun, 5, 3000)

    until_turn(3)
    lab.restart_service()
    api.post("/batches/2/pause")
    lab.advance(250)
    api.post("/batches/2/start")
    until_turn(5)
    api("DELETE", "/batches/3/repeat")
    lab.finish_batch()
    assert [each - begun_s[1] for each in begun_s.values()] == pytest.approx([0, 180, 360, 720, 900], abs=5.5)
    assert [batch["state"] for batch in api.get("/batches")["batches"]] == ["finished"] * 3
    trend = api.get("/batches/3/trend")
    results = [api.get(f"/results/{point['result_id']}")["revision"]["sample"] for point in trend["points"]]
    assert [each["name"] for each in results] == [f"Stream {turn}" for turn in range(1, 6)]
    assert [each["key"] for each in trend["compounds"]][:2] == ["X", "Y"]
    assert trend["compounds"][0]["values"] == [each["quantities"][0]["value"] for each in results]
    assert len(api.get("/batches/1/trend?limit=2&offset=4")["points"]) == 1


@pytest.mark.parametrize(("good", "free"), [({"QC 1"}, {"A"}), (set(), set())])
def test_in_d5599_a_planned_check_holds_only_the_samples_since_the_last_good_one(lab, api, monkeypatch, good, free):
    """Clause 13.1.2: a failure sends back the samples since the last check that passed."""
    lines = [line("A"), {"role": "check", "fields": {"name": "QC 1"}}, line("B"), {"role": "check"}]
    make(api, lab.method_id("d5599"), *lines, start=False)
    store = lab.store
    for run_id in (1, 2, 3):
        store.runs.update(run_id, state="complete", sequence=run_id)
    monkeypatch.setattr(store.results, "passed_in", lambda *_: good)
    monkeypatch.setattr(store.results, "ids_by_name", lambda *_, **__: {"A": 1, "B": 2})
    assert finality.set_free(store, store.batches.get(1), store.runs.of_batch(1)) == free


def repeated(api, every_min):
    path = make(api, valve_method(api, calculation="area_percent"), line("Stream"), start=False)
    api("PUT", f"{path}/repeat", {"run_id": 1, "every_min": every_min})
    api.post(f"{path}/start")
    return path


@pytest.mark.parametrize(("contact_s", "names"), [(250, ["Stream 1", "", "Stream 2"]), (570, ["Stream 1", "Stream 2"])])
def test_a_contact_well_before_its_turn_is_a_run_of_its_own(listening, contact_s, names):
    lab, api = listening
    path, begun_s = repeated(api, 10), lab.link.status().clock_s
    lab.run_until(lambda: lab.link.status().clock_s >= begun_s + contact_s and lab.link.status().gc_ready, 10)
    api.post("/simulator/inject")
    lab.run_until(lambda: lab.link.status().clock_s >= begun_s + 800, 10)
    assert [run["name"] for run in reversed(api.get("/runs")["runs"])] == names
    assert states(api, path) == [("Stream 1", "complete"), ("Stream 2", "complete"), ("Stream 3", "queued")]


def test_stop_and_then_stop_repeating_leaves_no_batch_on_the_panel(listening):
    lab, api = listening
    path = repeated(api, 10)
    until_made(lab, 1)
    api.post("/stop")
    assert api("DELETE", f"{path}/repeat")["batch"]["state"] == "finished"
    assert api.get("/status")["batch"] is None
