"""What a batch costs as it grows: each run is stored and computed as it comes, and then the batch is ended.

The runs are a simulated batch's. Its samples are repeated under new names, with new noise.
"""

import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import numpy as np

from firmware.files.model import TraceFile
from firmware.records.store import Store
from firmware.service.analyst import Analyst
from firmware.service.importer import Importer
from firmware.service.planner import Line, Planner
from methods import registry
from retrogc.simulation.acquisition import Acquired, Laboratory
from retrogc.simulation.batches import typical_runs

METHODS = ("d6417", "d5599", "gost25219-b")
SHORT, LONG = 20, 200


def endless(typical: Sequence[Acquired]) -> Iterator[tuple[Line, TraceFile]]:
    chance = np.random.default_rng(0)
    for turn in count():
        for each in typical:
            role, fields, trace = each.planned.role, each.planned.fields, each.trace
            if turn and role != "sample":
                continue
            if turn:
                noise = np.median(np.abs(np.diff(trace.signal)))
                trace = replace(trace, signal=trace.signal + chance.normal(0, noise, trace.signal.size))
                fields = {**fields, "name": f"{fields['name']}.{turn}"}
            yield Line(role, fields), TraceFile(trace=replace(trace, oven_c=None), format="csv")


def cpu_s(key: str, runs: Sequence[tuple[Line, TraceFile]]) -> float:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        store.library.add_presets()
        planner, analyst = Planner(store), Analyst(store)
        importer = Importer(store, planner)
        batch = planner.create(store.library.of_preset(key).id, "", [], "benchmark", manual=False)
        began_s = time.process_time()
        for line, file in runs:
            importer.add_file(batch.id, line, file, "run.csv", "benchmark")
            analyst.step()
        planner.finish(batch.id, "benchmark")
        analyst.step()
        spent_s = time.process_time() - began_s
        samples = {line.fields["name"] for line, _ in runs if line.role == "sample"}
        assert samples <= {result.name for result in store.results.of_batch(batch.id) if result.headline}
        return spent_s


def main() -> None:
    for key in sys.argv[1:] or METHODS:
        runs = list(islice(endless(Laboratory(registry.preset(key)).acquire_all(typical_runs(key))), LONG))
        short_s = min(cpu_s(key, runs[:SHORT]) for _ in range(3))
        long_s = cpu_s(key, runs)
        print(f"{key}: {SHORT} runs {short_s:.2f} s, {LONG} runs {long_s:.2f} s of CPU: {long_s / short_s:.1f} times")


if __name__ == "__main__":
    main()
