"""What a daily backup costs with 20,000 runs stored, and what restoring them costs."""

import os
import resource
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil

from benchmarks.records import RUNS, demo_batch, multiply
from firmware.records.store import Store
from firmware.upkeep.schedule import BackupScheduler
from retrogc.restoring import restore
from retrogc.simulation import typical_runs


def add_files(store: Store, originals: list[Path]) -> None:
    """Each copied row gets its run's file. On the card they are links, since only reading them is measured."""
    by_id = {int(path.name[:6]): path for path in originals}
    for run_id, uid in store.database.rows("SELECT id, uid FROM runs WHERE id > 100"):
        path = store.folder.journal(run_id, uid)
        path.parent.mkdir(exist_ok=True)
        os.link(by_id[run_id % 100], path)


def measure(label: str, job: Callable[[], object]) -> None:
    """The bytes that the program asks for, whether or not the kernel has them in its cache."""
    process = psutil.Process()
    before, started_s = process.io_counters(), time.process_time()
    job()
    after = process.io_counters()
    print(
        f"{label}: {(after.write_chars - before.write_chars) / 1e6:.0f} MB written, "
        f"{(after.read_chars - before.read_chars) / 1e6:.0f} MB read, {time.process_time() - started_s:.0f} s of CPU; "
        f"the process has used {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB at most",
        flush=True,
    )


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        data, stick = Path(name) / "data", Path(name) / "stick"
        stick.mkdir()
        demo_batch(data)
        with Store(data) as store:
            originals = store.folder.journals()
            multiply(store, RUNS // len(typical_runs("d6417")) - 1)
            add_files(store, originals)
            store.settings.change({"backup": {"folder": str(stick)}}, "benchmark")
        with Store(data) as store:
            raw_mb, database_mb = (
                folder_bytes(store.folder.records / "runs") / 1e6,
                store.folder.database.stat().st_size / 1e6,
            )
            print(f"{len(store.folder.journals())} runs: {raw_mb:.0f} MB raw, {database_mb:.0f} MB of database")
            backups = BackupScheduler(store)
            measure("the first backup", lambda: backups.back_up("benchmark"))
            # As if the last 32, a day without a pause, had been made since.
            for path in sorted(stick.glob("retrogc-runs/*/*.rgc"))[-32:]:
                path.unlink()
            before = folder_bytes(stick)
            measure("a daily backup", lambda: backups.back_up("benchmark"))
            newest = backups.files()[0]
            print(
                f"it adds {(folder_bytes(stick) - before) / 1e6:.0f} MB to the stick; problems: {len(newest.problems)}"
            )
        shutil.rmtree(data)
        measure("a restore onto a new card", lambda: restore(data, stick / newest.name, "benchmark"))


if __name__ == "__main__":
    main()
