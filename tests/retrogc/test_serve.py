"""The whole appliance, in real processes."""

import subprocess
import sys
from contextlib import suppress
from http.client import HTTPException

import pytest

from tests.programs import wait_for
from tests.served import Served

PROGRAM = {"initial_c": 40, "initial_hold_min": 4, "equilibrate_min": 0}


def retrogc(*arguments):
    return subprocess.run([sys.executable, "-m", "retrogc", *map(str, arguments)], capture_output=True, text=True)


def patiently(served, path):
    """While the service restarts."""
    with suppress(OSError, HTTPException):
        return served.get(path)
    return {}


def test_the_demo_reaches_a_result_with_no_login(tmp_path):
    with Served(tmp_path, "--sim", "--demo", "--speed", 10_000) as served:
        result = wait_for(lambda: served.get("/results")["results"])[-1]
        assert (result["name"], result["passed"], result["simulated"]) == ("Oil 1", True, True)
        served.post("/stop")
        assert served.stop() == 0


def test_kills_cost_no_run_and_a_backup_restores_while_it_runs(tmp_path):
    data, backup = tmp_path / "data", tmp_path / "backup.zip"
    with Served(data, "--sim", "--speed", 60) as served:
        served.set_up()
        batch = served.start_batch(PROGRAM, 2)
        wait_for(lambda: any(run["slices"] for run in served.get("/runs")["runs"]))
        served.processes()["retrogc-service"].kill()
        seen = wait_for(lambda: [r for r in patiently(served, "/runs").get("runs", [])[:-1] if r["slices"]])[0]
        served.kill()
        served.start()
        wait_for(lambda: served.get(batch)["batch"]["state"] == "paused")
        cut, whole = served.get("/runs")["runs"]
        assert (whole["state"], whole["slices"], cut["state"]) == ("complete", 1200, "interrupted")
        assert cut["slices"] >= seen["slices"]
        assert served.get("/status")["control"]["heater_duty"] == 0

        assert retrogc("backup", backup, "--data", data).returncode == 0
        served("PATCH", batch, {"name": "Renamed since"})
        done = retrogc("restore", backup, "--data", data)
        assert done.returncode == 0, done.stderr
        assert wait_for(lambda: patiently(served, batch))["batch"]["name"] != "Renamed since"
        assert retrogc("verify", "--data", data).returncode == 0


def test_the_simulator_listens_with_two_detectors(tmp_path):
    with Served(tmp_path, "--sim", "--listen", "--detectors", 2, "--speed", 200) as served:
        wait_for(lambda: served.get("/status")["control"]["gc_ready"])
        control = served.get("/status")["control"]
        assert (control["mode"], control["oven_c"], control["has_stop_input"]) == ("listen", None, True)
        assert [signal["name"] for signal in control["signals"]] == ["FID", "TCD"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "--sim"),
        (("--hardware", "x.toml", "--listen"), "simulator only"),
        (("--hardware", "x.toml", "--demo"), "simulator only"),
        (("--sim", "--speed", "nan"), "speed"),
    ],
)
def test_options_that_make_no_sense_are_refused(tmp_path, options, cause):
    done = retrogc("serve", "--data", tmp_path, *options)
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (2, True, False)
