"""The check `peak_shape`: a skew, or a widening along a series, that neither overload nor adsorption explains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.profiles import profile_of
from methods.scrutiny.scene import Scene, with_areas
from methods.text import say

_LEAST_SIGNAL_TO_NOISE = 300.0
_LEAST_SKEW = 1.25
_WIDENING_SHARE = 0.2
"""A tail widens a peak by about two thirds of what it adds to its skew."""
_SLACK, _WIDENED, _LAST_WIDENED, _LEAST_WIDENED_PEAKS = 1.05, 1.15, 1.4, 3


def lone_skew(scene: Scene, index: int, peak: Peak, alike: Sequence[Peak], widening: float) -> Iterator[Finding]:
    """A narrow peak on a flank adds as much to the height as to the area, so only the skew shows it.

    Overload would skew the larger of the peaks that are `alike` too, and adsorption the smaller.
    """
    others = [each for each in alike if each is not peak and _is_precise(each)]
    areas = [each.area for each in others]
    if not (others and _is_precise(peak) and min(areas) < peak.area < max(areas)):
        return
    skew = _skew(peak) / max(map(_skew, others))
    if skew > _LEAST_SKEW and widening - 1 < _WIDENING_SHARE * (skew - 1) and profile_of(scene.integrated(index), peak):
        yield Finding(
            check="peak_shape",
            seen=say(
                "In {run}, the peak of {compound} at {time:.2f} min is {ratio:.2f} times as lopsided as larger and "
                "smaller ones, so it may not be that compound alone.",
                run=scene.label(index),
                compound=peak.name,
                time=peak.rt_min,
                ratio=skew,
            ),
            remedy=say("Look at the peak, and split it or improve the separation."),
            run=index,
            start_min=peak.start_min,
            end_min=peak.end_min,
            # About what is left once the longer side is cut back to the shorter.
            otherwise=[with_areas(scene.views[index], {peak: 1 / math.sqrt(skew)})],
        )


def widening_series(scene: Scene, index: int, ratios: Mapping[Peak, float]) -> Iterator[Finding]:
    """A cold spot holds back the heavier homologues, and keeps part of them. `ratios` are to the standards' widths."""
    peaks = sorted(ratios, key=lambda peak: peak.rt_min)
    growth = {peak: ratios[peak] / ratios[peaks[0]] for peak in peaks}
    widened = [peak for peak in peaks if growth[peak] > _WIDENED]
    if len(widened) < _LEAST_WIDENED_PEAKS or growth[last := peaks[-1]] < _LAST_WIDENED:
        return
    steady = all(growth[before] < _SLACK * growth[after] for before, after in pairwise(peaks))
    # Overload would widen the largest most.
    if steady and last.area < max(peak.area for peak in peaks):
        yield Finding(
            check="peak_shape",
            seen=say(
                "In {run}, the peaks widen along the series from {first}, until {compound} is {ratio:.2f} times as "
                "wide as in the standards. Part of the heavier ones may be lost.",
                run=scene.label(index),
                first=widened[0].name,
                compound=last.name,
                ratio=ratios[last],
            ),
            remedy=say("Check the inlet's temperature and its liner, and repeat the run."),
            run=index,
            start_min=widened[0].start_min,
            end_min=last.end_min,
            otherwise=[with_areas(scene.views[index], {peak: growth[peak] for peak in widened})],
        )


def _is_precise(peak: Peak) -> bool:
    return peak.code == "BB" and bool(peak.skewness) and (peak.signal_to_noise or 0) > _LEAST_SIGNAL_TO_NOISE


def _skew(peak: Peak) -> float:
    """The longer side over the shorter."""
    return math.exp(abs(math.log(peak.skewness or 1.0)))
