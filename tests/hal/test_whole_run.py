"""The real controller drives the simulated oven through the real drivers."""

import numpy as np
import pytest

from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.control.protocol import StartRun
from firmware.journal.reader import read_journal
from methods.program import Program, Ramp, RelayEvent
from retrogc.instrument import choose
from tests.hal.benches import THERMOCOUPLES, profile_for, rig_on_bench

PROGRAM = Program(
    initial_c=270,
    ramps=(Ramp(rate_c_per_min=15, final_c=290),),
    equilibrate_min=0.2,
    relay_events=(RelayEvent(time_min=0.5, relay="valve", on=True),),
)


@pytest.fixture(params=THERMOCOUPLES)
def running(request, tmp_path):
    """Half a minute into a ramp through the temperatures at which an uncorrected MAX31855 is worst."""
    profile = profile_for("ads1256", request.param, converter={"rate_hz": 50})
    rig, bench = rig_on_bench(profile, gc={"oven_c": 270.0, "start_pulse_s": 0.01})
    link, path = LocalLink(Controller(rig, tuning=choose(None).tuning)), tmp_path / "run.rgc"
    link.send(StartRun(run_id="1", journal_path=str(path), program=PROGRAM, method="d6417", role="blank"))
    link.run_until(lambda status: (status.elapsed_s or 0) > 31, timeout_s=900)
    yield link, bench, path
    link.close()


def test_the_true_temperature_follows_the_ramp(running):
    link, bench, path = running
    assert bench.gc.relays == {"valve": True}
    while (status := link.status()).setpoint_c:
        assert bench.gc.junction_c == pytest.approx(status.setpoint_c, abs=1)
        link.advance(1)
    link.run_until(lambda status: status.run_id is None)
    journal = read_journal(path)
    assert (link.status().fault, len(journal.trace.signal)) == (None, 400)
    assert not np.any(journal.trace.marks[50:])  # before that, the solvent goes off the scale
    assert not any([bench.gc.heater_powered, bench.is_on("relays.valve")])


@pytest.mark.parametrize("trouble", ["relay_stuck_on", "thermocouple_open", "thermocouple_absent_zeros", "stop key"])
def test_trouble_opens_the_contactor_before_the_oven_overheats(running, trouble):
    link, bench, path = running
    if trouble == "stop key":
        bench.set_stop(True)
        bench.set_stop(False)
    else:
        bench.gc.set_fault(trouble, True)
    status = link.run_until(lambda status: status.run_id is None, timeout_s=120)
    link.advance(1.1)
    assert not bench.gc.contactor_closed
    assert bench.gc.peak_oven_c < 320
    assert bool(status.fault) == (trouble != "stop key")
    assert len(read_journal(path).trace.signal) < 400
