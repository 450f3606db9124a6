import numpy as np
import pytest

from firmware.control.checks import run_checks
from firmware.control.protocol import SelfTest, SetSimulatorFault
from firmware.journal.format import bytes_needed
from methods.marks import Mark
from methods.program import Program
from tests.firmware.control.bench import Bench

GONE = ("converter_gone", "second_converter_gone")


def recording(folder, program=Program(run_min=0.5)):  # noqa: B008
    bench = Bench(folder, listen=True, detectors=2, oven_c=50)
    bench.advance(1)
    bench.start(program, at_once=True, method="custom", role="sample")
    return bench


def test_the_tcd_sees_what_the_flame_sees_in_its_own_proportion_and_hydrogen_below_its_baseline(tmp_path):
    program = Program(run_min=2.6, slice_hz=10)
    bench = recording(tmp_path, program)
    bench.finish()
    fid, truth = bench.journal().trace, bench.gc.second_truth
    tcd = fid.second
    assert (fid.name, tcd.name, tcd.start_s, tcd.signal.size) == ("FID", "TCD", fid.start_s, 1560)
    assert bench.path.stat().st_size <= bytes_needed(program, 2)

    def area(trace, from_s, to_s):
        return (trace.signal[10 * from_s : 10 * to_s] - np.median(trace.signal)).sum() / 10

    for name, window_s in (("hydrogen", (13, 19)), ("air", (19, 27)), ("2.1 min", (115, 137))):
        assert area(tcd, *window_s) == pytest.approx(truth[name], rel=0.02)
    assert truth["hydrogen"] < 0
    assert abs(area(fid, 13, 19)) < 0.2
    assert abs(np.argmax(fid.signal) - np.argmax(tcd.signal)) <= 1


@pytest.mark.parametrize("lost", [1, 2])
def test_when_one_signal_fails_the_other_is_kept_and_only_its_own_check_fails(tmp_path, lost):
    bench = recording(tmp_path)
    bench.advance(10)
    bench.send(SetSimulatorFault(GONE[lost - 1], True))
    bench.advance(10)
    assert [bool(signal.failure) for signal in bench.status().signals] == [lost == 1, lost == 2]
    assert bench.journal().trace.signal.size >= 90
    assert bench.finish().fault is None
    _, trace, ending, damage, _ = bench.journal()
    failed, kept = (trace, trace.second) if lost == 1 else (trace.second, trace)
    assert (ending.outcome, damage, kept.signal.size, kept.marks.any()) == ("complete", [], 150, False)
    assert not failed.marks[:48].any()
    assert list(failed.marks[51:]) == [Mark.MISSING] * 99
    assert [(each.signal, round(each.at_s)) for each in ending.lost_signals] == [(lost, 10)]
    assert [(each.id, each.passed) for each in run_checks(ending, "Run 1", signals=[lost])] == [("signal_lost", False)]
    assert run_checks(ending, "Run 1", signals=[3 - lost]) == []


def test_a_flame_that_goes_out_sees_no_more_peaks_and_the_tcd_still_does(tmp_path):
    bench = recording(tmp_path, Program(run_min=2.6))
    bench.advance(60)
    bench.send(SetSimulatorFault("flame_out", True))
    bench.finish()
    fid = bench.journal().trace
    assert fid.signal[320:].max() < fid.signal[:300].min() / 5
    assert fid.second.signal[320:].max() > 10


def test_the_loss_of_both_is_a_fault(tmp_path):
    bench = recording(tmp_path)
    for name in GONE:
        bench.advance(5)
        bench.send(SetSimulatorFault(name, True))
    assert (bench.finish().fault.id, bench.journal().ending.outcome) == ("converter_lost", "fault")


def test_the_self_test_names_the_one_that_failed(tmp_path):
    bench = Bench(tmp_path, listen=True, detectors=2)
    bench.send(SetSimulatorFault("second_converter_gone", True))
    bench.send(SelfTest())
    findings = bench.run_until(lambda status: status.task.done, 60).task.findings
    assert [part for part, passed, _ in findings if not passed] == ["Second converter"]
