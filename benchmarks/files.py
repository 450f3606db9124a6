"""Cold start of `retrogc peaks`, reading and refusing long files, and the time and memory of a PDF."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from firmware.files.batch_file import analyze_batch_file, read_batch_file
from firmware.files.report.from_batch import batch_report
from firmware.files.report.pdf import report_pdf
from firmware.files.traces import read_trace
from firmware.files.writers import write_trace
from methods.errors import InputError
from methods.trace import Trace

CASE = Path(__file__).resolve().parents[2] / "shared/cases/d6417-typical"
COLD_STARTS = 21

# openreadout reads no CSV, so its script is given the same run as ANDI, and prints the peak table as ours does.
PEER = """
import json, sys, openreadout
print(json.dumps(openreadout.analyze(sys.argv[1], "peaks"), indent=2))
"""
FIRST_PDF = """
import resource, sys, time
from dataclasses import replace
from datetime import UTC, datetime
from firmware.files.batch_file import analyze_batch_file, read_batch_file
from firmware.files.report.from_batch import batch_report
source = read_batch_file(sys.argv[1])
report = batch_report(source, analyze_batch_file(source), datetime.now(UTC))
def resident_kb(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(key))
before_kb, started_s = resident_kb("VmRSS"), time.process_time()
from firmware.files.report.pdf import report_pdf
report_pdf(replace(report, samples=(report.samples * 100)[: int(sys.argv[2])], laboratory="آزمایشگاه"))
print(time.process_time() - started_s, (resident_kb("VmHWM") - before_kb) / 1024)
"""


def cpu_s(work: Callable[[], object], repeats: int = 3) -> float:
    times_s = []
    for _ in range(repeats):
        started_s = time.process_time()
        with suppress(InputError):
            work()
        times_s.append(time.process_time() - started_s)
    return min(times_s)


def cold_starts_s(commands: list[list[str]]) -> list[float]:
    """The median CPU time of each, taken in turns. All get one BLAS thread, as `retrogc` gives itself."""
    times_s: list[list[float]] = [[] for _ in commands]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    for _ in range(COLD_STARTS):
        for command, times in zip(commands, times_s, strict=True):
            with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as process:
                _, status, usage = os.wait4(process.pid, 0)
            if status:
                raise RuntimeError(f"{command} failed")
            times.append(usage.ru_utime + usage.ru_stime)
    return [statistics.median(times) for times in times_s]


def cold_start(folder: Path) -> None:
    andi = folder / "ladder.cdf"
    write_trace(andi, read_trace(CASE / "ladder.csv"))
    ours = [sys.executable, "-m", "retrogc", "peaks", "--json"]
    commands = [[*ours, str(CASE / "ladder.csv")], [*ours, str(andi)], [sys.executable, "-c", PEER, str(andi)]]
    *ours_s, peer_s = cold_starts_s(commands)
    print(f"cold start, openreadout script on ANDI: {peer_s * 1000:.0f} ms")
    for kind, each_s in zip(("CSV", "ANDI"), ours_s, strict=True):
        print(f"cold start, retrogc peaks on {kind}: {each_s * 1000:.0f} ms, ratio {each_s / peer_s:.2f} (target 1)")


def long_files(folder: Path) -> None:
    trace = Trace(np.random.default_rng(0).normal(5, 1, 4 * 3600 * 50).round(4), 0.01, 0.02, "mV")
    for name in ("long.csv", "long.cdf"):
        path = folder / name
        write_s, read_s = (
            cpu_s(lambda path=path: write_trace(path, trace), 1),
            cpu_s(lambda path=path: read_trace(path)),
        )
        print(f"4 h at 50 Hz as {path.suffix}: read in {read_s:.2f} s (target 1 s), written in {write_s:.2f} s")
    with (folder / "long.csv").open("a") as file:
        file.write("240.0001667,x\n")
    print(f"refusing a fault in its last line: {cpu_s(lambda: read_trace(folder / 'long.csv')):.2f} s (target 1 s)")


def reports() -> None:
    source = read_batch_file(CASE / "batch.toml")
    report = batch_report(source, analyze_batch_file(source), datetime.now(UTC))
    one = replace(report, samples=report.samples[:1])
    print(f"PDF of a sample: {cpu_s(lambda: report_pdf(one)):.2f} s (target 1 s), {len(report_pdf(one)) / 1000:.0f} kB")
    for count in (1, 20, 200):
        command = [sys.executable, "-c", FIRST_PDF, str(CASE / "batch.toml"), str(count)]
        seconds, megabytes = map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
        target = " (target 1 s)" * (count < 200)
        print(
            f"first PDF of a process, {count} samples, imports included: {seconds:.2f} s{target}, +{megabytes:.0f} MB"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        long_files(Path(folder))
        if not CASE.is_dir():
            print("The cold start and the PDF are skipped: the acceptance data is not in ../shared.")
            return
        cold_start(Path(folder))
    reports()


if __name__ == "__main__":
    main()
