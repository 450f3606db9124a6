"""The check `unknown_peaks`: what has no name, where it casts doubt on what has."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import median

from msgspec import structs

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import Scene, with_areas, with_run
from methods.text import say

_NEAR_SHARE, _NEAR_WIDTHS = 0.02, 3.0
_MOST_DRIFT, _SAME_DRIFT = 0.08, 0.004
_TWIN_WIDTHS, _LEAST_TWIN_SHARE, _MOST_OF_THEM = 4.0, 0.03, 0.7
_LARGE_SHARE = 0.01
_FOREST_PEAKS, _FOREST_TIMES = 10, 3
_MUCH_SHARE = 0.1
_LEAST_PATTERN, _MOST_PATTERN, _ECHO_AGREEMENT = 3, 20, 0.2

Drift = tuple[str, Peak, float]
"""An absent compound, a peak, and the share of its time by which that is late."""


def unknown_findings(scene: Scene, labels: Callable[[str], str]) -> Iterator[Finding]:
    """`labels` words a compound's key."""
    for index in scene.owners:
        if unnamed := scene.unnamed(index):
            yield from _near_misses(scene, index, unnamed, labels)
            yield from _twins(scene, index, unnamed)
            yield from _echoes(scene, index, unnamed)
            yield from _forest(scene, index, unnamed) if scene.insight.selective else ()
            yield from _uncounted(scene, index, unnamed) if scene.insight.normalised else ()


def _near_misses(scene: Scene, index: int, unnamed: list[Peak], labels: Callable[[str], str]) -> Iterator[Finding]:
    run = scene.batch.runs[index]
    least_area = _LARGE_SHARE * max((peak.area for peak in scene.named(index).values()), default=0.0)
    large, absent_min = [peak for peak in unnamed if peak.area > least_area], scene.views[index].absent_min
    drifts = [(key, peak, peak.rt_min / due_min - 1) for key, due_min in absent_min.items() for peak in large]
    far = _whole_pattern(drifts, large, len(absent_min)) if not scene.named(index) else []
    drifts = far or [each for each in drifts if abs(each[2]) < _MOST_DRIFT and not scene.insight.selective]
    for key, due_min in absent_min.items():
        near = [peak for peak in large if abs(peak.rt_min - due_min) < _reach_min(peak)]
        # Further off, it counts where another compound's peak has strayed by as much.
        near += [
            peak
            for own, peak, drift in drifts
            if own == key and any(k != key and p != peak and abs(d - drift) < _SAME_DRIFT for k, p, d in drifts)
        ]
        if peak := max(near, key=lambda peak: peak.area, default=None):
            fields = structs.replace(run.fields, peak_names={**run.fields.peak_names, key: peak.rt_min})
            yield Finding(
                check="unknown_peaks",
                seen=say(
                    "{compound} is due at {expected:.2f} min in {run} and reads zero, "
                    "but a large peak at {time:.2f} min has no name.",
                    compound=labels(key),
                    expected=due_min,
                    run=run.label,
                    time=peak.rt_min,
                ),
                remedy=say("Name the peak if it is that compound. If it is overloaded, inject less."),
                run=index,
                start_min=peak.start_min,
                end_min=peak.end_min,
                otherwise=[with_run(index, fields=fields)],
            )


def _whole_pattern(drifts: list[Drift], large: list[Peak], count: int) -> list[Drift]:
    """Where nothing has a name, the largest peaks may be the compounds at any pace, as on a wrong time base."""
    largest = sorted(large, key=lambda peak: -peak.area)[: count + 1]
    logs = [(math.log1p(each[2]), each) for each in drifts if each[1] in largest and count <= _MOST_PATTERN]
    rows = [[each for other, each in logs if abs(other - log) < _SAME_DRIFT] for log, _ in logs]
    best = max(rows, key=len, default=[])
    return best if len({key for key, _, _ in best}) >= max(_LEAST_PATTERN, _MOST_OF_THEM * len(largest)) else []


def _reach_min(peak: Peak) -> float:
    return min(max(_NEAR_SHARE * peak.rt_min, peak.width_half_min or 0.0), _NEAR_WIDTHS * (peak.width_half_min or 1.0))


def _twins(scene: Scene, index: int, unnamed: list[Peak]) -> Iterator[Finding]:
    """A jerky injection splits every peak alike."""
    named = scene.measured(index)
    twins = {
        peak: twin
        for peak in named
        for twin in unnamed
        if abs(twin.rt_min - peak.rt_min) < _TWIN_WIDTHS * (peak.width_half_min or 0.0)
        if _LEAST_TWIN_SHARE < twin.area / peak.area < 1
    }
    sides = {twin.rt_min > peak.rt_min for peak, twin in twins.items()}
    if len(twins) < max(2, _MOST_OF_THEM * len(named)) or len(sides) > 1:
        yield from _split(scene, index, twins) if scene.insight.selective else ()
        return
    factors = {peak: 1 + twin.area / peak.area for peak, twin in twins.items()} | dict.fromkeys(twins.values(), 0.0)
    largest = max(twins, key=lambda peak: peak.area)
    yield Finding(
        check="unknown_peaks",
        seen=say(
            "In {run}, {count} named peaks each have a twin with no name, as after a jerky injection.",
            run=scene.label(index),
            count=len(twins),
        ),
        remedy=say("Check the syringe and the inlet's liner, and repeat the run."),
        run=index,
        start_min=min(largest.start_min, twins[largest].start_min),
        end_min=max(largest.end_min, twins[largest].end_min),
        otherwise=[with_areas(scene.views[index], factors)],
    )


def _split(scene: Scene, index: int, twins: dict[Peak, Peak]) -> Iterator[Finding]:
    """A selective detector shows few unknowns, so one that is fused with a compound may well be part of it."""
    for peak, twin in twins.items():
        first, second = sorted((peak, twin), key=lambda each: each.rt_min)
        if first.code[-1] == second.code[0] == "V" and twin.area > _MUCH_SHARE * peak.area:
            yield Finding(
                check="unknown_peaks",
                seen=say(
                    "In {run}, a large peak with no name at {time:.2f} min is fused with {compound}, "
                    "whose peak may have split.",
                    run=scene.label(index),
                    time=twin.rt_min,
                    compound=peak.name,
                ),
                remedy=say("Check the syringe and the inlet's liner, and repeat the run."),
                run=index,
                start_min=first.start_min,
                end_min=second.end_min,
                otherwise=[with_areas(scene.views[index], {peak: 1 + twin.area / peak.area, twin: 0.0})],
            )


def _echoes(scene: Scene, index: int, unnamed: list[Peak]) -> Iterator[Finding]:
    """A second injection repeats every peak after one delay, and at one share. Isomers do so too, but come before."""
    named = scene.measured(index)
    if len(named) < _LEAST_PATTERN or scene.insight.series:
        return
    largest = max(named, key=lambda peak: peak.area)
    later = [peak for peak in unnamed if peak.rt_min - largest.rt_min > _TWIN_WIDTHS * (largest.width_half_min or 0)]
    for echo in sorted(later, key=lambda peak: -peak.area)[: len(named)]:
        late_min, share = echo.rt_min - largest.rt_min, echo.area / largest.area
        echoes = [
            other
            for peak in named
            for other in unnamed
            if abs(other.rt_min - peak.rt_min - late_min) < (peak.width_half_min or 0.0)
            if abs(other.area / peak.area - share) < _ECHO_AGREEMENT * share
        ]
        if len(echoes) >= max(_LEAST_PATTERN, _MOST_OF_THEM * len(named)):
            yield Finding(
                check="unknown_peaks",
                seen=say(
                    "In {run}, {count} named peaks come again {delay:.2f} min later, as after a second injection.",
                    run=scene.label(index),
                    count=len(echoes),
                    delay=late_min,
                ),
                remedy=say("Check the injector, and repeat the run."),
                run=index,
                start_min=echo.start_min,
                end_min=echo.end_min,
                otherwise=[with_areas(scene.views[index], dict.fromkeys(echoes, 0.0))],
            )
            return


def _forest(scene: Scene, index: int, unnamed: list[Peak]) -> Iterator[Finding]:
    usual = median([len(scene.unnamed(other)) for other in scene.views if other not in scene.owners] or [0])
    if len(unnamed) < max(_FOREST_PEAKS, _FOREST_TIMES * usual):
        return
    # Whatever has a name and is no larger may be of the forest too.
    most_area = sorted(peak.area for peak in unnamed)[-len(unnamed) // 10]
    trees = [
        peak for peak in scene.peaks(index) if peak.area <= most_area and peak.name not in scene.insight.unmeasured
    ]
    yield Finding(
        check="unknown_peaks",
        seen=say(
            "{run} has {count} small peaks with no name, between {start:.2f} and {end:.2f} min.",
            run=scene.label(index),
            count=len(unnamed),
            start=unnamed[0].rt_min,
            end=unnamed[-1].rt_min,
        ),
        remedy=say("The detector may be answering to hydrocarbons. Check its reactor, and run a blank gasoline."),
        run=index,
        start_min=unnamed[0].start_min,
        end_min=unnamed[-1].end_min,
        otherwise=[with_areas(scene.views[index], dict.fromkeys(trees, 0.0))],
    )


def _uncounted(scene: Scene, index: int, unnamed: list[Peak]) -> Iterator[Finding]:
    """Shares that add up to 100 % are all wrong if what is left out belongs to some of them."""
    named = list(scene.named(index).values())
    among = [peak for peak in unnamed if named and peak.rt_min > named[0].start_min / 2]
    left_out, counted = (sum(peak.area for peak in each) for each in (among, named))
    if left_out <= _MUCH_SHARE * (left_out + counted):
        return
    factors: dict[Peak, float] = defaultdict(lambda: 1.0)
    for peak in among:
        nearest = min(named, key=lambda each: abs(each.rt_min - peak.rt_min))
        factors[nearest] += peak.area / nearest.area
    largest = max(among, key=lambda peak: peak.area)
    yield Finding(
        check="unknown_peaks",
        seen=say(
            "{share:.0f} % of the area of {run} is unnamed and was not counted. The largest peak is at {time:.2f} min.",
            share=100 * left_out / (left_out + counted),
            run=scene.label(index),
            time=largest.rt_min,
        ),
        remedy=say("Check the retention times, and how the sample was prepared."),
        run=index,
        start_min=largest.start_min,
        end_min=largest.end_min,
        otherwise=[with_areas(scene.views[index], factors)],
    )
