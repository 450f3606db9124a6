"""Ten real minutes of two signals at 50 Hz, through the real drivers on emulated chips, under hard use.

usage: python -m benchmarks.load [MINUTES] [ads1115 | ads1256 | one]

The signals are on two ADS1115s unless the second word says that they share an ADS1256, or that there is only one.
"""

import itertools
import json
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from firmware.journal.reader import read_journal
from firmware.records.folder import DataFolder
from hw_sim.chips.standins import install
from tests.programs import wait_for
from tests.served import Served

PROFILES = Path(__file__).parents[1] / "deploy/profiles"
LIVE_PAGES = 20
SLICE_HZ = 50
MB = 1e6


def repeat(job: Callable[[], object], every_s: float, done: threading.Event, took_s: list[float]) -> threading.Thread:
    def loop() -> None:
        while not done.wait(every_s):
            started_s = time.monotonic()
            try:
                job()
            except BaseException:
                # Figures from a load that has died away would flatter us.
                done.set()
                raise
            took_s.append(time.monotonic() - started_s)

    thread = threading.Thread(target=loop)
    thread.start()
    return thread


def profile_text(signals: str) -> str:
    """The example that controls an oven, with the signals of another."""
    control = (PROFILES / "control.toml").read_text("utf-8")
    if signals == "one":
        return control
    two = (PROFILES / f"two-{signals}.toml").read_text("utf-8")
    return two.partition("\n[remote]")[0] + control[control.index("\n[oven]") :]


def main() -> None:
    minutes = float(sys.argv[1]) if len(sys.argv) > 1 else 10.0
    ramp = {"rate_c_per_min": 10, "final_c": 40 + 8 * minutes, "hold_min": 0.2 * minutes}
    program = {"initial_c": 40, "ramps": [ramp], "equilibrate_min": 0.2, "slice_hz": SLICE_HZ}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        profile = folder / "hardware.toml"
        profile.write_text(profile_text(sys.argv[2] if len(sys.argv) > 2 else "ads1115"), "utf-8")
        with Served(folder / "data", "--sim", "--demo", "--speed", 10_000) as demo:
            demo.set_up()
            wait_for(lambda: demo.get("/batches/1")["batch"]["state"] == "finished", 600)
        with Served(folder / "data", "--hardware", profile, env=install(folder, profile).env) as served:
            served.token = demo.token
            served.start_batch(program, 1)
            run_id = wait_for(lambda: served.get("/status")["run"])["id"]
            wait_for(lambda: served.get("/status")["state"] == "acquire", 900)
            use_hard(served, run_id)
        journal = read_journal(DataFolder(folder / "data").journals()[-1])
    expected = round(minutes * 60 * SLICE_HZ)
    for number, trace in enumerate(filter(None, (journal.trace, journal.trace.second)), 1):
        marked = 0 if trace.marks is None else (trace.marks != 0).sum()
        print(f"signal {number}: {trace.signal.size} slices of {expected}, {marked} marked (target: all, none marked)")
    print(f"oven's worst departure from its program: {journal.ending and journal.ending.oven_error_c} °C")


def use_hard(served: Served, run_id: int) -> None:
    done, live_s, pdf_s, reprocess_s, other_s = threading.Event(), [], [], [], []
    languages = itertools.cycle(("en", "ru", "fa"))

    def live_page() -> None:
        for number, _ in enumerate(served.get("/status")["control"]["signals"], 1):
            served.get(f"/runs/{run_id}/trace?points=1600" + (f"&signal={number}" if number > 1 else ""))

    threads = [repeat(live_page, 1.0, done, live_s) for _ in range(LIVE_PAGES)]
    threads += [
        repeat(lambda: served.get(f"/results/1/report.pdf?language={next(languages)}"), 3.0, done, pdf_s),
        repeat(lambda: served.get("/batches/1/report.pdf"), 15.0, done, []),
        repeat(lambda: served.post("/batches/1/reprocess", {"reason": "load"}), 5.0, done, reprocess_s),
        repeat(lambda: served.get("/results"), 0.5, done, other_s),
    ]
    processes, peak = served.processes(), {"pss": 0, "rss": 0, "control": 0}
    try:
        while (status := served.get("/status"))["run"]:
            assert not done.is_set(), "a client failed"
            memory = {name: process.memory_full_info() for name, process in processes.items()}
            now = {kind: sum(getattr(each, kind) for each in memory.values()) for kind in ("pss", "rss")}
            now["control"] = memory["retrogc-control"].rss
            peak = {kind: max(peak[kind], now[kind]) for kind in peak}
            time.sleep(0.5)
    finally:
        done.set()
        for thread in threads:
            thread.join()
    timing = status["control"]["timing"]
    print(f"control loop lateness: {timing['late_p999_ms']:.1f} ms at the 99.9th percentile (target: under 10)")
    print(f"  worst {timing['late_max_ms']:.1f} ms; real-time priority: {json.dumps(timing['real_time_priority'])}")
    print(f"memory, all processes: {peak['pss'] / MB:.0f} MB PSS, {peak['rss'] / MB:.0f} MB RSS (target: under 150)")
    print(f"memory, control process with its emulators: {peak['control'] / MB:.0f} MB RSS (target: 45)")
    for label, took_s in (("live page", live_s), ("result list", other_s), ("PDF", pdf_s), ("reprocess", reprocess_s)):
        print(f"{label} × {len(took_s)}: median {statistics.median(took_s):.3f} s, worst {max(took_s):.3f} s")


if __name__ == "__main__":
    main()
