import json

import numpy as np
import pytest

from firmware.journal import format as layout
from firmware.journal.imported import write_journal
from firmware.journal.model import Header
from firmware.journal.reader import JournalTail, read_journal
from firmware.journal.summary import read_summary
from methods.marks import Mark
from methods.program import Program
from methods.trace import Trace

TCD = Trace(-np.arange(1500.0) / 7, 0.0, 0.5, "µV", name="TCD")
BOTH = Trace(np.arange(600.0) / 3, 0.1, 0.2, "pA", np.zeros(600, np.uint8), name="FID", second=TCD)


def written(folder, trace=BOTH, program=None):
    header = Header(run_id="1", started_at="", start_s=0, step_s=1, unit="", software="", program=program)
    write_journal(folder / "run.rgc", header, trace)
    return folder / "run.rgc"


def test_a_second_signal_keeps_its_own_step_length_and_unit(tmp_path):
    _, trace, _, damage, _ = read_journal(path := written(tmp_path))
    for ours, theirs in ((trace, BOTH), (trace.second, TCD)):
        assert np.array_equal(ours.signal, theirs.signal)
        assert np.array_equal(ours.time_s, theirs.time_s)
        assert (ours.name, ours.unit, ours.marks is None) == (theirs.name, theirs.unit, theirs.marks is None)
    assert (damage, read_summary(path).slices, read_summary(path).header.second.name) == ([], 600, "TCD")


def test_both_are_followed_from_the_same_time(tmp_path):
    trace = JournalTail(written(tmp_path)).read(since=100).trace
    assert (trace.start_s, trace.second.start_s, trace.second.signal[0]) == pytest.approx((20.1, 20.5, -41 / 7))


def test_damage_to_one_signal_leaves_the_other_whole(tmp_path):
    data = bytearray((path := written(tmp_path)).read_bytes())
    data[-1000] ^= 1
    path.write_bytes(data)
    _, trace, _, damage, _ = read_journal(path)
    assert (np.array_equal(trace.signal, BOTH.signal), trace.marks.any()) == (True, False)
    assert list(trace.second.marks) == [0] * 1024 + [Mark.MISSING] * 476
    assert "signal 2 from 8.529 to 12.496 min" in damage[1]


@pytest.mark.parametrize(
    ("trace", "program", "version"),
    [
        (TCD, Program(initial_c=40, initial_hold_min=1), 1),
        (BOTH, None, 2),
        (TCD, Program(run_min=1), 2),
        (TCD, Program(initial_c=40, initial_hold_min=1, start_ends_run=True), 2),
    ],
)
def test_only_a_run_that_needs_it_gets_version_2(tmp_path, trace, program, version):
    data = written(tmp_path, trace, program).read_bytes()
    opening = json.loads(next(layout.blocks(data, 0))[3])
    assert (data[12], opening["version"]) == (version, version)
    assert read_journal(tmp_path / "run.rgc")[0::3] == (read_summary(tmp_path / "run.rgc").header, [])
