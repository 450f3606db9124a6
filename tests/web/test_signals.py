"""A run's second signal, through the routes."""

import csv
import io

import pytest

from firmware.files.traces import read_trace_file
from tests.doubting import doubt, of_area
from tests.two_signals import GAS_METHOD, GAS_SAMPLE, both, signal, stored_batch

GAS = ("sample", {"name": "Gas"}, both({1: 100, 2: 300}, {1: 10, 3: 40, 4: 50}))


def peak_rows(api, path):
    return list(csv.DictReader(io.StringIO(api.get(path).decode("utf-8-sig"))))


def areas(api, path):
    return [float(row["area"]) for row in peak_rows(api, path)]


def test_each_route_gives_the_signal_that_is_asked_for(lab, api, tmp_path):
    stored_batch(lab, api, {}, [GAS])
    trace = api.get("/runs/1/trace?signal=2")
    assert (trace["name"], trace["unit"], trace["signals"]) == ("TCD", "µV", ["FID", "TCD"])
    assert areas(api, "/runs/1/peaks.csv") == pytest.approx([100, 300], rel=0.01)
    assert areas(api, "/runs/1/peaks.csv?signal=2") == pytest.approx([10, 40, 50], rel=0.01)
    assert [peak["area"] for peak in api.get("/runs/1?signal=2")["view"]["peaks"]] == pytest.approx(
        [10, 40, 50], rel=0.01
    )
    for suffix in ("csv", "cdf"):
        (path := tmp_path / f"second.{suffix}").write_bytes(api.get(f"/runs/1/trace.{suffix}?signal=2"))
        assert read_trace_file(path).trace.signal == pytest.approx(GAS[2].second.signal, rel=1e-6)


@pytest.mark.parametrize("route", ["", "/trace", "/trace.csv", "/trace.cdf", "/peaks.csv"])
def test_a_signal_that_is_not_there_is_refused(lab, api, route):
    stored_batch(lab, api, {}, [("sample", {}, signal({1: 100}, 0))])
    assert "Run 1 has only one signal" in str(api.refusal(404, "GET", f"/runs/1{route}?signal=2"))
    assert "signal" in str(api.refusal(400, "GET", f"/runs/1{route}?signal=3"))


def test_a_name_in_the_table_of_peaks_stays_text(lab, api):
    stored_batch(lab, api, {"compounds": [{"name": "=1+1", "rt_min": 2}], "solvent_end_min": 1.5}, [GAS])
    assert [(row["name"], row["area_pct"]) for row in peak_rows(api, "/runs/1/peaks.csv")] == [
        ("", ""),
        ("'=1+1", "100.0"),
    ]


def test_each_signal_has_its_own_events_and_edits(lab, api):
    events = [{"time_min": 0, "kind": "min_area", "value": 20}]
    stored_batch(lab, api, {"signal": 2, "second_events": events, "compounds": [{"name": "N2", "rt_min": 3}]}, [GAS])
    assert api.get("/results/1")["values"]["N2"] == pytest.approx(100 * 40 / 90, abs=0.2)
    change = {"second_edits": [{"action": "delete", "rt_min": 4}], "edits": [{"action": "delete", "rt_min": 1}]}
    api("PATCH", "/runs/1", {"fields_patch": change, "reason": "Not a peak"})
    assert api.get("/results/1")["values"]["N2"] == 100
    assert areas(api, "/runs/1/peaks.csv") == pytest.approx([300], rel=0.01)
    assert areas(api, "/runs/1/peaks.csv?signal=2&result=1&revision=1") == pytest.approx([40, 50], rel=0.01)


def test_a_doubtful_peak_is_accepted_on_its_own_signal(lab, api, monkeypatch):
    doubt(monkeypatch, of_area(250, 0.2))
    assert not stored_batch(lab, api, GAS_METHOD, [GAS_SAMPLE])["results"][0]["passed"]
    peak = {"rt_min": 1, "area": 250, "reason": "Looked at"}
    api.refusal(409, "POST", "/runs/1/accept-peak", peak)
    assert len(api.post("/runs/1/accept-peak?signal=2", peak)["view"]["accepted"]) == 1
    assert api.get("/results/1")["result"]["passed"]
    assert api.post("/runs/1/repeat")["run"]["fields"] == {"name": "Gas"}
