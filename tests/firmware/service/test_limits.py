"""The limits agree with one another, and numbers that nothing can be computed with are refused by name."""

import json

import pytest
from click.testing import CliRunner

from firmware.files.sample_list import MAX_SAMPLES
from firmware.service.planner import Line
from methods import registry
from retrogc.cli import cli
from tests.appliance import ASSAY_METHOD, assay, form, peaks_csv

LONGEST_LIST = "".join(f"Проба из резервуара № {number}\n" for number in range(MAX_SAMPLES)).encode()


@pytest.mark.parametrize("standard", registry.standards())
def test_the_longest_list_makes_a_batch_with_room_for_repeats(lab, api, standard):
    method = f"/methods/{lab.method_id(standard)}"
    samples = api("POST", f"{method}/sample-list", **form(LONGEST_LIST))["samples"]
    lines = api.post(f"{method}/sequence", {"samples": samples})["lines"]
    runs = api.post("/batches", {"method_id": lab.method_id(standard), "lines": lines})["runs"]
    assert len({run["name"] for run in runs if run["role"] == "sample"}) == MAX_SAMPLES
    assert len(lab.appliance.planner.add(1, [Line("sample")] * 100, "test")) == 100


def test_a_list_that_a_fast_method_cannot_hold_is_refused_before_anything_is_typed(api):
    program = {"initial_c": 40, "initial_hold_min": 45, "slice_hz": 50}
    method = api.post("/methods", {"name": "Fast", "standard": "custom", "program": program})
    refusal = api.refusal(400, "POST", f"/methods/{method['id']}/sequence", {"samples": [{}] * 119})
    assert "need 119 runs, and a batch of this method holds 118" in refusal


@pytest.mark.parametrize("value", [1e-320, 1.7e308])
@pytest.mark.parametrize("key", ["sample_amount", "dilution"])
def test_a_number_out_of_all_range_is_refused_by_name(api, tmp_path, key, value):
    assay(api)
    line = {"role": "sample", "fields": {"name": "A", key: value}}
    assert key in api.refusal(400, "POST", "/batches/1/files", **form(peaks_csv([150]), line=line))
    assert key in analyze(tmp_path, f"{key} = {value}")


@pytest.mark.parametrize(
    "encoding", ["\0", "utf-8\0", "hex", "rot13", "undefined", "unicode_escape", "idna", "é" * 999]
)
def test_what_is_no_text_encoding_is_refused(api, tmp_path, encoding):
    api.post("/batches", {"method_id": api.post("/methods", ASSAY_METHOD)["id"]})
    upload = form(peaks_csv([150]), line={"role": "sample"}, read={"encoding": encoding})
    assert "no text encoding" in api.refusal(400, "POST", "/batches/1/files", **upload)
    assert "no text encoding" in analyze(tmp_path, f"encoding = {json.dumps(encoding)}")


@pytest.mark.parametrize("amount", [1e-30, 1e15])
def test_the_edges_of_the_range_give_results_that_can_be_reported(api, amount):
    [result] = assay(api, ("sample", {"name": "A", "sample_amount": amount}, [150]))["results"]
    assert api.get(f"/results/{result['id']}")["values"]["X"] * amount == pytest.approx(1.5, rel=0.01)
    assert [api.get(path)[:2] for path in ("/results/1/report.pdf", "/results.xlsx")] == [b"%P", b"PK"]


def analyze(folder, line):
    """The refusal of a batch file whose one run has this line."""
    (folder / "a.csv").write_bytes(peaks_csv([150]))
    (folder / "batch.toml").write_text(f'method = "custom"\n[[run]]\nfile = "a.csv"\nrole = "sample"\n{line}\n')
    done = CliRunner().invoke(cli, ["analyze", str(folder / "batch.toml")], catch_exceptions=False)
    assert done.exit_code == 2
    return done.stderr
