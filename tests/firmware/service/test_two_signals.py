"""Two detectors on a listening simulator, from the journal to the report and the drop folder."""

import json
import subprocess

import pytest

from firmware.files.traces import read_trace_file
from tests.appliance import Lab
from tests.programs import program
from tests.two_signals import both, stored_batch

OVEN = {"initial_c": 40, "initial_hold_min": 1.5, "equilibrate_min": 0}
HYDROGEN = {"name": "H2", "rt_min": 0.33, "window_min": 0.08, "signal": 2, "negative": True, "factor": 1}


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path / "data", listen=True, detectors=2)
    yield lab
    lab.close()


def injected(lab, api, settings, program=OVEN, fault=None):
    method = api.post("/methods", {"name": "Gas", "standard": "custom", "program": program, "settings": settings})
    api.post("/record", {"method_id": method["id"], "name": "Gas"})
    lab.advance(10)
    if fault:
        api.post("/simulator/faults", {"name": fault})
    lab.run_until(lambda: api.get("/results")["results"], limit_s=300)
    return api.get("/results/1")


def printed(api):
    program("pdftotext")
    pdf = api.get("/results/1/report.pdf")
    done = subprocess.run(["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True, check=True)
    return " ".join(done.stdout.decode().split())


def failed(result):
    return {check["id"] for check in result["revision"]["checks"] if not check["passed"]}


def test_hydrogen_is_measured_reported_and_delivered(lab, api, tmp_path):
    (share := tmp_path / "share").mkdir()
    api("PATCH", "/settings", {"drop_folder": {"enabled": True, "folder": str(share), "formats": ["json", "andi"]}})
    result = injected(lab, api, {"calculation": "external", "compounds": [HYDROGEN]})
    assert result["values"]["H2"] == pytest.approx(-lab.gc.second_truth["hydrogen"], rel=0.02)
    assert failed(result) == set()
    text = printed(api)
    assert "Signal 1 (FID), on which no result rests" in text
    assert "This is what the GC was set to; no temperature was recorded. The oven starts at 40 °C" in text
    lab.step()
    [document] = [json.loads(path.read_text()) for path in share.glob("*.json")]
    assert (document["format"], document["signals"], document["runs"][0]["signals"]) == (1, [2], ["FID", "TCD"])
    [second] = share.glob("*-run1-signal2.cdf")
    recorded = read_trace_file(lab.store.journal(lab.store.runs.get(1))).trace.second
    assert read_trace_file(second).trace.signal == pytest.approx(recorded.signal, abs=1e-5)
    assert len(list(share.glob("*-run1.cdf"))) == 1


@pytest.mark.parametrize(("signal", "lost"), [(1, False), (2, True)])
def test_a_lost_signal_fails_only_a_method_that_reads_it(lab, api, signal, lost):
    result = injected(lab, api, {"signal": signal}, {"run_min": 1}, "second_converter_gone")
    assert ("signal_lost" in failed(result), "acquisition" in failed(result)) == (lost, lost)
    assert "The oven program is not on record. The run lasts 1 min" in printed(api)


def test_a_report_says_when_a_finding_was_turned_into_a_note(lab, api):
    twice = [("sample", {"name": name}, both({1: 100, 2: 50}, {1: 10})) for name in ("A", "B")]
    stored_batch(lab, api, {"as_notes": [{"check": "same_data", "reason": "A demonstration"}]}, twice)
    text = printed(api)
    assert "No check failed, but only because the method turns findings into notes: 1." in text
    assert "Every check passed" not in text
