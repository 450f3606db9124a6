"""Nothing that was recovered serves new work until a person has confirmed it."""

import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from firmware.upkeep.recover import recover
from tests.appliance import ASSAY_METHOD, QUICK_METHOD, Lab, assay, form, imported_batch, peaks_csv, sample
from tests.firmware.service.test_ladders import SERIES, csv, failed, oil_batch
from tests.methods.d6417.synthetic import Instrument

NOTHING = {"methods": [], "calibrations": []}


@pytest.fixture
def recovered(lab, tmp_path):
    """Gives the recovered appliance and its administrator's client."""
    with ExitStack() as stack:

        def rebuild():
            recover(lab.folder, tmp_path / "new")
            new = stack.enter_context(closing(Lab(tmp_path / "new")))
            return new, new.client("administrator")

        yield rebuild


def confirm_methods(api, **answers):
    """Gives their ids."""
    methods = api.get("/recovered")["methods"]
    for method in methods:
        api.post(f"/recovered/methods/{method['id']}", {"version": method["version"], **answers})
    return [method["id"] for method in methods]


def amounts(api, batch):
    return [api.get(f"/results/{each['id']}")["values"]["X"] for each in api.get(f"/batches/{batch}")["results"]]


def in_order(api, kind):
    """The ids of the batches or calibrations, oldest first. A recovery numbers them anew."""
    return sorted(each["id"] for each in api.get(f"/{kind}")[kind])


def decision(api):
    return f"/recovered/calibrations/{in_order(api, 'calibrations')[0]}"


def new_sample(api, method_id):
    return imported_batch(api, method_id, [sample("New", 250)])["batch"]["id"]


def test_a_calibration_whose_correction_was_lost_gives_no_number_until_it_is_mended_and_confirmed(api, recovered):
    def tenfold(api):
        for run_id in (1, 2, 3):
            api("PATCH", f"/runs/{run_id}", {"fields": {"amounts": {"X": 10 * run_id}}, "reason": "Mistyped"})

    assay(api)
    tenfold(api)
    lab, api = recovered()
    assert any("recovered" in warning for warning in api.get("/status")["warnings"])
    [method], [calibration] = api.get("/recovered").values()
    assert "Assay” was recovered" in api.refusal(409, "POST", "/batches", {"method_id": method["id"]})
    confirm_methods(api, reason="As in the SOP")
    assert "calibration" in [line["role"] for line in api.post(f"/methods/{method['id']}/sequence")["lines"]]
    batch = new_sample(api, method["id"])
    assert amounts(api, batch) == []
    tenfold(api)
    api.refusal(409, "POST", f"/recovered/calibrations/{calibration['id']}", {"use": True})
    [calibration] = api.get("/recovered")["calibrations"]
    lab.client("operator").post(f"/recovered/calibrations/{calibration['id']}", {"use": True})
    lab.restart_service()
    lab.step()
    assert amounts(api, batch) == [pytest.approx(25, rel=0.01)]
    assert (api.get("/recovered"), api.get("/status")["warnings"]) == (NOTHING, [])
    trail = [(each["action"], each["user"], each["reason"]) for each in api.get("/audit?limit=200")["entries"]]
    assert {("method.confirm", "administrator", "As in the SOP"), ("batch.confirm_calibration", "operator", "")} < {
        *trail
    }


def test_one_that_is_set_aside_stays_so(api, recovered):
    assay(api)
    _, api = recovered()
    [method_id] = confirm_methods(api)
    api.post(decision(api), {"use": False})
    api.refusal(409, "POST", decision(api), {"use": True})
    assert (api.get("/recovered"), amounts(api, new_sample(api, method_id))) == (NOTHING, [])


def test_only_the_version_that_was_seen_is_confirmed(api, recovered):
    assay(api)
    _, api = recovered()
    [method] = api.get("/recovered")["methods"]
    api("PATCH", f"/methods/{method['id']}", {"method": ASSAY_METHOD | {"name": "Other"}})
    api.refusal(409, "POST", f"/recovered/methods/{method['id']}", {"version": method["version"]})


def test_a_recovered_batch_takes_no_new_run(api, recovered):
    assay(api, sample("Old", 150))
    _, api = recovered()
    confirm_methods(api)
    line = {"role": "sample", "fields": {"name": "New"}}
    [batch] = in_order(api, "batches")
    assert "new batch" in api.refusal(409, "POST", f"/batches/{batch}/files", **form(peaks_csv([250]), line=line))
    api.refusal(409, "POST", f"/batches/{batch}/lines", {"lines": [line]})
    api.refusal(409, "POST", "/runs/4/repeat")


LAPSES = {
    "column": lambda api, _: api.post("/column-change"),
    "left out": lambda api, _: [api("PATCH", f"/runs/{n}", {"excluded": True, "reason": "Old"}) for n in (1, 2, 3)],
    "program": lambda api, method: api(
        "PATCH",
        f"/methods/{method}",
        {"method": ASSAY_METHOD | {"name": "Hot", "program": {"initial_c": 90, "initial_hold_min": 5}}},
    ),
    "check": lambda api, method: imported_batch(api, method, [("check", {"name": "QC", "expected": {"X": 1}}, [200])]),
}


@pytest.mark.parametrize("cause", LAPSES)
def test_a_lapse_that_the_raw_runs_show_stays_and_earlier_results_come_back(api, recovered, cause):
    method_id = assay(api)["batch"]["method_id"]
    new_sample(api, method_id)
    LAPSES[cause](api, method_id)
    assert amounts(api, new_sample(api, method_id)) == []
    _, api = recovered()
    _, before, *_, after = in_order(api, "batches")
    assert (amounts(api, before), amounts(api, after)) == ([pytest.approx(2.5, rel=0.01)], [])
    [method_id] = confirm_methods(api)
    assert api.get("/recovered") == NOTHING
    api.refusal(409, "POST", decision(api), {"use": True})
    assert amounts(api, new_sample(api, method_id)) == []


def test_two_methods_of_one_name_do_not_share_a_calibration(api, recovered):
    assay(api)
    new_sample(api, api.post("/methods", ASSAY_METHOD)["id"])
    _, api = recovered()
    assert (len(confirm_methods(api)), amounts(api, in_order(api, "batches")[1])) == (2, [])


@pytest.mark.parametrize(("keep", "failures"), [(True, []), (False, ["ladder"])])
def test_a_named_ladder_and_verdicts_serve_only_if_they_are_kept(lab, api, recovered, keep, failures):
    api.post("/batches", {"method_id": lab.method_id("d6417")})
    gc = Instrument()
    role, fields, trace = gc.ladder(SERIES)
    for line in ((role, fields | {"peak_names": {"C20": 11.92}}, trace), gc.blank()):
        api("POST", "/batches/1/files", **form(csv(line[2]), line={"role": line[0], "fields": line[1]}))
    lab, api = recovered()
    confirm_methods(api, keep_history=keep)
    batch_id, run_id = oil_batch(lab, api)
    assert failed(lab, batch_id) == failures
    assert bool(lab.store.column.passed_before(lab.store.batches.get(batch_id), lab.store.runs.get(run_id))) == keep


def test_the_oven_is_not_heated_until_the_column_is_confirmed(lab, api, recovered):
    def batch(api, method_id):
        return (
            f"/batches/{api.post('/batches', {'method_id': method_id, 'lines': [{'role': 'sample'}]})['batch']['id']}"
        )

    api("PATCH", "/column", {"name": "Wax", "max_c": 250})
    api.post(f"{batch(api, api.post('/methods', QUICK_METHOD)['id'])}/start")
    lab.finish_batch()
    _, api = recovered()
    path = batch(api, *confirm_methods(api))
    assert "Confirm the column" in api.refusal(409, "POST", f"{path}/start")
    api("PATCH", "/column", {})
    assert api.post(f"{path}/start")["batch"]["state"] == "running"


@pytest.mark.parametrize("was_recovered", [True, False])
def test_what_release_1_0_recovered_waits_too(tmp_path, was_recovered):
    """Its only trace is an entry in the audit trail for each run."""
    shutil.unpack_archive(Path(__file__).parents[2] / "fixtures/data-1.0.zip", tmp_path)
    with closing(sqlite3.connect(tmp_path / "data/records/retrogc.db")) as old, old:
        used = {row[0] for row in old.execute("SELECT method_id FROM batches JOIN runs ON batches.id = batch_id")}
        old.execute(
            "INSERT INTO audit (at, user, action, subject, old, new, reason, hash) "
            "SELECT '2026-01-01T00:00:00+00:00', '', 'run.recover', 'run ' || id, 'null', 'null', '', '' "
            "FROM runs WHERE ?",
            [was_recovered],
        )
    with closing(Lab(tmp_path / "data")) as lab:
        api = lab.client("operator")
        assert {method["id"] for method in api.get("/recovered")["methods"]} == (used if was_recovered else set())
        assert all(each["lapse"] for each in api.get("/calibrations")["calibrations"]) == was_recovered


def test_a_column_that_was_fitted_while_a_run_waited_is_recovered_with_that_run(lab, api, recovered):
    method_id = api.post("/methods", QUICK_METHOD)["id"]
    api.post("/batches", {"method_id": method_id, "manual": True, "lines": [{"role": "sample"}]})
    api.post("/batches/1/start")
    lab.run_until(lambda: lab.link.status().waiting_for_injection)
    api.post("/column-change", {"name": "New", "max_c": 300})
    api.post("/inject")
    lab.finish_batch()
    store = recovered()[0].store
    assert store.fitted_column.of_run(store.runs.get(1)).name == "New"
