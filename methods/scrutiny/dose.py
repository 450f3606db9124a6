"""The check `dose`: with an external standard, a solvent's peak which shows that more or less was injected."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.scatter import LEAST_LOG, MOST_OTHERS, apart, beyond_chance
from methods.scrutiny.scene import Change, Scene, together, with_areas
from methods.text import say

_SAME_SOLVENT_LOG = math.log(4)
"""Further off than this, it is the same solvent only if it comes at the same time, and is more than a trace."""
_TRACE_LOG = math.log(200)
_FROM_ONE_LOG = math.log(1.25)
"""One standard shows no scatter, so a syringe's by hand is allowed."""
_LEAST_TREND_RUNS = 4


def dose_findings(scene: Scene) -> Iterator[Finding]:
    peaks = {index: peak for index in scene.views if scene.insight.by_dose and (peak := scene.solvent(index))}
    standards = [peak for index, peak in peaks.items() if scene.batch.runs[index].role == "calibration"][:MOST_OTHERS]
    if not standards:
        return
    logs, found = [math.log(peak.area) for peak in standards], False
    for index in (index for index in scene.owners if index in scene.views):
        if not scene.peaks(index):
            yield Finding(
                check="dose",
                seen=say("{run} shows no peak at all, not even the standards' solvent.", run=scene.label(index)),
                remedy=say("Check the syringe and the septum, and repeat the run."),
                run=index,
            )
        elif peak := peaks.get(index):
            log = math.log(peak.area)
            off, allowed = apart(log, logs) if len(logs) > 1 else (log - logs[0], _FROM_ONE_LOG)
            on_time = abs(peak.rt_min - standards[0].rt_min) < (standards[0].width_half_min or 0.0)
            if allowed < abs(off) < (_TRACE_LOG if on_time else _SAME_SOLVENT_LOG):
                found = True
                yield _finding(scene, index, peak, off)
    yield from () if found else _trend(scene, peaks)


def _finding(scene: Scene, index: int, peak: Peak, off: float) -> Finding:
    return Finding(
        check="dose",
        seen=say(
            "The solvent's peak in {run} is {ratio:.2f} times as large as in the standards.",
            run=scene.label(index),
            ratio=math.exp(off),
        ),
        remedy=say("Check the syringe and the septum, and repeat the run."),
        run=index,
        start_min=peak.start_min,
        end_min=peak.end_min,
        otherwise=[_without(scene, index, off)],
    )


def _trend(scene: Scene, peaks: Mapping[int, Peak]) -> Iterator[Finding]:
    """A steady drift through the standards widens their scatter, and so hides a sample that carries it on."""
    if len(peaks) < _LEAST_TREND_RUNS:
        return
    places, logs = np.array(sorted(peaks)), np.log([peaks[index].area for index in sorted(peaks)])
    offsets = places - places.mean()
    slope = float(offsets @ logs / (offsets @ offsets))
    error = np.linalg.norm(logs - logs.mean() - slope * offsets) / math.sqrt((places.size - 2) * (offsets @ offsets))
    if abs(slope) > beyond_chance(places.size - 2) * error and abs(whole := slope * np.ptp(places)) > LEAST_LOG:
        first, last = places[[0, -1]].tolist()
        yield Finding(
            check="dose",
            seen=say(
                "The solvent's peak changes steadily from {first} to {last}, by {change:+.0f} % in all.",
                first=scene.label(first),
                last=scene.label(last),
                change=100 * math.expm1(whole),
            ),
            remedy=say("Check the septum and the detector's gases, and repeat the batch."),
            run=last,
            of_all=True,
            start_min=peaks[last].start_min,
            end_min=peaks[last].end_min,
            otherwise=[together(_without(scene, index, slope * (index - first)) for index in peaks)],
        )


def _without(scene: Scene, index: int, off: float) -> Change:
    return with_areas(scene.views[index], dict.fromkeys(scene.peaks(index), math.exp(-off)))
