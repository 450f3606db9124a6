"""The check `timing`: a solvent that comes at another time than in the batch's other runs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from statistics import median_low
from typing import NamedTuple

import numpy as np

from methods.scrutiny.cliffs import trace_noise
from methods.scrutiny.model import Finding
from methods.scrutiny.scatter import MOST_OTHERS
from methods.scrutiny.scene import Scene, with_trace
from methods.text import say
from methods.trace import Trace

_LEAST_NOISES = 100.0
_SAME_SOLVENT = 4.0
"""Heights further apart than this may be those of two solvents, or of a run with none."""
_LEAST_SHIFT_S = 1.0
_ON_TIME_SHARE = 1 / 3
"""Of the solvent's shift."""


class _Front(NamedTuple):
    time_s: float
    """At half its height: unlike the top, this stays where it is when the solvent goes off the scale."""
    height: float


def timing_findings(scene: Scene) -> Iterator[Finding]:
    fronts = {
        index: front for index, trace in scene.traces.items() if (front := _front(trace, scene.solvent_end_min(index)))
    }
    first = list(fronts.values())[:MOST_OTHERS]
    for index, front in fronts.items():
        others = first if front in first else [*first, front]
        alike = [each.time_s for each in others if 1 / _SAME_SOLVENT < each.height / front.height < _SAME_SOLVENT]
        # A recording that begins on the solvent's tail has lost its top, so its height says nothing.
        alike = [each.time_s for each in others] if front.time_s <= scene.traces[index].start_s else alike
        if abs(late_s := front.time_s - median_low(alike)) < _LEAST_SHIFT_S:
            continue
        usual = (run for run, each in fronts.items() if abs(front.time_s - late_s - each.time_s) < _LEAST_SHIFT_S)
        if _keeps_time(scene, index, islice(usual, MOST_OTHERS), late_s):
            continue
        yield Finding(
            check="timing",
            seen=say(
                "The solvent of {run} comes at {time:.1f} s, and at {usual:.1f} s in the batch's other runs.",
                run=scene.label(index),
                time=front.time_s,
                usual=front.time_s - late_s,
            ),
            remedy=say("Start the recording at the injection, check for a leak, and repeat the run."),
            run=index,
            start_min=front.time_s / 60,
            end_min=front.time_s / 60,
            otherwise=[with_trace(index, retimed(scene.traces[index], late_s=late_s))],
        )


def _keeps_time(scene: Scene, index: int, others: Iterable[int], late_s: float) -> bool:
    """Where the named peaks come when they do in the other runs, it is only another solvent.

    Homologues do not show that, since a late series has each peak in the place of the next.
    """
    theirs = [scene.named(run) for run in others]
    on_time = [
        abs(peak.rt_min - median_low(times_min)) < min(peak.width_half_min or 0.0, _ON_TIME_SHARE * abs(late_s) / 60)
        for name, peak in scene.named(index).items()
        if (times_min := [named[name].rt_min for named in theirs if name in named])
    ]
    return bool(on_time) and all(on_time) and not scene.insight.series


def retimed(trace: Trace, *, late_s: float = 0.0, stretch: float = 1.0) -> Trace:
    """On the same slices, as it would be had its peaks not been late or stretched."""
    signal = np.interp(trace.time_s * stretch + late_s, trace.time_s, trace.signal)
    return replace(trace, signal=signal, marks=None)


def _front(trace: Trace, solvent_end_min: float) -> _Front | None:
    early = trace.signal[: int(np.searchsorted(trace.time_min, solvent_end_min))]
    if not early.size or (height := float(np.ptp(early))) <= _LEAST_NOISES * trace_noise(trace):
        return None
    return _Front(float(trace.time_s[np.argmax(early >= early.min() + height / 2)]), height)
