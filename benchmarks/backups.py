"""What a daily backup costs with 20,000 runs stored."""

import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

from benchmarks.records import RUNS, demo_batch, multiply
from firmware.records.store import Store
from firmware.upkeep.archive import shared_run
from firmware.upkeep.schedule import BackupScheduler
from firmware.upkeep.snapshot import raw_runs
from retrogc.simulation import typical_runs

RUNS_A_DAY = 32


def fill(store: Store, stick: Path) -> None:
    """Each row gets its run's file, and the stick all but the last day's. They are links, to spare this disk."""
    originals = {int(path.name[:6]): path for path in store.folder.journals()}
    multiply(store, RUNS // len(typical_runs("d6417")) - 1)
    for left, run in enumerate(reversed(raw_runs(store))):
        own, shared = store.folder.root / run.member, shared_run(stick, run.member, run.sha256)
        for path in (own,) if left < RUNS_A_DAY else (own, shared):
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                os.link(originals[run.id % 100], path)
    store.settings.change({"backup": {"folder": str(stick)}}, "benchmark")


def folder_mb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def peak_bytes() -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def back_up(data: Path) -> str:
    process, opened = psutil.Process(), []
    sys.addaudithook(
        lambda event, given: event == "open" and str(given[0]).endswith(".rgc") and opened.append(given[0])
    )
    with Store(data) as store:
        before, started_s, start_bytes = process.io_counters(), time.process_time(), process.memory_info().rss
        made = BackupScheduler(store).back_up("benchmark")
        after = process.io_counters()
    return (
        f"a daily backup: {time.process_time() - started_s:.0f} s of CPU, "
        f"{(peak_bytes() - start_bytes) / 1e6:.0f} MB more memory, "
        f"{len(made.problems)} problems\n"
        f"it writes {(after.write_chars - before.write_chars) / 1e6:.0f} MB, with the database's copy on the card\n"
        f"it reads {sum(Path(path).stat().st_size for path in opened) / 1e6:.0f} MB of raw runs, and "
        f"{(after.read_chars - before.read_chars) / 1e6:.0f} MB in all, counting each pass over the database's copy"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        data, stick = Path(name) / "data", Path(name) / "stick"
        demo_batch(data)
        with Store(data) as store:
            fill(store, stick)
        raw_mb, database_mb = folder_mb(store.folder.records / "runs"), store.folder.database.stat().st_size / 1e6
        print(f"{len(store.folder.journals())} runs: {raw_mb:.0f} MB raw, and {database_mb:.0f} MB of database")
        before_mb = folder_mb(stick)
        # In a fresh process, so that the memory is the backup's alone.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print(fresh.submit(back_up, data).result())
        print(f"with {RUNS_A_DAY} new runs it adds {folder_mb(stick) - before_mb:.0f} MB to the stick")


if __name__ == "__main__":
    main()
