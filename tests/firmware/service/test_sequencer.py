import pytest

from firmware.control.protocol import Stop
from firmware.journal.reader import read_journal
from firmware.records import store as store_module
from firmware.records.disk import DiskSpace
from firmware.records.errors import StorageError
from tests.appliance import QUICK_METHOD

QUICK_SLICES = 150


def start(api, names=("A", "B", "C"), **batch):
    method = api.post("/methods", QUICK_METHOD)
    lines = [{"role": "sample", "fields": {"name": name}} for name in names]
    made = api.post("/batches", {"method_id": method["id"], "lines": lines, **batch})
    api.post(f"/batches/{made['batch']['id']}/start")
    return f"/batches/{made['batch']['id']}"


def queue(api, batch):
    return [(run["name"], run["state"]) for run in api.get(batch)["runs"]]


def acquire_for(lab, seconds):
    lab.run_until(lambda: (lab.link.status().elapsed_s or 0) >= seconds, step_s=1)


def test_a_batch_runs_unattended_to_its_results(lab, api):
    batch = start(api)
    lab.finish_batch()
    assert api.get(batch)["batch"]["state"] == "finished"
    runs = api.get("/runs")["runs"]
    assert [(run["name"], run["state"], run["slices"]) for run in runs] == [
        (n, "complete", QUICK_SLICES) for n in "CBA"
    ]
    assert [result["name"] for result in api.get(batch)["results"]] == list("ABC")
    assert all(result["simulated"] and not result["provisional"] for result in api.get(batch)["results"])
    assert not lab.gc.heater_powered


def test_manual_injection_waits_for_the_operator_at_each_run(lab, api):
    batch = start(api, "AB", manual=True)
    for name in "AB":
        lab.run_until(lambda: lab.link.status().waiting_for_injection)
        lab.advance(120)
        status = api.get("/status")
        assert (status["state"], status["run"]["name"]) == ("ready", name)
        api.post("/inject")
        lab.advance(5)
    lab.finish_batch()
    assert queue(api, batch) == [("A", "complete"), ("B", "complete")]


def test_stop_keeps_the_partial_run_and_offers_it_again(lab, api):
    batch = start(api, "AB")
    acquire_for(lab, 10)
    assert api.get("/runs")["runs"][0]["slices"] >= 40
    api.post("/stop")
    assert not lab.gc.heater_powered
    lab.advance(600)
    assert queue(api, batch) == [("A", "interrupted"), ("A", "queued"), ("B", "queued")]
    assert api.get("/status")["batch"]["pause_reason"] == "Stop was pressed."
    assert api.get("/results")["results"] == []
    cut = api.get("/runs")["runs"][0]
    assert 45 <= cut["slices"] == api.get(f"/runs/{cut['id']}/trace")["slices"] < QUICK_SLICES
    api.post(f"{batch}/start")
    lab.finish_batch()
    assert queue(api, batch) == [("A", "interrupted"), ("A", "complete"), ("B", "complete")]


def test_stop_before_the_injection_leaves_the_line_queued(lab, api):
    batch = start(api, "A")
    api.post("/stop")
    lab.advance(600)
    assert queue(api, batch) == [("A", "queued")]
    assert (api.get("/status")["state"], api.get("/runs")["runs"]) == ("idle", [])


def test_stop_holds_while_the_database_cannot_be_written(lab, api):
    batch = start(api, "AB")
    acquire_for(lab, 3)
    lab.store.database.damage = StorageError("unwritable")
    lab.client().post("/stop")
    assert not lab.gc.heater_powered
    lab.store.database.damage = None
    lab.advance(600)
    assert api.get(batch)["batch"]["state"] == "paused"
    assert api.get("/status")["state"] == "idle"


def test_a_restarted_service_goes_on_and_loses_no_slice(lab, api):
    batch = start(api, "AB")
    acquire_for(lab, 5)
    lab.stop_service()
    lab.link.advance(300)
    lab.restart_service()
    lab.finish_batch()
    assert [(run["state"], run["slices"]) for run in api.get(batch)["runs"]] == [("complete", QUICK_SLICES)] * 2


def test_after_a_power_cut_the_run_is_recovered_and_heat_waits_for_a_person(lab, api):
    batch = start(api, "AB")
    acquire_for(lab, 20)
    lab.cut_power()
    lab.advance(600)
    [run] = api.get("/runs")["runs"]
    assert run["state"] == "interrupted"
    assert run["slices"] >= 18 * 5
    assert read_journal(lab.store.journal(lab.store.runs.get(run["id"]))).damage == []
    assert not lab.gc.heater_powered
    assert api.get("/status")["batch"]["state"] == "paused"
    if api.get("/status")["control"]["fault"]:
        api.post("/clear-fault")
    api.post(f"{batch}/start")
    lab.finish_batch()
    assert queue(api, batch) == [("A", "interrupted"), ("A", "complete"), ("B", "complete")]


def test_a_power_cut_between_runs_does_not_start_the_next(lab, api):
    batch = start(api, "AB")
    lab.link.run_until(lambda status: status.run_id is None)
    lab.cut_power()
    lab.advance(600)
    assert queue(api, batch) == [("A", "complete"), ("B", "queued")]
    assert "restarted or lost power" in api.get(batch)["batch"]["pause_reason"]


def test_a_fault_pauses_the_batch_and_clearing_it_does_not_resume(lab, api):
    batch = start(api, "AB")
    acquire_for(lab, 3)
    api.post("/simulator/faults", {"name": "thermocouple_open"})
    lab.advance(15)
    fault = api.get("/status")["control"]["fault"]
    assert api.get(batch)["batch"]["pause_reason"] == fault["message"]
    assert "Clear the fault" in api.refusal(409, "POST", f"{batch}/start")
    api.post("/simulator/faults", {"name": "thermocouple_open", "active": False})
    lab.advance(15)
    api.post("/clear-fault")
    lab.advance(600)
    assert queue(api, batch) == [("A", "interrupted"), ("A", "queued"), ("B", "queued")]


def test_the_queue_can_be_edited_while_it_runs(lab, api):
    batch = start(api, "ABCD")
    a, b, c, d = (run["id"] for run in api.get(batch)["runs"])
    api("PUT", f"{batch}/order", {"run_ids": [d, b]})
    api("PATCH", f"/runs/{c}", {"skipped": True})
    api.post(f"/runs/{a}/repeat")
    api.post(f"{batch}/lines", {"lines": [{"role": "sample", "fields": {"name": "E"}}]})
    api.refusal(409, "PUT", f"{batch}/order", {"run_ids": [b, a]})
    api.refusal(409, "DELETE", f"/runs/{a}")
    assert "nmae" in api.refusal(
        400, "POST", f"{batch}/lines", {"lines": [{"role": "sample", "fields": {"nmae": "F"}}]}
    )
    lab.finish_batch()
    assert [run["name"] for run in reversed(api.get("/runs")["runs"])] == list("AADBE")


def test_pause_lets_the_run_in_hand_finish(lab, api):
    batch = start(api, "AB")
    api.post(f"{batch}/pause")
    lab.advance(900)
    assert queue(api, batch) == [("A", "complete"), ("B", "queued")]
    assert [(result["name"], result["provisional"]) for result in api.get(batch)["results"]] == [("A", False)]
    api.post(f"{batch}/finish")
    assert queue(api, batch) == [("A", "complete"), ("B", "skipped")]
    assert not api.get(batch)["results"][0]["provisional"]


def test_a_batch_with_a_missing_entry_does_not_start(lab, api):
    lines = api.post(f"/methods/{lab.method_id('d5599')}/sequence", {"samples": [{"name": "Fuel"}]})["lines"]
    batch = api.post("/batches", {"method_id": lab.method_id("d5599"), "lines": lines})
    assert "missing" in batch["runs"][1]["problem"]
    assert "Line 2" in api.refusal(400, "POST", f"/batches/{batch['batch']['id']}/start")
    assert api.get("/status")["state"] == "idle"


def test_only_one_batch_runs_at_a_time(api):
    start(api)
    other = api.post("/batches", {"method_id": 1, "lines": [{"role": "blank"}]})
    assert "running already" in api.refusal(409, "POST", f"/batches/{other['batch']['id']}/start")


@pytest.mark.parametrize(
    ("space", "cause"),
    [(DiskSpace(50_000_001, 10**10, True), "no room"), (DiskSpace(10**9, 10**10, False), "read-only")],
)
def test_no_run_starts_that_cannot_be_stored(lab, api, monkeypatch, space, cause):
    batch = start(api, "AB")
    monkeypatch.setattr(store_module, "disk_space", lambda _: space)
    lab.finish_batch()
    assert queue(api, batch) == [("A", "complete"), ("B", "queued")]
    assert cause in api.get(batch)["batch"]["pause_reason"]
    assert cause in api.refusal(507, "POST", f"{batch}/start")
    assert any("disk" in warning for warning in api.get("/status")["warnings"])


def test_runs_keep_their_order_and_say_when_the_clock_was_not_set(lab, api):
    lab.wall_clock.on_network = False
    start(api, "A")
    lab.finish_batch()
    api("PUT", "/clock", {"time": "2020-01-01T12:00:00+03:30"})
    assert api.get("/system")["time"] == "2020-01-01T08:30:00+00:00"
    start(api, "B")
    lab.finish_batch()
    lab.wall_clock.boot = "second"
    start(api, "C")
    lab.finish_batch()
    clocks = [(run["name"], run["clock"]) for run in api.get("/runs")["runs"]]
    assert clocks == [("C", "unsynchronised"), ("B", "manual"), ("A", "unsynchronised")]


def test_a_result_appears_as_soon_as_its_blank_ladder_and_sample_exist(lab, api):
    method_id = lab.method_id("d6417")
    lines = api.post(f"/methods/{method_id}/sequence", {"samples": [{"name": "Oil"}]})["lines"]
    assert [line["role"] for line in lines] == ["blank", "calibration", "sample", "reference", "blank"]
    lines[3]["fields"]["expected"] = 9.0
    batch = f"/batches/{api.post('/batches', {'method_id': method_id, 'lines': lines})['batch']['id']}"
    api.post(f"{batch}/start")
    lab.run_until(lambda: api.get(batch)["batch"]["runs_complete"] == 2, step_s=120)
    assert api.get(batch)["results"] == []
    lab.run_until(lambda: api.get(batch)["batch"]["runs_complete"] == 3, step_s=60)
    truth_pct = lab.gc.truth["volatility_pct"]
    [result] = api.get(batch)["results"]
    detail = api.get(f"/results/{result['id']}")
    assert detail["values"]["volatility_pct"] == pytest.approx(truth_pct, abs=0.1352 * truth_pct**0.5 / 2)
    assert result["passed"]
    assert result["provisional"]
    assert detail["revision"]["calibration"].startswith("Calibration 1 of")
    sample = detail["revision"]["runs"][0]
    corrected = api.get(f"/runs/{sample['id']}/trace?corrected=true&from_min=43")
    assert corrected["corrected"]
    assert max(map(abs, corrected["signal"])) < 0.5
    assert min(corrected["oven_c"]) == pytest.approx(380, abs=1)


def test_a_line_added_as_the_batch_ends_is_run_or_reopens_it(lab, api, monkeypatch):
    batch = start(api, "A")
    lab.link.run_until(lambda status: status.run_id is None)
    find, late = lab.store.runs.next_queued, [{"role": "sample", "fields": {"name": "Late"}}]

    def add_behind_its_back(batch_id):
        found = find(batch_id)
        if found is None and late and not lab.store.database._connection.in_transaction:
            api.post(f"{batch}/lines", {"lines": [late.pop()]})
        return found

    monkeypatch.setattr(lab.store.runs, "next_queued", add_behind_its_back)
    lab.finish_batch()
    assert ("Late", "queued") not in queue(api, batch)


def test_a_file_left_by_a_cut_import_does_not_pass_for_the_run(lab, api):
    start(api, "A")
    lab.finish_batch()
    api.post("/runs/1/repeat")
    first, second = (lab.store.journal(lab.store.runs.get(number)) for number in (1, 2))
    second.write_bytes(first.read_bytes())
    api.post("/batches/1/start")
    api.post("/stop")
    lab.advance(60)
    assert queue(api, "/batches/1") == [("A", "complete"), ("A", "queued")]


def test_a_time_that_cannot_be_right_is_refused(lab, api):
    lab.wall_clock.on_network = False
    for moment in ("0001-01-01T00:00:00+03:30", "9999-12-31T23:59:59-10:00"):
        assert "year" in api.refusal(400, "PUT", "/clock", {"time": moment})


def test_a_stop_between_runs_holds_though_the_service_dies_before_recording_it(lab, api):
    batch = start(api, "AB")
    lab.link.run_until(lambda status: status.run_id is None)
    lab.link.send(Stop())
    lab.restart_service()
    lab.advance(600)
    assert queue(api, batch) == [("A", "complete"), ("B", "queued")]
    assert api.get(batch)["batch"]["pause_reason"] == "Stop was pressed."


@pytest.mark.parametrize("standard", ["d6417", "d5599", "gost25219-a", "custom"])
def test_a_sample_name_that_is_not_text_is_refused(lab, api, standard):
    assert "name" in api.refusal(
        400, "POST", f"/methods/{lab.method_id(standard)}/sequence", {"samples": [{"name": []}]}
    )
