"""The check `peak_shape`: a peak that is too wide or too narrow to be its compound alone."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from methods.integrator.model import Peak
from methods.scrutiny.ghosts import ghost_findings
from methods.scrutiny.model import Finding
from methods.scrutiny.profiles import Difference, profile_of
from methods.scrutiny.scatter import MOST_OTHERS, beyond_chance
from methods.scrutiny.scene import Scene, with_areas
from methods.scrutiny.skew import lone_skew, widening_series
from methods.text import say

_LEAST_SIGNAL_TO_NOISE, _PRECISE_SIGNAL_TO_NOISE = 50.0, 500.0
_WIDER, _NARROWER = 0.08, 0.5
_PRECISELY, _ROUGHLY, _MANY_TRIES = 0.035, 0.2, 1.5
"""How much wider a peak may be follows from the scatter of the batch's other widths, within these bounds."""
_SKEWS_MORE, _WIDENS_WHOLE = 1.15, 0.5
"""Overload and adsorption skew a peak more than they widen it, and widen it at half height too.

A peak that lies within it does not do the first, and one that rides on its flank does not do the second.
"""
_LEAST_RATIO = 1.02
"""From here on its profile is looked at."""
_SUSPECT_TIMES, _UNLIKE_TIMES = 3.0, 1.5


class _Shape(NamedTuple):
    spread_s: float
    """Area over height."""
    width_min: float
    skewness: float


class _Usual(NamedTuple):
    spread_s: float
    """For a peak of this size."""
    widest: _Shape
    least_spread_s: float
    run: int
    peak: Peak
    """The one to set the profile against."""


def shape_findings(scene: Scene) -> Iterator[Finding]:
    standards: dict[str, list[tuple[int, Peak]]] = defaultdict(list)
    for index in [index for index in scene.views if scene.batch.runs[index].role == "calibration"][:MOST_OTHERS]:
        for peak in _clear(scene, index):
            standards[peak.name].append((index, peak))
    strays = _strays_of_standards(standards)
    for index in scene.owners:
        peaks = _clear(scene, index)
        usual = {peak: found for peak in peaks if (found := _usual(scene, index, peak, peaks, standards))}
        ratios = {peak: _shape(peak).spread_s / each.spread_s for peak, each in usual.items()}
        for peak, each in usual.items():
            # A homologue is judged by its neighbours, so they say nothing of it.
            beside = 1 if each.run == index else 0
            others = [ratio for other, ratio in ratios.items() if abs(peaks.index(other) - peaks.index(peak)) > beside]
            if odd := _misshapen(scene, index, peak, each, others, strays):
                yield _finding(scene, index, peak, *odd)
            else:
                alike = peaks if beside else [other for _, other in standards[peak.name]]
                yield from lone_skew(scene, index, peak, alike, ratios[peak])
        if scene.insight.series:
            yield from widening_series(scene, index, {peak: ratios[peak] for peak in usual if usual[peak].run != index})
        yield from _by_height(scene, index, ratios) if scene.insight.by_height else ()
        yield from ghost_findings(scene, index, peaks)


def _spread_s(area: float, peaks: Sequence[Peak]) -> float:
    """Overload widens a large peak, and adsorption a small one."""
    rising = sorted(peaks, key=lambda peak: peak.area)
    return float(np.interp(area, [peak.area for peak in rising], [_shape(peak).spread_s for peak in rising]))


def _strays_of_standards(standards: Mapping[str, list[tuple[int, Peak]]]) -> list[float]:
    """How far each standard's widths are from what the others give, beyond what is common to its run."""
    by_run: dict[int, list[float]] = defaultdict(list)
    for seen in (seen for seen in standards.values() if len(seen) > 1):
        for run, peak in seen:
            by_run[run].append(_shape(peak).spread_s / _spread_s(peak.area, [p for _, p in seen if p is not peak]))
    return [stray for ratios in by_run.values() for stray in _strays(ratios)]


def _strays(ratios: Sequence[float]) -> list[float]:
    """The middle one is left out, which is no stray by its definition."""
    return sorted(abs(ratio / median(ratios) - 1) for ratio in ratios)[1:]


def _clear(scene: Scene, index: int) -> list[Peak]:
    """The peaks that are clear enough to have a shape. A person who has edited a peak has looked at it."""
    return [
        peak
        for peak in scene.measured(index)
        if peak.width_half_min and (peak.signal_to_noise or 0) > _LEAST_SIGNAL_TO_NOISE and "M" not in peak.code
    ]


def _shape(peak: Peak) -> _Shape:
    return _Shape(peak.area / peak.height, peak.width_half_min or 0.0, peak.skewness or 1.0)


def _usual(
    scene: Scene, index: int, peak: Peak, own: list[Peak], standards: Mapping[str, list[tuple[int, Peak]]]
) -> _Usual | None:
    """As it is in the standards, or else as the homologues on both sides are."""
    if seen := standards.get(peak.name):
        shapes = [_shape(other) for _, other in seen]
        nearest = min(seen, key=lambda each: abs(each[1].area - peak.area))
        return _Usual(_spread_s(peak.area, [other for _, other in seen]), max(shapes), min(shapes).spread_s, *nearest)
    if not scene.insight.series or not 0 < (place := own.index(peak)) < len(own) - 1:
        return None
    beside = own[place - 1], own[place + 1]
    shapes = list(map(_shape, beside))
    # Even in a hold, widths grow no faster than times. Beyond that the later neighbour is as suspect as this one.
    if shapes[1].spread_s / shapes[0].spread_s > _SUSPECT_TIMES * beside[1].rt_min / beside[0].rt_min:
        shapes[1] = shapes[0]
    mean = _Shape(*map(fmean, zip(*shapes, strict=True)))
    widest = max(shapes) if max(shapes).spread_s > _UNLIKE_TIMES * min(shapes).spread_s else mean
    return _Usual(mean.spread_s, widest, min(shapes).spread_s, index, min(beside, key=_shape))


def _misshapen(
    scene: Scene, index: int, peak: Peak, usual: _Usual, others: Sequence[float], strays: Sequence[float]
) -> tuple[float, float] | None:
    """How many times as wide as usual it is, and the factor on its area without the cause."""
    # All the peaks of a run widen together with the injection and the flow.
    common = max(1.0, median(others or [1.0]))
    own, widest = _shape(peak), usual.widest
    ratio, thinness = own.spread_s / widest.spread_s / common, own.spread_s / usual.least_spread_s / common
    if thinness < _NARROWER:
        return ratio, 0.0
    wide, thin = ratio > _LEAST_RATIO, thinness < 1 / _LEAST_RATIO
    if difference := _difference(scene, index, peak, usual) if wide or thin else None:
        if thin and difference.is_broken():
            return thinness, 1 / thinness
        if wide and (share := difference.second_peak()):
            return ratio, 1 - share
        if difference.is_tail():
            return None
    skew = own.skewness / widest.skewness
    skewed = max(skew, 1 / skew) - 1 > _SKEWS_MORE * (ratio - 1)
    whole = own.width_min / widest.width_min / common - 1 > _WIDENS_WHOLE * (ratio - 1)
    if ratio > 1 + _allowance(peak, [*strays, *_strays(others)]) and not (skewed and whole):
        # A peak that lies one sigma off must hold twice the share by which it widens the other.
        return ratio, 1 / ratio**2
    return None


def _allowance(peak: Peak, strays: Sequence[float]) -> float:
    if not strays:
        return _WIDER
    precise = peak.code == "BB" and (peak.signal_to_noise or 0) > _PRECISE_SIGNAL_TO_NOISE
    by_scatter = _MANY_TRIES * beyond_chance(len(strays)) * math.hypot(*strays) / math.sqrt(len(strays))
    return min(max(by_scatter, _PRECISELY if precise else _WIDER), _ROUGHLY)


def _difference(scene: Scene, index: int, peak: Peak, usual: _Usual) -> Difference | None:
    own, other = profile_of(scene.integrated(index), peak), profile_of(scene.integrated(usual.run), usual.peak)
    return Difference(own, other) if own and other else None


def _by_height(scene: Scene, index: int, ratios: Mapping[Peak, float]) -> Iterator[Finding]:
    """A height stands for an amount only while the widths are those of the standards."""
    worst = max(ratios, key=lambda peak: abs(ratios[peak] - 1), default=None)
    if worst and abs(ratios[worst] - 1) > _WIDER:
        yield Finding(
            check="peak_shape",
            seen=say(
                "In {run}, the peak of {compound} is {ratio:.2f} times as wide as in the standards, "
                "and the method goes by heights.",
                run=scene.label(index),
                compound=worst.name,
                ratio=ratios[worst],
            ),
            remedy=say("Inject as the standards were injected, or go by areas."),
            run=index,
            start_min=worst.start_min,
            end_min=worst.end_min,
            otherwise=[with_areas(scene.views[index], ratios)],
        )


def _finding(scene: Scene, index: int, peak: Peak, ratio: float, factor: float) -> Finding:
    return Finding(
        check="peak_shape",
        seen=say(
            "In {run}, the peak of {compound} at {time:.2f} min is {ratio:.2f} times as wide as it should be, "
            "so it may not be that compound alone.",
            run=scene.label(index),
            compound=peak.name,
            time=peak.rt_min,
            ratio=ratio,
        )
        if factor <= 1
        else say(
            "In {run}, the peak of {compound} at {time:.2f} min has a break and only {ratio:.2f} of its width, "
            "as if slices were lost.",
            run=scene.label(index),
            compound=peak.name,
            time=peak.rt_min,
            ratio=ratio,
        ),
        remedy=say("Look at the peak, and split it or improve the separation.")
        if factor <= 1
        else say("Check the converter and its wiring, and repeat the run."),
        run=index,
        start_min=peak.start_min,
        end_min=peak.end_min,
        otherwise=[with_areas(scene.views[index], {peak: factor})],
    )
