"""Start-up and queries with 20,000 runs stored, the bytes that a run takes, and the bytes written in a day."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from firmware.records.store import Store
from retrogc.simulation import typical_runs
from tests.programs import wait_for
from tests.served import Served

RUNS = 20_000
DAY_S = 86_400
QUERIES = {
    "runs": "/runs",
    "runs, last page": f"/runs?offset={RUNS - 50}",
    "batches": "/batches",
    "results": "/results",
    "search that finds nothing": "/results?search=no+such+oil",
    "failed results": "/results?state=failed",
    "calibrations": "/calibrations",
    "control charts": "/control-charts",
    "control chart": "/control-chart?method_id=1&simulated=true&name=Reference+oil&key=volatility_pct&expected=9",
    "status": "/status",
}
# What is added to each column in each copy of the batch; the rest is copied as it is.
_SHIFTED = ("id", "batch_id", "result_id", "run_id", "calibration_id", "sequence")
_TABLES = ("batches", "runs", "run_views", "calibrations", "verdicts", "results", "revisions", "chart_points")


def multiply(store: Store, copies: int) -> None:
    """Copies of the one real batch. Only the rows: start-up and the queries never open a raw run."""
    database = store.database
    database.rows("PRAGMA foreign_keys = OFF")
    for table in _TABLES:
        columns = [row["name"] for row in database.rows(f"PRAGMA table_info({table})")]
        values = [f"{c} + 100 * n" if c in _SHIFTED else "uid || n" if c == "uid" else c for c in columns]
        database.execute(
            f"WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < {copies}) "
            f"INSERT INTO {table} SELECT {', '.join(values)} FROM copies, {table}"
        )


def start_s(data: Path) -> float:
    served, times_s = Served(data, "--sim"), []
    for _ in range(5):
        times_s.append(served.start())
        served.stop()
    return statistics.median(times_s)


def written_bytes(served: Served) -> int:
    return sum(process.io_counters().write_bytes for process in served.processes().values())


def demo_batch(data: Path) -> int:
    """Runs a D6417 batch on the simulator. Gives the bytes that the service wrote."""
    with Served(data, "--sim", "--demo", "--speed", 10_000) as served:
        wait_for(lambda: (batch := served.get("/batches")["batches"]) and batch[0]["state"] == "finished", 600)
        wait_for(lambda: not served.get("/batches/1")["batch"]["analysing"])
        return served.processes()["retrogc-service"].io_counters().write_bytes


def main() -> None:
    count = len(typical_runs("d6417"))
    with tempfile.TemporaryDirectory() as name:
        small, large = Path(name) / "small", Path(name) / "large"
        service_bytes = demo_batch(small) / count
        shutil.copytree(small, large)
        with Store(large) as store:
            multiply(store, RUNS // count - 1)
            raw_bytes = statistics.mean(path.stat().st_size for path in store.folder.journals())
        print(f"stored for a 45-minute run at 5 Hz: {raw_bytes / 1e3:.0f} kB raw, and", end=" ")
        print(f"{store.folder.database.stat().st_size / RUNS / 1e3:.0f} kB in the database")
        print(f"serve answers after {start_s(small):.2f} s, and {start_s(large):.2f} s with {RUNS} runs (target: 2)")
        with Served(large, "--sim") as served:
            for label, path in QUERIES.items():
                took_s = []
                for _ in range(7):
                    started_s = time.perf_counter()
                    served.get(path)
                    took_s.append(time.perf_counter() - started_s)
                print(f"{label}: {statistics.median(took_s) * 1e3:.0f} ms, first {took_s[0] * 1e3:.0f} (target: 100)")
        writes_in_a_day(Path(name) / "day", service_bytes)


def writes_in_a_day(data: Path, service_bytes_a_run: float) -> None:
    """At real speed, since each sync writes a whole page again. The file system's own journal is not counted."""
    window_s = 20
    with Served(data, "--sim") as served:
        served.set_up()
        before = written_bytes(served)
        time.sleep(window_s)
        print(f"written in a day of idling: {(written_bytes(served) - before) * DAY_S / window_s / 1e6:.0f} MB")
        served.start_batch({"initial_c": 25, "initial_hold_min": 45, "equilibrate_min": 0}, 1)
        wait_for(lambda: served.get("/runs")["runs"][0]["slices"], 300)
        before = written_bytes(served)
        time.sleep(window_s)
        acquiring = (written_bytes(served) - before) * DAY_S / window_s
    total = acquiring + service_bytes_a_run * DAY_S / (45 * 60)
    print(f"written in a day of 45-minute runs without a pause: {total / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
