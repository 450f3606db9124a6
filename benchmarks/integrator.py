"""The integrator's speed beside OpenReadout and SciPy with pybaselines, and how it grows with the length of a run."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openreadout

from firmware.files.traces import read_trace
from firmware.files.writers import write_trace
from methods.integrator import integrate
from methods.trace import Trace
from tests.methods.integrator.synthetic import Shape, build, ladder, times
from tests.shared import SHARED

LADDER = SHARED / "cases" / "d6417-typical" / "ladder.csv"


def best_ms(*jobs: Callable[[], object], rounds: int) -> list[float]:
    """The least CPU time of each job. They take turns, so that a busy machine slows them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            for _ in range(3):
                start_s = time.process_time()
                job()
                best[index] = min(best[index], 1000 * (time.process_time() - start_s))
    return best


def scipy_areas(trace: Trace) -> list[float]:
    """The usual recipe: a SNIP baseline (one of the quickest), peaks by prominence, and limits near their feet."""
    from pybaselines import Baseline
    from scipy.signal import find_peaks, peak_widths

    net = trace.signal - Baseline().snip(trace.signal, max_half_window=100)[0]
    noise = 1.4826 * np.median(np.abs(np.diff(net))) / np.sqrt(2)
    tops = find_peaks(net, prominence=10 * noise, width=3)[0]
    starts, ends = peak_widths(net, tops, rel_height=0.999)[2:]
    return [net[int(start) : int(end) + 1].sum() * trace.step_s for start, end in zip(starts, ends, strict=True)]


def beside_peers(trace: Trace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ladder.cdf"
        write_trace(path, trace)
        with openreadout.File(path) as opened:
            jobs = [lambda: integrate(trace), lambda: opened.analyze("peaks")]
            if find_spec("pybaselines"):
                jobs.append(lambda: scipy_areas(trace))
            ours, theirs, *others = best_ms(*jobs, rounds=25)
    print(f"RetroGC: {ours:.2f} ms for {len(integrate(trace))} peaks in {trace.signal.size} slices")
    print(f"OpenReadout, on an open ANDI file: {theirs:.2f} ms; we take {ours / theirs:.2f} of that (target: under 1)")
    for other in others:
        print(f"SciPy with pybaselines: {other:.2f} ms; we take {ours / other:.2f} of that (target: under 1)")
    if not others:
        print("SciPy with pybaselines: not measured. Install retrogc[bench].")


def growth(trace: Trace) -> None:
    longer = replace(trace, signal=np.concatenate([trace.signal, trace.signal[::-1]] * 5))
    shapes = [Shape(60 + 70 * index, 1000, 2) for index in range(35)]
    slow, fast = (build(shapes, times(45, rate_hz)).trace for rate_hz in (5, 50))
    for name, few, many in (("ten times the run and its peaks", trace, longer), ("ten times the rate", slow, fast)):
        few_ms, many_ms = best_ms(lambda few=few: integrate(few), lambda many=many: integrate(many), rounds=8)
        print(f"At {name}: {many_ms / few_ms:.1f} times the time (target: at most 12)")


def longest_run() -> None:
    trace = build([Shape(30 + 14 * index, 100, 0.5) for index in range(1000)], times(240, 50)).trace
    (time_ms,) = best_ms(lambda: integrate(trace), rounds=2)
    tracemalloc.start()
    count = len(integrate(trace))
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"Four hours at 50 Hz with {count} peaks: {time_ms:.0f} ms and {peak_mb:.0f} MB (no target)")


def main() -> None:
    if not LADDER.is_file():
        print("The acceptance data is not in ../shared, so a generated ladder is used.")
    trace = read_trace(LADDER) if LADDER.is_file() else ladder(0).trace
    beside_peers(trace)
    growth(trace)
    longest_run()


if __name__ == "__main__":
    main()
