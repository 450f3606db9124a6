"""Start contacts that nobody announced, and the GC's own lines."""

import pytest
from msgspec.structs import replace

from firmware.control import faults
from firmware.control.protocol import (
    BUILT_IN_PROGRAM,
    ExtendRun,
    SelfTest,
    SetDefaultRun,
    SetRelay,
    SetSimulatorFault,
    SimulatorInject,
    Stop,
    Withdraw,
)
from firmware.control.unannounced import inbox, waiting
from firmware.journal.reader import read_journal
from methods.errors import InputError
from methods.program import Program, Ramp, RelayEvent
from tests.firmware.control.bench import Bench, Line, Stopwatch

MINUTE = Program(run_min=1, slice_hz=10)
CHAINED = replace(MINUTE, start_ends_run=True)


class Listener(Bench):
    """The test works the GC's lines, and the signal is the time."""

    def __init__(self, folder, **options):
        self.contact, self.stop, watch = Line(), Line(), Stopwatch()
        parts = {"start": self.contact, "stop": self.stop, "ready": None, "converter": watch}
        super().__init__(folder, listen=True, remember=True, parts=parts, **options)
        watch.clock = self.clock
        self.advance(1.03)

    def close_contact(self):
        self.contact.edge_s = self.clock.now_s()
        return self.contact.edge_s - Stopwatch.from_s

    def unannounced(self):
        return [read_journal(path) for path in waiting(self.folder / "control")]


class SlowDisk:
    stalled_s = 0.0

    def __init__(self):
        self.jobs = []

    def submit(self, job):
        self.jobs.append(job)

    def finish(self, timeout_s=0):
        while self.jobs:
            self.jobs.pop(0)()


def test_a_contact_with_nothing_queued_is_recorded_from_its_edge_under_the_built_in_program(tmp_path):
    bench = Listener(tmp_path)
    edge_s = bench.close_contact()
    bench.advance(5)
    status, [(header, trace, ending, damage, _)] = bench.status(), bench.unannounced()
    assert (status.state, status.unannounced, status.run_id) == ("acquire", True, header.run_id)
    assert (header.unannounced, header.follows, header.program, header.context) == (True, "", BUILT_IN_PROGRAM, {})
    assert (trace.signal.size, ending, damage, trace.oven_c) == (40, None, [], None)
    assert trace.signal == pytest.approx(edge_s + trace.time_s, abs=1e-4)


def test_the_default_run_and_the_journals_outlast_a_power_cut_and_keep_their_order(tmp_path):
    before = Listener(tmp_path)
    before.send(SetDefaultRun(program=MINUTE, context={"method": "Öl"}))
    before.close_contact()
    before.advance(5)
    after = Listener(tmp_path)
    after.close_contact()
    after.advance(62)
    cut, whole = after.unannounced()
    assert (cut.ending, cut.trace.signal.size) == (None, 40)
    assert (whole.header.context, whole.ending.outcome, whole.trace.signal.size) == ({"method": "Öl"}, "complete", 600)


@pytest.mark.parametrize("content", [b"{", b'{"version": 9}', b'{"version": 1, "run": {"program": {"run_min": 0}}}'])
def test_a_default_that_cannot_be_read_gives_way_to_the_built_in_one(tmp_path, content):
    (tmp_path / "control").mkdir()
    (tmp_path / "control/simulator-default-run.json").write_bytes(content)
    bench = Listener(tmp_path)
    bench.close_contact()
    bench.advance(1)
    assert (bench.status().fault, bench.unannounced()[0].header.program) == (None, BUILT_IN_PROGRAM)


def test_a_journal_that_is_adopted_while_it_grows_is_finished_in_its_new_place(tmp_path):
    bench = Listener(tmp_path)
    bench.send(SetDefaultRun(program=MINUTE))
    bench.close_contact()
    bench.advance(0.2)
    adopted = waiting(tmp_path / "control")[0].rename(tmp_path / "adopted.rgc")
    assert bench.finish().fault is None
    assert (read_journal(adopted).trace.signal.size, read_journal(adopted).ending.outcome) == (600, "complete")
    assert list(inbox(tmp_path / "control").iterdir()) == []


def test_a_contact_just_before_a_command_is_not_lost_to_it(tmp_path):
    bench = Listener(tmp_path)
    bench.close_contact()
    with pytest.raises(InputError, match="busy"):
        bench.start(MINUTE)
    assert bench.status().unannounced
    bench.send(Stop())
    bench.advance(2)
    bench.start(MINUTE)
    bench.close_contact()
    with pytest.raises(InputError, match="already been injected"):
        bench.send(Withdraw("1"))
    assert (bench.finish().last_run.outcome, len(bench.unannounced())) == ("complete", 1)


def test_a_withdrawn_run_leaves_no_journal_and_counts_as_no_stop(tmp_path):
    bench = Listener(tmp_path)
    bench.start(MINUTE)
    bench.send(Withdraw("1"))
    status = bench.status()
    assert (status.state, status.control_id[-2:], status.last_run.injected) == ("idle", "/0", False)
    assert not bench.path.exists()


@pytest.mark.parametrize("cycle_s", [7.03, 41.37, 58.5, 60.0])
def test_each_contact_ends_one_run_and_begins_the_next_with_nothing_between(tmp_path, cycle_s):
    bench = Listener(tmp_path)
    bench.start(CHAINED)
    edges_s = []
    for _ in range(3):
        edges_s.append(bench.close_contact())
        bench.advance(cycle_s)
    bench.advance(1)
    journals = [bench.journal(), *bench.unannounced()]
    assert [journal.header.program for journal in journals] == [CHAINED] * 3
    assert [journal.header.follows for journal in journals[1:]] == [each.header.run_id for each in journals[:2]]
    for edge_s, (_, trace, _, damage, _) in zip(edges_s, journals, strict=True):
        assert trace.signal == pytest.approx(edge_s + trace.time_s, abs=1e-4)
        assert (trace.marks.any(), damage) == (False, [])
    for _, trace, ending, _, _ in journals[:2]:
        assert -1e-6 < trace.signal.size / 10 - min(cycle_s, 60) < 0.1
        assert (ending.outcome, ending.ended_by) == ("complete", "next_start" if cycle_s < 60 else "")
    assert bench.status().fault is None


def test_the_next_run_takes_a_default_that_was_given_meanwhile(tmp_path):
    bench = Listener(tmp_path)
    bench.start(CHAINED)
    bench.close_contact()
    bench.advance(10)
    bench.send(SetDefaultRun(program=CHAINED.lasting(2)))
    bench.close_contact()
    bench.advance(1)
    assert bench.status().duration_s == 120


def test_the_status_stays_with_a_run_until_its_journal_is_closed(tmp_path):
    bench = Listener(tmp_path, disk=(disk := SlowDisk()))
    bench.start(CHAINED)
    bench.close_contact()
    bench.advance(10)
    bench.close_contact()
    bench.advance(3)
    assert (bench.status().run_id, bench.unannounced()) == ("1", [])
    disk.finish()
    assert bench.status().run_id == bench.unannounced()[0].header.run_id
    assert (bench.status().last_run.run_id, bench.journal().ending.outcome) == ("1", "complete")


def test_a_second_contact_that_the_method_does_not_expect_is_told_and_later_ones_are_still_recorded(tmp_path):
    bench = Listener(tmp_path)
    bench.start(MINUTE)
    for wait_s in (8, 51.5, 5):
        bench.close_contact()
        bench.advance(wait_s)
    status = bench.status()
    assert bench.journal().ending.second_start_s == pytest.approx(8)
    assert (status.fault.id, status.unannounced, bench.unannounced()[0].ending) == ("second_start", True, None)


@pytest.mark.parametrize("held", [False, True], ids=["chattering", "held"])
def test_a_bad_contact_starts_one_run(tmp_path, held):
    bench = Listener(tmp_path)
    bench.send(SetDefaultRun(program=CHAINED.lasting(0.2)))
    bench.contact.level = held
    for _ in range(1 if held else 60):
        bench.close_contact()
        bench.advance(30 if held else 0.5)
    bench.contact.level = False
    bench.close_contact()
    bench.advance(5)
    assert ([each.trace.signal.size for each in bench.unannounced()], bench.status().state) == ([120], "idle")


def test_a_stop_pulse_and_a_start_in_one_tick_end_a_run_and_begin_another(tmp_path):
    bench = Listener(tmp_path)
    bench.start(MINUTE)
    bench.close_contact()
    bench.advance(20)
    bench.stop.edge_s = bench.clock.now_s()
    bench.advance(0.05)
    edge_s = bench.close_contact()
    bench.advance(3)
    assert (bench.journal().ending.ended_by, bench.journal().trace.signal.size) == ("stop_line", 200)
    assert bench.unannounced()[0].trace.signal[0] == pytest.approx(edge_s + 0.05, abs=1e-4)


def test_an_extended_run_goes_on_past_the_stop_line(tmp_path):
    bench = Listener(tmp_path)
    bench.start(MINUTE, at_once=True)
    assert (bench.status().state, bench.status().elapsed_s) == ("acquire", 0)
    bench.send(ExtendRun(0.5))
    bench.advance(60)
    bench.stop.edge_s = bench.clock.now_s()
    bench.finish()
    assert (bench.journal().trace.signal.size, bench.journal().ending.extended_s) == (900, 30)


def test_a_contact_is_recorded_during_a_self_test_or_a_fault_but_switches_nothing_in_a_fault(tmp_path):
    bench = Listener(tmp_path)
    bench.send(SetDefaultRun(program=Program(run_min=0.1, relay_events=(RelayEvent(0, "valve", True),))))
    bench.send(SetRelay("aux", True))
    bench.send(SelfTest())
    bench.close_contact()
    bench.advance(1)
    assert (bench.status().task.done, bench.gc.relays) == (True, {"valve": True, "aux": False})
    bench.finish()
    bench.controller.trip(faults.control_restarted())
    bench.close_contact()
    bench.advance(0.2)
    assert not bench.gc.relays["valve"]
    bench.finish()
    assert [each.ending.outcome for each in bench.unannounced()] == ["complete"] * 2


def test_a_contact_that_cannot_be_recorded_is_counted(tmp_path):
    (tmp_path / "control").mkdir()
    inbox(tmp_path / "control").touch()
    bench = Bench(tmp_path, listen=True, remember=True, parts={"start": (start := Line())})
    start.edge_s = bench.clock.now_s()
    bench.advance(2)
    assert (bench.status().fault.id, bench.status().missed_starts) == ("disk_failed", 1)
    bench.send(SetSimulatorFault("converter_gone", True))
    bench.advance(5)
    start.edge_s = bench.clock.now_s()
    bench.advance(1)
    assert bench.status().missed_starts == 2


def test_an_appliance_with_an_oven_does_nothing_on_an_unannounced_start(tmp_path):
    bench = Bench(tmp_path, remember=True, flat=True)
    bench.send(SetDefaultRun(program=Program(initial_c=200, initial_hold_min=5)))
    bench.gc.inject_by_hand()
    bench.advance(30)
    assert (bench.status().state, bench.status().missed_starts, waiting(tmp_path / "control")) == ("idle", 1, [])
    assert bench.gc.peak_oven_c < 25.01
    with pytest.raises(InputError, match="runs its own oven"):
        bench.send(SimulatorInject())
    with pytest.raises(InputError, match="needs an oven program"):
        bench.start(MINUTE)


def test_the_simulated_gc_is_worked_from_its_own_panel_and_runs_the_methods_oven(tmp_path):
    bench = Bench(tmp_path, listen=True, remember=True)
    program = Program(initial_c=60, ramps=(Ramp(20, 80),))
    bench.start(program, manual=True)
    bench.advance(1)
    assert (bench.status().waiting_for_ready, bench.status().gc_ready) == (True, False)
    with pytest.raises(InputError, match="not ready"):
        bench.send(SimulatorInject())
    bench.until("ready")
    bench.advance(20)
    assert (bench.status().waiting_for_ready, bench.gc.last_start_s) == (False, None)
    assert bench.gc.oven_c == pytest.approx(60, abs=0.5)
    bench.send(SimulatorInject())
    assert (bench.status().state, bench.status().gc_ready, bench.status().oven_c) == ("acquire", False, None)
    bench.finish()
    assert bench.gc.peak_oven_c == pytest.approx(80, abs=2)
    assert (bench.journal().trace.signal.size, bench.journal().trace.oven_c) == (300, None)


def test_the_simulated_gc_keeps_its_own_run_time_and_its_autosampler_heeds_a_stop(tmp_path):
    bench = Bench(tmp_path, listen=True, remember=True, flat=True, own_program=[(0, 25), (20, 25)])
    bench.start(MINUTE)
    bench.send(Stop())
    bench.advance(90)
    assert bench.gc.last_start_s is None
    bench.send(SimulatorInject())
    bench.finish()
    journal = read_journal(waiting(tmp_path / "control")[0])
    assert (journal.ending.ended_by, journal.trace.signal.size) == ("stop_line", 200)


def test_under_the_built_in_program_the_simulated_gc_runs_for_its_usual_twenty_minutes(tmp_path):
    bench = Bench(tmp_path, listen=True, flat=True)
    bench.start(BUILT_IN_PROGRAM, at_once=True, method="custom")
    bench.finish()
    assert (bench.journal().ending.ended_by, bench.journal().trace.signal.size) == ("stop_line", 12_000)
