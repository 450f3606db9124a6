"""A batch that is too long for the memory is computed in sections, and comes out as it would in one piece."""

from firmware.service import evaluation, sections
from tests.appliance import assay, sample

RUN_SLICES = 1500


def test_sections_give_the_same_results_and_share_a_failed_check(lab, api, monkeypatch):
    runs = [sample(f"S{number}", 110 + 10 * number) for number in range(12)]
    checks = [("check", {"name": f"QC{number}", "expected": {"X": 2}}, [200]) for number in range(3)]
    failing = ("check", {"name": "Bad", "expected": {"X": 2}}, [300])
    monkeypatch.setattr(sections, "SECTION_SLICES", 3 * RUN_SLICES)
    assay(api, *runs, sample("S0", 112), *checks, failing)
    sizes, analyze = [], evaluation.analyze
    monkeypatch.setattr(evaluation, "analyze", lambda batch: sizes.append(len(batch.runs)) or analyze(batch))
    results = api.post("/batches/1/reprocess", {"reason": "test"})["results"]
    truth = {f"S{number}": f"{1.1 + number / 10:.2f}" for number in range(12)} | {"S0": "1.11"}
    assert {each["name"]: each["headline"][0]["reported"] for each in results if each["role"] == "sample"} == truth
    assert not any(each["passed"] for each in results)
    assert max(sizes) <= 16
    assert api.post("/runs/9/preview", {"fields_patch": {"dilution": 2}})["quantities"][0]["reported"] == "3.20"
    assert all(lab.store.runs.view(run.id).run == run.id for run in lab.store.runs.of_batch(1))
