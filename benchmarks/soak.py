"""Kills the whole appliance at random moments, in real time, and checks what the next start makes of it.

usage: python -m benchmarks.soak [KILLS]

A kill is not a power cut: what the kernel has been given still reaches the disk. The journal's tests cover cut and
damaged files.
"""

import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from firmware.journal.reader import read_journal
from firmware.records.folder import DataFolder
from tests.programs import wait_for
from tests.served import Served

APPLIANCES = 4
SLICE_HZ, RUN_S, MAY_LOSE_S = 50, 6.0, 2.0
PROGRAM = {"initial_c": 25, "initial_hold_min": RUN_S / 60, "equilibrate_min": 0, "slice_hz": SLICE_HZ}


def lost_s(served: Served, known: set[Path], killed_at: float) -> float | None:
    """How much of the run that was cut is gone; None where the kill fell outside a run."""
    journals = [read_journal(path) for path in DataFolder(served.data).journals() if path not in known]
    cut = [journal for journal in journals if journal.ending is None]
    assert len(cut) <= 1
    assert not any(journal.damage for journal in journals)
    if not cut:
        return None
    newest = served.get("/runs")["runs"][0]
    assert (newest["state"], newest["slices"]) == ("interrupted", cut[0].trace.signal.size), newest
    return killed_at - datetime.fromisoformat(cut[0].header.started_at).timestamp() - newest["slices"] / SLICE_HZ


def soak(seed: int, kills: int) -> tuple[Counter[str], float]:
    chance, moments, worst_s = random.Random(seed), Counter(), 0.0
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder), "--sim") as served:
        served.set_up()
        batch, known = served.start_batch(PROGRAM, 150), set()
        while moments.total() < kills:
            time.sleep(chance.uniform(0, 1.6 * RUN_S))
            killed_at = time.time()
            served.kill()
            if moments.total() + 1 < kills and chance.random() < 0.15:
                served.launch()
                time.sleep(chance.uniform(0.05, 1.0))
                served.kill()
                moments["while starting"] += 1
            served.start()
            wait_for(lambda: (status := served.get("/status"))["run"] is None and status["batch"]["state"] == "paused")
            control = served.get("/status")["control"]
            assert control["heater_duty"] == 0, control
            assert control["state"] in ("idle", "fault"), control
            lost = lost_s(served, known, killed_at)
            moments["between runs" if lost is None else "during a run"] += 1
            worst_s = max(worst_s, lost or 0.0)
            known = set(DataFolder(served.data).journals())
            if control["fault"]:
                served.post("/clear-fault")
            served.post(f"{batch}/start")
        served.post("/stop")
        assert served.post("/verify")["problems"] == []
    return moments, worst_s


def main() -> None:
    kills = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    with ThreadPoolExecutor(APPLIANCES) as pool:
        outcomes = list(pool.map(soak, range(APPLIANCES), [kills // APPLIANCES] * APPLIANCES))
    moments = sum((counted for counted, _ in outcomes), Counter())
    worst_s = max(worst for _, worst in outcomes)
    print(f"{moments.total()} kills ({', '.join(f'{count} {moment}' for moment, count in moments.items())})")
    print("after each: the run kept as interrupted, the heater off, the batch waiting; at the end the records verify")
    print(f"most signal lost: {worst_s:.2f} s (target: {MAY_LOSE_S:g})")
    sys.exit(worst_s > MAY_LOSE_S)


if __name__ == "__main__":
    main()
