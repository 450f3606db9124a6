"""What release 1.0 computed stays as it is under another integrator, until a person asks for an integration."""

import re
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from methods.integrator import integrate
from tests.appliance import Lab, form, peaks_csv
from tests.firmware.service.test_doubt import printed

MIN_AREA = {"time_min": 0, "kind": "min_area", "value": 0.5}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """However alike the two integrators may be, every area differs here."""

    def other(*given):
        return [replace(peak, area=peak.area * (1 + peak.rt_min / 1e4)) for peak in integrate(*given)]

    monkeypatch.setattr("methods.integration.integrate", other)
    shutil.unpack_archive(Path(__file__).parent / "fixtures/data-1.0.zip", tmp_path)
    with closing(Lab(tmp_path / "data")) as lab:
        yield lab


def standing(api):
    """Of every result, and of what waits to be delivered."""
    results = [(each["id"], each["revision"], each["approved"]) for each in api.get("/results")["results"]]
    return results, len(api.get("/calibrations")["calibrations"]), api.get("/deliveries")["channels"][0]["waiting"]


def seen(api, run_id, query=""):
    """The run's peaks, its trace less its blank, and its export."""
    path = f"/runs/{run_id}"
    trace = api.get(f"{path}/trace?corrected=true&{query}")
    # The export says when it was made.
    export = re.sub(rb"\d{14}[-+]\d{4}", b"", api.get(f"{path}/trace.cdf?{query}"))
    return api.get(f"{path}?{query}")["view"], trace, export


def test_starting_looking_and_computing_again_change_nothing(lab, api):
    before = standing(api)
    assert (4, 2, True) in before[0]
    lab.step()
    for result_id, *_ in before[0]:
        assert api.get(f"/results/{result_id}")["revision"]["integrator_versions"] == [1]
        api.get(f"/results/{result_id}/report.pdf")
    for run in api.get("/runs")["runs"]:
        api.get(f"/runs/{run['id']}")
        api.post(f"/runs/{run['id']}/preview", {"fields": run["fields"]})
    api.get("/results.csv")
    for batch_id in range(1, 6):
        api.post(f"/batches/{batch_id}/finish")
    lab.step()
    assert standing(api) == before


def test_a_new_run_in_an_old_batch_leaves_the_others_alone(api):
    line = {"role": "sample", "fields": {"name": "New"}}
    *_, new = api("POST", "/batches/4/files", **form(peaks_csv([150]), line=line))["results"]
    assert (4, 2, True) in standing(api)[0]
    revision = api.get(f"/results/{new['id']}")["revision"]
    assert (revision["format"], revision["integrator_versions"]) == (2, [1, 2])
    assert "not all integrated by the same version" in revision["sample"]["notes"][0]


def test_a_corrected_entry_keeps_the_peaks_and_an_edit_finds_them_anew(api):
    run = api.get("/runs/17")
    fields = run["run"]["fields"] | {"dilution": 2}
    assert api("PATCH", "/runs/17", {"fields": fields, "reason": "Diluted"})["view"] == run["view"]
    assert api.get("/results/4")["revision"]["integrator_versions"] == [1]
    edited = api("PATCH", "/runs/17", {"fields": fields | {"edits": []}, "reason": "It is a peak"})["view"]
    assert edited["integrator_version"] == 2
    assert edited["peaks"][0]["area"] != run["view"]["peaks"][0]["area"]


@pytest.mark.parametrize(("batch_id", "result_id", "runs"), [(1, 1, (1, 2, 3)), (2, 2, (4, 5, 10)), (4, 6, (14, 19))])
def test_an_old_revision_keeps_its_peaks_when_the_batch_is_reprocessed(lab, api, batch_id, result_id, runs):
    """Result 6 is read on the standards of batch 4, and follows them."""
    before = [seen(api, run_id) for run_id in runs]
    report = printed(api, f"/results/{result_id}/report.pdf")
    for settings in (None, api.get(f"/batches/{batch_id}")["settings"] | {"events": [MIN_AREA]}):
        api.post(f"/batches/{batch_id}/reprocess", {"reason": "A new integrator", "settings": settings})
        lab.step()
    assert [seen(api, run_id, f"result={result_id}&revision=1") for run_id in runs] == before
    assert [seen(api, run_id) for run_id in runs] != before
    assert 2 in api.get(f"/results/{result_id}")["revision"]["integrator_versions"]
    again = printed(api, f"/results/{result_id}/report.pdf?revision=1")
    assert "Integrator version 1" in again
    assert set(report.split()) <= set(again.split())


def test_peaks_that_the_old_release_overwrote_are_not_passed_off(lab, api):
    """Release 1.0 reprocessed nothing here, so the case is made: a later revision of its format, on other settings."""
    first = lab.store.results.revision(1, 1)
    later = replace(first, settings=first.settings | {"solvent_end_min": 0.7})
    lab.store.reviser.revise(lab.store.batches.get(1), later, lab.store.runs.get(3), "", "", always=True)
    assert api.get("/runs/2?result=1&revision=1")["view"] is None
    assert api.get("/runs/2?result=1&revision=2")["view"]["peaks"]
    assert api.get("/runs/3?result=1&revision=1")["view"]["blank"] == 1


def test_a_run_is_shown_only_as_in_a_revision_that_it_is_part_of(api):
    assert "no part of" in api.refusal(404, "GET", "/runs/10?result=1&revision=1")
    api.refusal(404, "GET", "/runs/3?result=1&revision=9")
    api.refusal(400, "GET", "/runs/3?result=1")


def test_reprocessing_replays_an_old_edit(api):
    api.post("/batches/4/reprocess", {"reason": "A new integrator"})
    run = api.get("/runs/17")
    assert ([round(peak["rt_min"]) for peak in run["view"]["peaks"]], run["stale_edits"]) == ([1], [])
    assert api.get("/results/4")["revision"]["integrator_versions"] == [2]


def test_an_old_edit_that_finds_no_peak_is_named(api):
    settings = api.get("/batches/4")["settings"] | {"events": [{"time_min": 1.5, "kind": "integration_off"}]}
    api.post("/batches/4/reprocess", {"reason": "The second peak is no longer found", "settings": settings})
    [check] = [check for check in api.get("/results/4")["revision"]["checks"] if not check["passed"]]
    assert check["message"].startswith("Run 17: Manual edit 1 (Delete the peak at 2.000 min) cannot be applied.")
    assert api.get("/runs/17")["stale_edits"] == [0]
    assert api.get("/runs/17?result=4&revision=2")["view"]["peaks"]


def test_newer_notes_and_limits_wait_for_a_reprocess(lab, api):
    def said():
        revision = api.get("/results/1")["revision"]
        [limit] = [check["limit"] for check in revision["checks"] if check["id"] == "skewness"]
        return limit, any("6.1.2" in note for note in revision["notes"])

    api.post("/batches/1/finish")
    lab.step()
    assert said() == ("0.8 – 1.5", False)
    api.post("/batches/1/reprocess", {"reason": "Upgraded"})
    assert said() == ("0.5 – 2", True)
