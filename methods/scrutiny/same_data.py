"""The check `same_data`: one recording that is listed twice. No two injections share their noise."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from methods.scrutiny.cliffs import trace_noise
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene
from methods.text import say
from methods.trace import Trace

_MOST_NOISES = 0.5
"""Two injections differ by at least 1.4 noises. A copy that was rounded, or put in another unit, is far nearer."""
_LEAST_SLICES, _LEAST_NOISE_SHARE = 100, 1e-9


def same_data_findings(scene: Scene) -> Iterator[Finding]:
    alike: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, trace in scene.traces.items():
        twins = alike[trace.signal.size, int(trace.signal.argmax())]
        first = next((other for other in twins if _is_copy(scene.traces[other], trace)), None)
        if first is None:
            twins.append(index)
            continue
        for run, other in ((index, first), (first, index)):
            replicates = run == first and run in scene.owners and scene.owners[run] is scene.owners.get(other)
            if not replicates and (run in scene.owners or _are_other_standards(scene, run, other)):
                yield Finding(
                    check="same_data",
                    seen=say(
                        "{run} holds the very same recording as {other}, down to its noise.",
                        run=scene.label(run),
                        other=scene.label(other),
                    ),
                    remedy=say("Give each run its own file, or inject it."),
                    run=run,
                )


def _are_other_standards(scene: Scene, index: int, other: int) -> bool:
    later, earlier = scene.batch.runs[index], scene.batch.runs[other]
    return index > other and later.role == earlier.role == "calibration" and later.fields != earlier.fields


def _is_copy(earlier: Trace, later: Trace) -> bool:
    first, second = earlier.signal, later.signal
    noise, spread = trace_noise(later), float(first.std())
    if second.size < _LEAST_SLICES or not spread or noise <= _LEAST_NOISE_SHARE * np.ptp(second):
        return False
    unit = 10 ** np.round(np.log10(second.std() / spread))
    return float((second - unit * first).std()) < _MOST_NOISES * noise
