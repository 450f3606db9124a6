"""The memory that computing the largest batch takes: 1200 runs with 20 peaks each, and 16 million slices.

It is computed in a process of its own, so that making the runs does not count.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from firmware.files.model import TraceFile
from firmware.records.store import Store
from firmware.service.analyst import Analyst
from firmware.service.importer import Importer
from firmware.service.planner import MAX_BATCH_RUNS, MAX_BATCH_SLICES, Line, Planner
from methods.trace import Trace

PEAKS = 20
STEP_S = 0.1


def fill(folder: Path) -> None:
    # The importer keeps room for one run of the method's own length.
    time_s = STEP_S * np.arange(MAX_BATCH_SLICES // (MAX_BATCH_RUNS + 1))
    chance = np.random.default_rng(0)
    shapes = np.array([np.exp(-0.5 * ((time_s - at_s) / 2) ** 2) for at_s in np.linspace(60, 1260, PEAKS)])
    with Store(folder) as store:
        store.library.add_presets()
        planner = Planner(store)
        importer = Importer(store, planner)
        batch = planner.create(store.library.of_preset("custom").id, "", [], "benchmark", manual=False)
        for number in range(MAX_BATCH_RUNS):
            signal = 2 + chance.uniform(5, 50, PEAKS) @ shapes + chance.normal(0, 0.005, time_s.size)
            file = TraceFile(trace=Trace(start_s=0.0, step_s=STEP_S, signal=signal, unit="mV"), format="csv")
            importer.add_file(batch.id, Line("sample", {"name": f"S{number}"}), file, "run.csv", "benchmark")
        planner.finish(batch.id, "benchmark")


def compute(folder: Path) -> None:
    def peak_mb() -> float:
        [line] = (each for each in Path("/proc/self/status").read_text().splitlines() if each.startswith("VmHWM"))
        return int(line.split()[1]) / 1000

    with Store(folder) as store:
        before_mb = peak_mb()
        Analyst(store).step()
        after_mb, spent_s = peak_mb(), resource.getrusage(resource.RUSAGE_SELF).ru_utime
        assert len(store.results.of_batch(1)) == MAX_BATCH_RUNS
    print(f"{MAX_BATCH_RUNS} runs: from {before_mb:.0f} MB to {after_mb:.0f} MB at most, in {spent_s:.0f} s of CPU")


def main() -> None:
    if sys.argv[1:]:
        compute(Path(sys.argv[1]))
        return
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder))
        subprocess.run([sys.executable, "-m", "benchmarks.full_batch", folder], check=True)


if __name__ == "__main__":
    main()
