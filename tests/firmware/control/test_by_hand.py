"""Ending a run, extending it, and the spare relays."""

import math
import shutil
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from firmware.control.protocol import Autotune, EndRun, ExtendRun, SelfTest, SetRelay, SetSimulatorFault, Stop
from methods.errors import InputError
from methods.program import Program, Ramp, RelayEvent
from tests.firmware.control.bench import SHORT, Bench

MINUTE = Program(run_min=1)


@pytest.fixture
def recording(tmp_path):
    bench = Bench(tmp_path, listen=True, flat=True)
    bench.start(MINUTE, at_once=True)
    bench.advance(10)
    return bench


def test_ending_a_run_keeps_every_slice_so_far_and_switches_everything_off(tmp_path):
    bench = Bench(tmp_path, oven_c=50, flat=True)
    events = (RelayEvent(0, "valve", True), RelayEvent(0.3, "aux", True))
    bench.start(replace(SHORT, relay_events=events), at_once=True)
    with pytest.raises(InputError, match="not been injected"):
        bench.send(EndRun())
    bench.until("acquire")
    bench.advance(10.1)
    elapsed_s = bench.status().elapsed_s
    bench.send(EndRun())
    bench.advance(0.5)
    status, journal = bench.status(), bench.journal()
    assert (status.state, status.control_id[-2:], bench.gc.contactor_closed) == ("idle", "/0", False)
    assert (journal.ending.outcome, journal.ending.ended_by) == ("complete", "operator")
    assert (journal.trace.signal.size, journal.damage) == (math.ceil(5 * elapsed_s), [])
    bench.advance(20)
    assert bench.gc.relays == {"valve": False, "aux": False}


def test_an_extended_run_holds_the_temperature_at_which_it_would_have_ended(tmp_path):
    bench = Bench(tmp_path, oven_c=50, flat=True)
    ramp = Program(initial_c=50, ramps=(Ramp(10, 300),), equilibrate_min=0, run_min=1)
    bench.start(replace(ramp, relay_events=(RelayEvent(0.5, "valve", True),)))
    bench.until("acquire")
    bench.send(ExtendRun(1))
    bench.send(ExtendRun(0.5))
    bench.advance(140)
    status = bench.status()
    assert (status.state, status.setpoint_c, status.duration_s) == ("final_hold", 60, 150)
    assert bench.gc.relays["valve"]
    bench.finish()
    _, trace, ending, damage, _ = bench.journal()
    assert (trace.signal.size, ending.outcome, ending.extended_s, damage) == (750, "complete", 90, [])
    assert trace.oven_c[-100:] == pytest.approx(60, abs=1.5)
    assert (bench.gc.contactor_closed, bench.gc.relays["valve"]) == (False, False)


def test_a_fault_in_an_extension_cuts_the_heat(tmp_path):
    bench = Bench(tmp_path, oven_c=50, flat=True)
    bench.start()
    bench.send(ExtendRun(10))
    bench.run_until(lambda status: (status.elapsed_s or 0) > 40)
    bench.send(SetSimulatorFault("thermocouple_open", True))
    bench.advance(4)
    assert (bench.status().fault.id, bench.gc.contactor_closed) == ("sensor_failed", False)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (ExtendRun(0), "more than 0"),
        (ExtendRun(-1), "more than 0"),
        (ExtendRun(math.nan), "more than 0"),
        (ExtendRun(math.inf), "at most 240 min"),
        (ExtendRun(239.01), "by 239 min"),
        (ExtendRun(1, "another"), "already ended"),
        (EndRun("another"), "already ended"),
        (SetRelay("valve", True), "busy"),
    ],
)
def test_what_cannot_be_done_to_a_run_is_refused_and_leaves_it_whole(recording, command, words):
    with pytest.raises(InputError, match=words):
        recording.send(command)
    assert (recording.finish().fault, recording.journal().trace.signal.size) == (None, 300)


def test_an_extension_must_fit_on_the_disk(recording, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
    with pytest.raises(InputError, match="no room"):
        recording.send(ExtendRun(200))
    recording.send(ExtendRun(5))
    assert recording.status().remaining_s == pytest.approx(350)


def test_a_run_that_is_ending_or_gone_cannot_be_extended(recording):
    recording.send(EndRun())
    with pytest.raises(InputError, match="already ended"):
        recording.send(ExtendRun(1))
    recording.finish()
    with pytest.raises(InputError, match="No run"):
        recording.send(ExtendRun(1))


@pytest.mark.parametrize(
    "event", [Stop(), SetSimulatorFault("thermocouple_open", True), Autotune(), SelfTest(pulse_relays=True), "run"]
)
def test_a_relay_that_was_switched_by_hand_goes_off(tmp_path, event):
    bench = Bench(tmp_path, flat=True)
    for name, on in (("aux", True), ("valve", True), ("aux", False)):
        bench.send(SetRelay(name, on))
    bench.advance(20)
    assert (bench.status().relays_on, bench.gc.relays) == (["valve"], {"valve": True, "aux": False})
    assert bench.gc.peak_oven_c < 25.01
    bench.start() if event == "run" else bench.send(event)
    bench.advance(4)
    assert (bench.status().relays_on, bench.gc.relays["valve"]) == ([], False)


def test_only_a_spare_relay_is_switched_by_hand_and_not_during_a_fault(tmp_path):
    bench = Bench(tmp_path, flat=True)
    with pytest.raises(InputError, match="no relay called heater"):
        bench.send(SetRelay("heater", True))
    bench.send(SetSimulatorFault("thermocouple_open", True))
    bench.until("fault")
    with pytest.raises(InputError, match="must be cleared"):
        bench.send(SetRelay("valve", True))
