import time
from datetime import UTC, datetime

import msgspec
import numpy as np
import pytest

from firmware.control.checks import run_checks
from firmware.control.protocol import Inject, SelfTest, SetSimulatorFault, Stop
from hal.interfaces import Reading
from methods.errors import InputError
from methods.program import Program, Ramp, RelayEvent
from tests.firmware.control.bench import SHORT, Bench, Line


def test_a_run_goes_through_its_states_and_records_signal_and_oven(tmp_path):
    bench = Bench(tmp_path, oven_c=90)
    bench.start(context={"sample": "Öl №1"})
    states = []
    bench.run_until(lambda status: states.append(status.state) or status.run_id is None, every_s=0.2)
    assert list(dict.fromkeys(states)) == ["cool", "equilibrate", "ready", "inject", "acquire", "final_hold", "idle"]
    header, trace, ending, damage, torn = bench.journal()
    assert (header.context, header.program, header.simulated) == ({"sample": "Öl №1"}, SHORT, True)
    assert abs((datetime.now(UTC) - datetime.fromisoformat(header.started_at)).total_seconds()) < 600
    assert (trace.signal.size, trace.start_s, trace.step_s, trace.unit) == (150, 0.1, 0.2, "mV")
    assert (ending.outcome, damage, torn, trace.marks.any()) == ("complete", [], False, False)
    assert trace.oven_c == pytest.approx(np.interp(trace.time_s, *np.transpose(SHORT.corners())), abs=1.2)
    assert not bench.gc.contactor_closed


@pytest.mark.parametrize("slice_hz", [1, 2.5, 50])
def test_the_slice_count_is_exact_whatever_the_wall_clock_does(tmp_path, monkeypatch, slice_hz):
    bench = Bench(tmp_path, oven_c=50)
    bench.start(msgspec.structs.replace(SHORT, slice_hz=slice_hz))
    bench.until("acquire")
    monkeypatch.setattr(time, "time", lambda: 0.0)
    bench.finish()
    assert bench.journal().trace.signal.size == 30 * slice_hz


@pytest.mark.parametrize("state", ["cool", "equilibrate", "ready", "inject", "acquire", "final_hold"])
@pytest.mark.parametrize("outcome", ["stopped", "shutdown"])
def test_stop_or_exit_at_any_moment_leaves_the_heater_off_and_keeps_what_was_recorded(tmp_path, state, outcome):
    bench = Bench(tmp_path, oven_c=60)
    bench.start()
    bench.until(state)
    if state in ("acquire", "final_hold"):
        bench.advance(3.3)
    elapsed_s = bench.status().elapsed_s
    bench.send(Stop()) if outcome == "stopped" else bench.close()
    status = bench.status()
    assert (status.state, status.run_id, status.last_run.outcome) == ("idle", None, outcome)
    assert not bench.gc.contactor_closed
    assert bench.path.exists() == status.last_run.injected == (elapsed_s is not None)
    if elapsed_s:
        assert bench.journal().ending.outcome == outcome
        assert elapsed_s - 0.6 <= bench.journal().trace.signal.size / 5 <= elapsed_s


def test_at_rest_the_heater_is_off_and_a_hot_oven_is_vented(tmp_path):
    bench = Bench(tmp_path, oven_c=120, flat=True)
    bench.advance(1)
    assert (bench.gc.flap_open, bench.gc.contactor_closed) == (True, False)
    bench.advance(900)
    assert (bench.gc.flap_open, bench.gc.contactor_closed) == (False, False)
    assert bench.status().signal_mv == 1


def test_the_journal_is_never_more_than_two_seconds_behind(tmp_path):
    bench = Bench(tmp_path, oven_c=50)
    bench.start()
    bench.until("acquire")
    for _ in range(40):
        bench.advance(0.27)
        assert bench.status().elapsed_s - bench.journal().trace.signal.size / 5 < 1.6


def test_the_injector_and_the_relays_switch_on_time_and_end_off(tmp_path):
    injector, valve = Line(), Line()
    bench = Bench(tmp_path, oven_c=50, parts={"injector": injector, "start": None, "relays": {"valve": valve}})
    injector.clock = valve.clock = bench.clock
    events = (RelayEvent(0.4, "valve", True), RelayEvent(0.0525, "valve", False), RelayEvent(0, "valve", True))
    bench.start(msgspec.structs.replace(SHORT, injector_pulse_s=0.35, relay_events=events))
    bench.finish()
    (origin_s, _), (released_s, _) = injector.switchings
    assert released_s - origin_s == pytest.approx(0.35)
    assert [on for _, on in valve.switchings] == [True, False, True, False]
    assert [time_s - origin_s for time_s, _ in valve.switchings[:3]] == pytest.approx([0, 3.15, 24], abs=1e-6)


def test_a_manual_run_waits_and_refuses_an_early_or_second_injection(tmp_path):
    bench = Bench(tmp_path)
    with pytest.raises(InputError, match="No run"):
        bench.send(Inject())
    bench.start(manual=True)
    with pytest.raises(InputError, match="not ready"):
        bench.send(Inject())
    bench.until("ready")
    bench.advance(60.05)
    assert (bench.status().waiting_for_injection, bench.gc.last_start_s) == (True, None)
    bench.send(Inject())
    assert (bench.status().state, bench.status().elapsed_s, bench.status().remaining_s) == ("acquire", 0, 30)
    with pytest.raises(InputError, match="already"):
        bench.send(Inject())
    assert bench.finish().last_run.outcome == "complete"


@pytest.mark.parametrize("listen", [False, True])
def test_a_remote_start_is_timed_from_its_edge(tmp_path, listen):
    class Stopwatch:
        poll_s, max_gap_s = 0.01, 0.05

        def read(self):
            return [Reading(bench.clock.now_s(), bench.clock.now_s())] if bench else []

    bench = None
    start = Line()
    bench = Bench(tmp_path, listen=listen, oven_c=50, parts={"start": start, "ready": None, "converter": Stopwatch()})
    bench.start(manual=True)
    bench.until("ready")
    bench.advance(1)
    start.edge_s = edge_s = bench.clock.now_s() - 0.137
    bench.finish()
    trace = bench.journal().trace
    assert trace.signal == pytest.approx(edge_s + trace.time_s, abs=1e-3)
    assert not trace.marks.any()


def test_a_start_from_before_the_run_is_ignored_and_one_before_ready_is_a_fault(tmp_path):
    bench = Bench(tmp_path, parts={"start": (start := Line())})
    start.edge_s = bench.clock.now_s() - 0.1
    bench.start(manual=True)
    bench.advance(5)
    assert bench.status().state == "equilibrate"
    start.edge_s = bench.clock.now_s()
    assert bench.finish().fault.id == "early_start"


def test_an_autosampler_that_never_starts_is_a_fault(tmp_path):
    bench = Bench(tmp_path, flat=True, parts={"start": Line()})
    bench.start()
    assert bench.finish().fault.id == "no_start"


def test_the_remote_stop_line_stops_a_run_and_blocks_the_next_while_it_is_held(tmp_path):
    bench = Bench(tmp_path, oven_c=50, parts={"stop": (stop := Line())})
    bench.start()
    bench.until("final_hold")
    stop.edge_s, stop.level = bench.clock.now_s(), True
    bench.advance(0.2)
    assert (bench.status().last_run.outcome, bench.gc.contactor_closed) == ("stopped", False)
    assert "remote stop" in bench.journal().ending.reason
    with pytest.raises(InputError, match="stop line"):
        bench.start()


@pytest.mark.parametrize(("listen", "stops"), [(False, "2"), (True, "1")])
def test_a_stop_between_runs_is_counted_unless_it_is_the_gcs_own(tmp_path, listen, stops):
    bench = Bench(tmp_path, listen=listen, parts={"stop": (stop := Line())})
    started = bench.status().control_id.partition("/")[0]
    bench.send(Stop())
    stop.edge_s = bench.clock.now_s()
    bench.advance(1)
    assert bench.status().control_id == f"{started}/{stops}"


@pytest.mark.parametrize(
    ("again_s", "held", "second"), [(45, False, True), (5, False, False), (45, True, False)], ids=str
)
def test_a_second_start_fails_the_run_and_stops_the_batch_but_a_bounce_does_not(tmp_path, again_s, held, second):
    bench = Bench(tmp_path, listen=True, flat=True, parts={"start": (start := Line()), "ready": None})
    bench.start(Program(initial_c=50, initial_hold_min=1))
    start.edge_s, start.level = bench.clock.now_s(), held
    bench.advance(again_s)
    start.edge_s, start.level = bench.clock.now_s(), False
    status, journal = bench.finish(), bench.journal()
    assert (status.last_run.outcome, journal.trace.signal.size) == ("complete", 300)
    assert (status.fault and status.fault.id) == ("second_start" if second else None)
    assert [(check.id, check.passed) for check in run_checks(journal.ending, "Run 1")] == (
        [("one_injection", False)] if second else []
    )


@pytest.mark.parametrize("stop_at_s", [10, 29])
def test_listening_follows_the_gc_and_its_stop_line_ends_the_run_as_complete(tmp_path, stop_at_s):
    bench = Bench(tmp_path, listen=True, parts={"stop": (stop := Line())})
    bench.start()
    stop.edge_s = bench.clock.now_s()
    assert bench.until("acquire").mode == "listen"
    bench.advance(stop_at_s)
    stop.edge_s = bench.clock.now_s()
    assert bench.finish().last_run.outcome == "complete"
    assert (bench.journal().ending.ended_by, bench.status().control_id[-2:]) == ("stop_line", "/0")
    assert (bench.journal().trace.oven_c, bench.journal().ending.oven_error_c) == (None, None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"program": Program(initial_c=50, ramps=(Ramp(10, 419),))}, "at most 415"),
        ({"program": msgspec.structs.replace(SHORT, relay_events=(RelayEvent(0, "vlave", True),))}, "vlave"),
        ({"context": {"notes": "x" * 300_000}}, "kB"),
        ({"journal_path": ""}, "cannot be recorded"),
    ],
)
def test_an_impossible_run_is_refused_in_words(tmp_path, options, words):
    bench = Bench(tmp_path)
    with pytest.raises(InputError, match=words):
        bench.start(**options)
    assert bench.status().state == "idle"


def test_only_one_thing_at_a_time(tmp_path):
    bench = Bench(tmp_path)
    bench.start()
    for second in (bench.start, lambda: bench.send(SelfTest())):
        with pytest.raises(InputError, match="busy"):
            second()


def test_a_self_test_names_the_broken_part_while_its_fault_stands(tmp_path):
    bench = Bench(tmp_path)
    with pytest.raises(InputError, match="no fault called"):
        bench.send(SetSimulatorFault("gremlins", True))
    bench.send(SetSimulatorFault("thermocouple_open", True))
    bench.until("fault")
    bench.send(SelfTest())
    status = bench.run_until(lambda status: status.task.done, 60)
    assert [part for part, passed, _ in status.task.findings if not passed] == ["Thermocouple"]
    assert status.state == "fault"


def test_a_self_test_with_relays_gives_the_oven_no_power_and_can_be_stopped(tmp_path):
    bench = Bench(tmp_path)
    bench.send(SelfTest(pulse_relays=True))
    assert bench.run_until(lambda status: status.task.done, 60).task.passed
    assert bench.gc.peak_oven_c < 25.01
    bench.send(SelfTest(pulse_relays=True))
    bench.run_until(lambda _: bench.gc.relays["valve"], 60, 0.2)
    bench.send(Stop())
    assert (bench.status().state, bench.gc.relays["valve"]) == ("idle", False)
