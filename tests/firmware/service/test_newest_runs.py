"""A new run of an unfinished batch is computed with a few others, and nothing is final or signed on that alone."""

import pytest

from firmware.service import evaluation
from tests.appliance import assay, form, peaks_csv, sample


@pytest.fixture
def sizes(monkeypatch):
    """How many runs each calculation was given."""
    seen, analyze = [], evaluation.analyze
    monkeypatch.setattr(evaluation, "analyze", lambda batch: seen.append(len(batch.runs)) or analyze(batch))
    return seen


def add(api, role, fields, area, seed):
    return api("POST", "/batches/1/files", **form(peaks_csv([area], seed), line={"role": role, "fields": fields}))


def open_batch(api, count=6):
    return assay(api, *(sample(f"S{number}", 110 + 10 * number) for number in range(count)), finish=False)


def figures(batch):
    return {each["name"]: (each["headline"][0]["reported"], each["passed"]) for each in batch["results"]}


def test_each_new_sample_costs_the_same_and_reads_as_in_the_whole_batch(api, sizes):
    batch = open_batch(api, 12)
    assert max(sizes) == 5
    truth = {f"S{number}": (f"{1.1 + number / 10:.2f}", True) for number in range(12)}
    assert figures(batch) == truth
    assert figures(api.post("/batches/1/finish")) == truth
    assert sizes[-1] == 15


def test_a_late_replicate_joins_its_sample(api):
    open_batch(api)
    assert figures(add(api, "sample", {"name": "S0"}, 112, 40))["S0"][0] == "1.11"


def test_a_run_that_bears_on_the_others_reaches_them_all_at_once(api):
    open_batch(api)
    assert not any(
        each["passed"] for each in add(api, "check", {"name": "QC", "expected": {"X": 2}}, 300, 40)["results"]
    )
    add(api, "check", {"name": "QC 2", "expected": {"X": 2}}, 200, 41)
    assert not any(each["passed"] for each in add(api, "sample", {"name": "T"}, 150, 42)["results"])


def test_a_new_standard_reaches_every_sample(api):
    open_batch(api)
    assert figures(add(api, "calibration", {"amounts": {"X": 4.8}}, 400, 40))["S0"][0] != "1.10"


@pytest.mark.parametrize("restart", [False, True])
def test_what_only_the_whole_batch_shows_is_found_before_anyone_signs(lab, api, restart):
    open_batch(api)
    copy = add(api, "sample", {"name": "Copy"}, 110, seed=3)["results"][-1]
    if restart:
        lab.restart_service()
    assert "changed" in api.refusal(409, "POST", f"/results/{copy['id']}/approve", {"revision": copy["revision"]})
    checks = api.get(f"/results/{copy['id']}")["revision"]["checks"]
    assert [check["id"] for check in checks if not check["passed"]] == ["same_data"]


def test_a_provisional_result_that_the_whole_batch_confirms_is_signed_at_the_first_try(api):
    open_batch(api, 2)
    for number in range(3):
        add(api, "check", {"name": f"QC {number}", "expected": {"X": 2}}, 200, 40 + number)
    last = add(api, "sample", {"name": "T"}, 150, 50)["results"][-1]
    assert api.post(f"/results/{last['id']}/approve", {"revision": last["revision"]})["result"]["approved"]
