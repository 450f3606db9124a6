"""Makes a small data folder that holds every kind of record, for later releases to prove that they open it.

usage: python -m tools.make_fixture OUT.zip

Make one for each release that changes a stored format, and never remake an old one.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from firmware.control.protocol import Autotune
from retrogc.simulation import typical_runs
from tests.appliance import Api, Lab, assay, imported_batch, sample

RUNS_KEPT = {
    "d6417": (0, 1, 2),
    "d5599": (0, 1, 2, 3, 4, 5, 8),
    "gost25219-b": (0, 5, 6),
}


def short_method(api: Api, method_id: int) -> None:
    """Fewer slices, to keep the folder small."""
    method = api.get(f"/methods/{method_id}")["method"]
    method["program"]["slice_hz"] = 2
    if method["standard"] == "d5599":
        method["program"]["ramps"][0]["final_c"] = 130
    api("PATCH", f"/methods/{method_id}", {"method": method, "reason": "Shorter"})


def fill(lab: Lab) -> None:
    api = lab.client("administrator")
    lab.user("viewer")
    laboratory = {"name": "Лаборатория آزمایشگاه", "instrument": "gc-7"}
    api("PATCH", "/settings", {"laboratory": laboratory, "drop_folder": {"enabled": True, "folder": "/mnt/absent"}})
    lab.link.send(Autotune())
    lab.run_until(lambda: lab.link.status().state == "idle", 60)
    api.post("/column-change", {"reason": "New column"})
    for standard, kept in RUNS_KEPT.items():
        short_method(api, lab.method_id(standard))
        lines = [{"role": run.role, "fields": run.fields} for run in map(typical_runs(standard).__getitem__, kept)]
        batch = api.post("/batches", {"method_id": lab.method_id(standard), "lines": lines})["batch"]
        api.post(f"/batches/{batch['id']}/start")
        lab.finish_batch()
    first = assay(api, ("sample", {"name": "Edited"}, [150, 40]), sample("Withdrawn", 120))
    edited = {"name": "Edited", "edits": [{"action": "delete", "rt_min": 2.0}]}
    api("PATCH", f"/runs/{first['runs'][3]['id']}", {"fields": edited, "reason": "A ghost peak"})
    api("PATCH", f"/runs/{first['runs'][4]['id']}", {"excluded": True, "reason": "Wrong vial"})
    api.post(f"/results/{first['results'][0]['id']}/approve", {"revision": 2})
    imported_batch(api, first["batch"]["method_id"], [("check", {"name": "QC", "expected": {"X": 2.0}}, [201])])
    cut = api.post("/batches", {"method_id": lab.method_id("d6417"), "lines": [{"role": "blank"}] * 2})["batch"]
    api.post(f"/batches/{cut['id']}/start")
    lab.run_until(lambda: (lab.link.status().elapsed_s or 0) > 20)
    api.post("/simulator/faults", {"name": "thermocouple_open"})
    lab.advance(30)


def answers(api: Api) -> dict[str, object]:
    """What the API says of the records today."""
    paths = ["/methods", "/settings", "/users", "/audit?limit=200", "/control-charts", "/runs", "/batches"]
    for state in ("current", "withdrawn"):
        for result in api.get(f"/results?state={state}")["results"]:
            paths += [f"/results/{result['id']}?revision={n}" for n in range(1, result["revision"] + 1)]
    found = {path: api.get(path) for path in paths}
    for each in api.get("/calibrations")["calibrations"]:
        path = f"/calibrations/{each['id']}"
        found[path] = {"calibration": api.get(path)["calibration"]}
    for run in found["/runs"]["runs"]:
        found[f"/runs/{run['id']}/trace?points=10"] = api.get(f"/runs/{run['id']}/trace?points=10")
    return found


def main(out: Path) -> None:
    if out.exists():
        sys.exit(f"{out} exists, and a released fixture is never remade.")
    with tempfile.TemporaryDirectory() as name:
        lab = Lab(Path(name) / "data")
        fill(lab)
        api = lab.client("administrator")
        known = {"headers": api.headers, "answers": answers(api)}
        lab.close()
        (Path(name) / "known.json").write_text(json.dumps(known), encoding="utf-8")
        shutil.make_archive(str(out.with_suffix("")), "zip", name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
