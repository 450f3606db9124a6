import json
import math
import re
import signal
import sys
from random import Random

import pytest
from click.testing import CliRunner

from hal import selftest
from hw_sim.clock import VirtualClock
from hw_sim.rig import simulated_rig
from retrogc.cli import cli
from tests.hal.benches import PROFILES, profile_for, rig_on_bench

SLOW = profile_for("ads1256", converter={"rate_hz": 50})


def failed(rig):
    return {finding.part: finding.detail for finding in selftest.run(rig) if not finding.passed}


def test_measures_noise_and_drift_through_hum():
    noise = Random(1)

    def signal_mv(time_s):
        return 5 + 0.01 * time_s + noise.gauss(0, 0.1) + 0.2 * math.sin(2 * math.pi * 50 * time_s)

    rig, bench = rig_on_bench(profile_for("ads1256"), signal_mv)
    details = {finding.part: finding.detail for finding in selftest.run(rig)}
    level, noise_uv, _, drift = map(float, re.findall(r"[\d.]*\d", details["Signal"]))
    # The mean of the 100 readings in a slice has a tenth of their noise.
    assert (level, noise_uv, drift) == pytest.approx((5.05, 10, 600), rel=0.2)
    assert details["Converter"].startswith(("499 readings", "500 readings"))
    assert bench.gc.last_start_s is None
    assert bench.gc.relays == {}


@pytest.mark.parametrize(
    ("fault", "part", "words"),
    [
        ("converter_gone", "Converter", "ADS1256 does not answer"),
        ("thermocouple_open", "Thermocouple", "is open"),
        ("thermocouple_absent_zeros", "Thermocouple", "does not answer"),
        ("thermocouple_reversed", "Thermocouple", "polarity"),
        ("door_open", "Oven door", "Close it"),
    ],
)
def test_names_the_part_that_is_wrong(fault, part, words):
    rig, bench = rig_on_bench(SLOW, gc={"oven_c": 150.0})
    bench.gc.set_fault(fault, True)
    findings = failed(rig)
    assert list(findings) == [part]
    assert words in findings[part]


def test_finds_a_clipped_signal_a_stuck_input_and_lost_readings():
    rig, bench = rig_on_bench(SLOW, lambda time_s: 1200.0)
    bench.set_stop(True)
    bench.converter.reset()
    assert set(failed(rig)) == {"Converter", "Signal", "Stop input"}


def test_stopped_part_way_it_leaves_the_flap_shut_and_all_else_off():
    rig, bench = rig_on_bench(SLOW)
    test = selftest.steps(rig, pulse_relays=True)
    while not bench.is_on("oven.heater"):
        rig.clock.sleep_until(next(test))
    test.close()
    assert [key for key in SLOW.outputs if bench.is_on(key)] == ["oven.flap_shut"]


def test_a_rig_that_only_listens_has_fewer_parts():
    findings = selftest.run(simulated_rig(VirtualClock(), listen=True), pulse_relays=True)
    lines = {"Start input", "Ready input", "Stop input", "Relay valve", "Relay aux"}
    assert {finding.part for finding in findings} == {"Converter", "Signal", *lines}


@pytest.fixture
def retrogc(monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    return lambda *arguments: CliRunner().invoke(cli, [str(argument) for argument in arguments])


def test_the_command_gives_json_and_status_0(retrogc):
    done = retrogc("selftest", "--sim", "--pulse-relays", "--json")
    document = json.loads(done.stdout)
    assert (done.exit_code, document["passed"], document["simulated"]) == (0, True, True)
    assert document["findings"][-1]["part"] == "Heater relay"


def test_the_command_gives_status_1_for_a_failed_part(retrogc, monkeypatch):
    monkeypatch.setattr("retrogc.cli.selftest.open_rig", lambda profile: rig_on_bench(SLOW, 1200.0)[0])
    done = retrogc("selftest", "--hardware", PROFILES / "control.toml")
    assert done.exit_code == 1
    assert re.search("Signal +FAILED", done.stdout)


@pytest.mark.parametrize("command", ["selftest", "safe-off"])
def test_the_commands_refuse_with_status_2_and_never_simulate(retrogc, monkeypatch, tmp_path, command):
    monkeypatch.setitem(sys.modules, "RPi", None)
    for path, words in ((PROFILES / "control.toml", "deploy/install.sh"), (tmp_path / "gc.toml", "gc.toml")):
        done = retrogc(command, "--hardware", path)
        assert (done.exit_code, done.stdout) == (2, "")
        assert words in done.stderr


def test_safe_off_with_no_outputs_needs_no_gpio(retrogc):
    done = retrogc("safe-off", "--hardware", PROFILES / "listen-ads1115.toml")
    assert (done.exit_code, done.stdout) == (0, "This profile has no outputs.\n")
