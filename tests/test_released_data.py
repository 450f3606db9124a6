"""What a released version stored opens whole in this one."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from tests.appliance import PASSWORD, Lab

FIXTURES = Path(__file__).parent / "fixtures"


def assert_holds(now, then, where):
    """Fields and list items may have been added since; none may have gone or changed."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        if then and isinstance(then[0], dict) and isinstance(then[0].get("id"), int):
            by_id = {item["id"]: item for item in now}
            now = [by_id[item["id"]] for item in then]
        for index, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{where}[{index}]")
    else:
        assert now == then, where


@pytest.fixture(params=["1.0"])
def released(request, tmp_path):
    shutil.unpack_archive(FIXTURES / f"data-{request.param}.zip", tmp_path)
    known = json.loads((tmp_path / "known.json").read_text(encoding="utf-8"))
    with closing(Lab(tmp_path / "data")) as lab:
        api = lab.client()
        api.headers = known["headers"]
        yield lab, api, known["answers"]


def test_every_record_reads_as_it_did(released):
    lab, api, answers = released
    for path, then in answers.items():
        assert_holds(api.get(path), then, path)
    assert api.post("/verify")["problems"] == []
    assert api.get("/deliveries")["channels"][0]["waiting"] > 0
    control = api.get("/status")["control"]
    assert (control["tuned"], control["state"]) == (True, "fault")
    lab.client().post("/session", {"name": "viewer", "password": PASSWORD})


def test_every_result_can_still_be_reported_and_reprocessed(released):
    _, api, _ = released
    results = api.get("/results")["results"]
    assert len({result["method_id"] for result in results}) == 4
    for result in results:
        before = api.get(f"/results/{result['id']}")["values"]
        assert api.get(f"/results/{result['id']}/report.pdf").startswith(b"%PDF")
        api.post(f"/batches/{result['batch_id']}/reprocess", {"reason": "A later release"})
        assert before
        assert api.get(f"/results/{result['id']}")["values"] == pytest.approx(before, rel=0.01, abs=0.01)
