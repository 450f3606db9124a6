"""The launcher and the control process, unchanged, on stand-ins for the Pi's modules."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from hw_sim.chips.standins import install
from tests.hal.benches import PROFILES

# In place of the web service, one that asks for a hot oven and then does nothing.
SERVE = """
import contextlib, pathlib, signal, sys
from firmware.control.protocol import ControlUnavailableError, StartRun
from methods.program import Program
from retrogc.launcher import serve
from retrogc.options import ServeOptions

def service(options, link, listener):
    program = Program(initial_c=300, initial_hold_min=1)
    while True:
        with contextlib.suppress(ControlUnavailableError):
            link.status()
            break
    link.send(StartRun(run_id="1", journal_path="run.rgc", program=program, method="d6417", role="blank"))
    signal.pause()

serve(ServeOptions(data=pathlib.Path("data"), host="127.0.0.1", port=0, hardware=pathlib.Path(sys.argv[1])), service)
"""


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


@pytest.mark.parametrize("launcher_survives", [True, False])
def test_a_process_killed_mid_pulse_leaves_the_heater_without_power(tmp_path, launcher_survives):
    profile = PROFILES / "control.toml"
    pins = install(tmp_path, profile)
    command = [sys.executable, "-c", SERVE, profile]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | pins.env) as launcher:
        try:
            wait_for(pins.heater_powered)
            children = psutil.Process(launcher.pid).children()
            (control,) = (child for child in children if any("standins/pins" in m.path for m in child.memory_maps()))
            if not launcher_survives:
                launcher.send_signal(signal.SIGSTOP)
            control.kill()
            wait_for(lambda: not pins.contactor_closed())
            if launcher_survives:
                wait_for(lambda: not pins.heater_on())
            assert not pins.heater_powered()
        finally:
            launcher.send_signal(signal.SIGCONT)
            launcher.terminate()
