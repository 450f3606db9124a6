"""Memory over 500 simulated runs, with a page following them and a PDF for each batch."""

import tempfile
import time
from pathlib import Path

from tests.served import Served

BATCHES, RUNS_A_BATCH = 20, 25
PROGRAM = {
    "initial_c": 50,
    "initial_hold_min": 2,
    "ramps": [{"rate_c_per_min": 10, "final_c": 80}],
    "equilibrate_min": 0,
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder), "--sim", "--speed", 10_000) as served:
        served.set_up()
        for number in range(1, BATCHES + 1):
            batch = served.start_batch(PROGRAM, RUNS_A_BATCH)
            while run := (status := served.get("/status"))["run"] or status["batch"]:
                assert status["batch"] is None or status["batch"]["state"] == "running", status
                if status["run"]:
                    served.get(f"/runs/{run['id']}/trace")
                time.sleep(0.2)
            served.get(f"{batch}/report.pdf")
            if number % 4 == 0:
                memory = {name: process.memory_full_info().pss / 1e6 for name, process in served.processes().items()}
                parts = ", ".join(f"{name} {mb:.1f}" for name, mb in memory.items())
                print(f"after {number * RUNS_A_BATCH} runs: {sum(memory.values()):.1f} MB PSS ({parts})", flush=True)


if __name__ == "__main__":
    main()
