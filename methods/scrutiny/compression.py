"""The check `peak_shape`: a detector that compresses its tallest peaks, which are then squat beside the small ones."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.profiles import Difference, profile_of, uncompressed
from methods.scrutiny.scene import Scene, together, with_areas
from methods.text import say

_LEAST_SIGNAL_TO_NOISE, _LOWER_TIMES, _TALLEST = 300.0, 2.0, 3
_GAUSSIAN = np.exp(-0.5 * np.linspace(0, 4, 21)[1:] ** 2)


class _Squat(NamedTuple):
    peak: Peak
    limit: float
    """The height that the detector tends to."""


def compression_findings(scene: Scene) -> Iterator[Finding]:
    lowest: dict[str, tuple[int, Peak]] = {}
    for index in (index for index in scene.views if scene.batch.runs[index].role == "calibration"):
        for peak in _clear(scene, index):
            if peak.name not in lowest or peak.height < lowest[peak.name][1].height:
                lowest[peak.name] = index, peak
    tried = {index: _squat_peaks(scene, index, lowest) for index in scene.views if index in scene.traces}
    shown = {index: squat for index, each in tried.items() if (squat := [one for one in each if one.limit])}
    # One squat peak may as well be two compounds. A limit is the same for all.
    limits = [squat.limit for each in shown.values() for squat in each]
    if len(limits) < 2 or np.mean(np.abs(np.log(np.array(limits) / median(limits))) < np.log(1.3)) < 0.7:
        return
    limit, (index, (first, *_)) = median(limits), max(shown.items(), key=lambda each: each[0] in scene.owners)
    from_height = median(squat.peak.height for each in shown.values() for squat in each)
    spared = {run for run, each in tried.items() if run not in shown and any(s.peak.height > from_height for s in each)}
    # Where the standards' tall peaks are whole, the fault came later, and only to the runs that show it.
    runs = shown if spared else tried
    yield Finding(
        check="peak_shape",
        seen=say(
            "The tallest peaks are squat beside the small ones, like {compound} at {time:.2f} min in {run}, "
            "as if the detector had lost {share:.0f} % of its area.",
            compound=first.peak.name,
            time=first.peak.rt_min,
            run=scene.label(index),
            share=100 - 100 / _restoring(first.peak, limit),
        ),
        remedy=say("Inject less, or use a wider range."),
        run=index,
        of_all=True,
        start_min=first.peak.start_min,
        end_min=first.peak.end_min,
        otherwise=[
            together(with_areas(scene.views[run], {p: _restoring(p, limit) for p in scene.peaks(run)}) for run in runs)
        ],
    )


def _clear(scene: Scene, index: int) -> list[Peak]:
    return [peak for peak in scene.measured(index) if (peak.signal_to_noise or 0) > _LEAST_SIGNAL_TO_NOISE]


def _squat_peaks(scene: Scene, index: int, lowest: dict[str, tuple[int, Peak]]) -> list[_Squat]:
    """The tallest that have a far lower one to be set against: in a standard, or else their neighbour in the run."""
    peaks, found = _clear(scene, index), []
    for peak in sorted(peaks, key=lambda peak: -peak.height)[:_TALLEST]:
        beside = sorted(peaks, key=lambda other: abs(other.rt_min - peak.rt_min))
        others = [*([lowest[peak.name]] if peak.name in lowest else []), *((index, other) for other in beside)]
        for run, other in [each for each in others if _LOWER_TIMES * each[1].height < peak.height][:1]:
            own, usual = profile_of(scene.integrated(index), peak), profile_of(scene.integrated(run), other)
            if own and usual:
                fullness = Difference(own, usual).fullness()
                found.append(_Squat(peak, fullness and peak.height / fullness))
    return found


def _restoring(peak: Peak, limit: float) -> float:
    """The factor on its area."""
    return float(uncompressed(_GAUSSIAN, peak.height / limit).sum() / _GAUSSIAN.sum()) if peak.height > 0 else 1.0
