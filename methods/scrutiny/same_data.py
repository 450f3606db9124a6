"""The check `same_data`: one recording that is listed twice. No two injections share their noise."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from methods.scrutiny.cliffs import trace_noise
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene
from methods.text import say
from methods.trace import Trace

_MOST_NOISES = 0.5
"""Two injections differ by at least 1.4 noises. A copy that was rounded, or put in another unit, is far nearer."""
_LEAST_SLICES, _LEAST_NOISE_SHARE = 100, 1e-9
_SLICES_AT_A_GLANCE = 200


def same_data_findings(scene: Scene) -> Iterator[Finding]:
    alike: dict[tuple[int, int], list[int]] = defaultdict(list)
    spread = cache(lambda index: float(scene.traces[index].signal.std()))
    for index, trace in scene.traces.items():
        twins = alike[trace.signal.size, int(trace.signal.argmax())]
        first = next(
            (other for other in twins if _is_copy(scene.traces[other], trace, spread(other), spread(index))), None
        )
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


def _is_copy(earlier: Trace, later: Trace, earlier_spread: float, later_spread: float) -> bool:
    first, second = earlier.signal, later.signal
    if second.size < _LEAST_SLICES or not (earlier_spread and 0 < later_spread / earlier_spread < math.inf):
        return False
    noise, unit = trace_noise(later), 10.0 ** round(math.log10(later_spread / earlier_spread))
    # A long batch of like samples has many pairs, and a few slices tell nearly all of them apart.
    stride = max(second.size // _SLICES_AT_A_GLANCE, 1)
    if np.std(second[::stride] - unit * first[::stride]) > 2 * _MOST_NOISES * noise:
        return False
    lively = noise > _LEAST_NOISE_SHARE * float(np.ptp(second))
    return lively and float((second - unit * first).std()) < _MOST_NOISES * noise
