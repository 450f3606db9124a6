import msgspec
import pytest
from msgspec.structs import replace

from methods.program import Program, Ramp, RelayEvent

RAMP = Program(initial_c=50, initial_hold_min=1, ramps=(Ramp(10, 150, 2),))
STORED_BY_1_0 = (
    b'{"initial_c":50.0,"initial_hold_min":1.0,"ramps":[{"rate_c_per_min":10.0,"final_c":150.0,"hold_min":2.0}],'
    b'"equilibrate_min":2.0,"slice_hz":5.0,"injector_pulse_s":0.5,"relay_events":[]}'
)


@pytest.mark.parametrize("more", [b"}", b',"run_min":null,"start_ends_run":false,"no_oven":false}'])
def test_a_program_of_1_0_is_the_same_and_is_stored_the_same(more):
    program = msgspec.json.decode(STORED_BY_1_0[:-1] + more, type=Program)
    assert (program, msgspec.json.encode(program)) == (RAMP, STORED_BY_1_0)


@pytest.mark.parametrize(
    ("minutes", "corners"),
    [
        (0.5, [(0, 50), (30, 50)]),
        (6, [(0, 50), (60, 50), (360, 100)]),
        (11, [(0, 50), (60, 50), (660, 150)]),
        (20, [(0, 50), (60, 50), (660, 150), (780, 150), (1200, 150)]),
    ],
)
def test_the_run_time_cuts_the_oven_program_off_or_holds_its_end(minutes, corners):
    program = RAMP.lasting(minutes)
    assert (program.corners(), program.highest_c, program.slice_count) == (corners, corners[-1][1], 300 * minutes)


def test_a_run_time_is_enough():
    assert Program(initial_c=80, run_min=2).corners() == [(0, 80), (120, 80)]
    program = Program(run_min=2)
    assert (program.has_oven, program.corners(), program.highest_c, program.duration_s) == (False, [], None, 120)
    stored = msgspec.to_builtins(program)
    assert (stored["initial_c"], stored["no_oven"], msgspec.convert(stored, Program)) == (20, True, program)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "a run time or an oven program"),
        ({"run_min": 5, "no_oven": True, "initial_c": 50}, "cannot have an initial"),
        ({"run_min": 241}, "run_min"),
        ({"run_min": 5, "ramps": [{"rate_c_per_min": 5, "final_c": 90}]}, "initial temperature"),
        ({"run_min": 5, "relay_events": [{"time_min": 6, "relay": "valve", "on": True}]}, "after the end"),
    ],
)
def test_an_impossible_program_is_refused(fields, words):
    with pytest.raises(msgspec.ValidationError, match=words):
        msgspec.convert(fields, Program)


@pytest.mark.parametrize(
    ("changes", "same"),
    [
        ({"run_min": 30}, True),
        ({"ramps": (Ramp(10, 150, 9),)}, True),
        ({"ramps": (Ramp(10, 150),), "slice_hz": 20, "start_ends_run": True}, True),
        ({"ramps": (Ramp(11, 150, 2),)}, False),
        ({"ramps": (Ramp(10, 150, 2), Ramp(10, 200))}, False),
        ({"initial_hold_min": 1.1}, False),
        ({"initial_c": 51}, False),
        ({"equilibrate_min": 0}, False),
        ({"relay_events": (RelayEvent(1, "valve", True),)}, False),
        ({"no_oven": True, "initial_c": 20, "initial_hold_min": 0, "ramps": (), "run_min": 13}, False),
    ],
)
def test_what_changes_retention(changes, same):
    changed = replace(RAMP, **changes)
    assert (RAMP.same_retention(changed), changed.same_retention(RAMP)) == (same, same)


def test_a_longer_isothermal_run_or_one_with_no_oven_keeps_its_retention():
    assert Program(initial_c=80, initial_hold_min=5).same_retention(Program(initial_c=80, initial_hold_min=9))
    assert Program(run_min=5).same_retention(Program(run_min=9))
