"""What a simulated run costs, and how close whole simulated batches come to what was injected."""

import gc
import sys
import time

from methods import registry
from methods.analysis import analyze
from methods.standard import PlannedRun
from retrogc.simulation import METHODS, typical_runs
from retrogc.simulation.acquisition import Laboratory, as_batch, truth_by_name

SEEDS = range(3)
OILS_PCT = (2, 5, 10, 15, 20)


def cost() -> None:
    laboratory, times_s, blocks = Laboratory(registry.preset("d6417")), [], []
    for number in range(10):
        start_s = time.process_time()
        laboratory.acquire(PlannedRun("sample", {"name": f"Oil {number}"}))
        times_s.append(time.process_time() - start_s)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    print(f"A 45-minute run, with its cooling: {sorted(times_s)[5]:.2f} s of CPU (target: 10 s)")
    print(f"Memory blocks gained a run: {(blocks[-1] - blocks[4]) / 5:.0f}, of {blocks[-1]} (target: none)")


def oils() -> None:
    method, shares, failed = registry.preset("d6417"), [], 0
    for seed in SEEDS:
        laboratory = Laboratory(method, seed)
        runs = laboratory.acquire_all(typical_runs("d6417", seed)[:2])
        for percent in OILS_PCT:
            runs.append(laboratory.acquire(PlannedRun("sample", {"name": str(percent)}), f"Oil, {percent} % volatile"))
        result = analyze(as_batch(method, runs))
        failed += sum(not check.passed for check in result.checks)
        for sample in result.samples:
            injected = float(sample.name)
            shares.append(abs(sample.values["volatility_pct"] - injected) / (0.1352 * injected**0.5))
    print(
        f"d6417, {len(shares)} oils of 2 to 20 %: worst error {max(shares):.2f} r (target: 0.5); {failed} checks failed"
    )


def batch(key: str, seed: int, drift: float) -> None:
    method = registry.preset(key)
    runs = Laboratory(method, seed).acquire_all(typical_runs(key, seed), drift=drift)
    result, truth = analyze(as_batch(method, runs)), truth_by_name(runs)
    failed, shares = sum(not check.passed for check in result.checks), []
    for sample in (sample for sample in result.samples if sample.role == "sample"):
        for name in truth[sample.name].keys() | sample.values.keys():
            injected = truth[sample.name].get(name, 0.0)
            shares.append(abs(sample.values.get(name, 0.0) - injected) / max(0.02 * injected, 0.05))
    print(
        f"{key}, drift {100 * drift:+.0f} %: worst error {max(shares):.2f} of the allowed 2 % or 0.05 points "
        f"(target: 1); {failed} checks failed"
    )


def main() -> None:
    cost()
    oils()
    for key in METHODS[1:]:
        for seed, drift in enumerate((0.0, 0.01)):
            batch(key, seed, drift)


if __name__ == "__main__":
    main()
