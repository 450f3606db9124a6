"""The standards' calibrations from one batch to the next."""

import pytest

from retrogc.simulation.batches import typical_runs
from tests.appliance import assay, form, imported_batch, peaks_csv, sample

MIXTURE_G = {"C5": 0.2, "C6": 0.2, "C7": 0.2, "C8": 0.2, "C9": 0.2}


def failed(api, result):
    return [each["id"] for each in api.get(f"/results/{result['id']}")["revision"]["checks"] if not each["passed"]]


def chart(**heights_mm):
    return [{"acid": acid, "height_mm": height, "width_mm": 2} for acid, height in heights_mm.items()]


def type_in(api, path, role, **fields):
    return api.post(f"{path}/typed-runs", {"line": {"role": role, "fields": fields}})


def type_sample(api, path, name):
    """30, 20, 20, 20 and 10 %, once C5's half response is allowed for."""
    for _ in range(2):
        batch = type_in(api, path, "sample", name=name, peaks=chart(C5=75, C6=100, C7=100, C8=100, C9=50))
    return batch["results"]


@pytest.fixture
def acids(lab, api):
    """Makes empty GOST 25219 A batches, after one that was calibrated from a recorder's chart."""

    def new_batch():
        return f"/batches/{api.post('/batches', {'method_id': lab.method_id('gost25219-a')})['batch']['id']}"

    path = new_batch()
    for mixture in range(5):
        for _ in range(4):
            peaks = chart(C5=50, C6=100, C7=100, C8=100, C9=100)
            type_in(api, path, "calibration", name=f"Mixture {mixture}", masses_g=MIXTURE_G, peaks=peaks)
    api.post(f"{path}/finish")
    return new_batch


def test_typed_chart_runs_are_read_on_stored_factors_and_reported(lab, api, acids):
    lab.wall_clock.skip(days=80)
    [result] = type_sample(api, acids(), "Acids")
    detail = api.get(f"/results/{result['id']}")
    assert detail["values"] == pytest.approx({"C5": 30, "C6": 20, "C7": 20, "C8": 20, "C9": 10})
    assert (detail["revision"]["calibration"], failed(api, result)) == ("Calibration 1 of 2026-03-02", [])
    assert api.get(f"/results/{result['id']}/report.pdf").startswith(b"%PDF")
    assert api.get("/runs/21/trace")["slices"] == 0
    api.refusal(409, "GET", "/runs/21/trace.csv")
    assert api.post("/verify")["problems"] == []


def test_factors_lapse_after_a_quarter_but_old_results_stand(lab, api, acids):
    early = acids()
    type_sample(api, early, "Early")
    lab.wall_clock.skip(days=95)
    assert "days old" in api.get("/calibrations/1")["summary"]["lapse"]
    assert type_sample(api, acids(), "Late") == []
    assert [each["passed"] for each in api.post(f"{early}/reprocess", {"reason": "Again"})["results"]] == [True]


def test_an_old_batch_is_no_way_round_the_lapse(lab, api, acids):
    path = acids()
    type_sample(api, path, "Early")
    lab.wall_clock.skip(days=95)
    early, late = type_sample(api, path, "Late")
    assert (failed(api, early), set(failed(api, late))) == ([], {"calibration_lapsed"})


def test_a_run_on_a_new_column_fails_on_the_old_columns_calibration(api):
    assay(api, sample("Before", 150))
    api.post("/column-change")
    line = {"role": "sample", "fields": {"name": "After"}}
    before, after = api("POST", "/batches/1/files", **form(peaks_csv([150]), line=line))["results"]
    assert (failed(api, before), failed(api, after)) == ([], ["calibration_lapsed"])


def test_a_run_on_the_old_column_fails_on_the_new_columns_calibration(api):
    first = assay(api, sample("Before", 150))
    api.post("/column-change")
    imported_batch(api, first["batch"]["method_id"], [("calibration", {"amounts": {"X": 2}}, [100])])
    for run in first["runs"][:3]:
        api("PATCH", f"/runs/{run['id']}", {"excluded": True, "reason": "Doubtful"})
    assert "calibration_lapsed" in failed(api, first["results"][0])


def test_oxygenate_curves_serve_a_later_batch_until_a_check_fails(lab, api):
    method_id = lab.method_id("d5599")
    typical = [{"role": run.role, "fields": run.fields} for run in typical_runs("d5599")]

    def run_batch(lines):
        path = f"/batches/{api.post('/batches', {'method_id': method_id, 'lines': lines})['batch']['id']}"
        api.post(f"{path}/start")
        lab.run_until(lambda: not lab.store.batches.latest_in("running"), step_s=900)
        return api.get(path)

    def planned_roles():
        return {line["role"] for line in api.post(f"/methods/{method_id}/sequence", {"samples": [{}]})["lines"]}

    assert "calibration" in planned_roles()
    run_batch([line for line in typical if line["role"] == "calibration"])
    assert "calibration" not in planned_roles()
    later = run_batch([next(line for line in typical if line["role"] == role) for role in ("check", "sample")])
    detail = api.get(f"/results/{later['results'][1]['id']}")
    assert detail["revision"]["calibration_id"] == 1
    assert detail["values"]["total_oxygen"] == pytest.approx(lab.gc.truth["total_oxygen"], rel=0.02)
    assert api.get("/calibrations/1")["summary"]["lapse"] is None
    check = later["runs"][0]
    doubled = {key: 2 * value for key, value in check["fields"]["expected"].items()}
    api("PATCH", f"/runs/{check['id']}", {"fields": {**check["fields"], "expected": doubled}, "reason": "Mistyped"})
    assert "calibration" in planned_roles()
