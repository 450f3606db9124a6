"""Finding a homologous series among peaks, and giving it carbon numbers (1.3.2, 2.3.2).

Homologues leave a programmed column at intervals that change slowly from one to the next. A branched acid leaves a
third to a half of an interval before its straight one, so the windows here stop well short of that.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from statistics import median_low

import numpy as np

from methods.identify import Target, fit_drift, identify
from methods.integrator import Peak

MAX_DRIFT = 0.05
# The next interval over the one expected: intervals stretch in the final hold and shrink towards the injection.
_LATER, _EARLIER, _AFTER_A_HOLE = (0.82, 1.42), (0.72, 1.18), (0.85, 1.15)
_PUNCTUAL = 0.08
"""Of an interval."""
_SEEDS = 16
_LEAST_SERIES_SHARE = 0.6
_SPARE_PEAKS = 3
_MOST_FACTOR_RATIO = 2.5
_MOST_INTERVAL_RATIO = 1.8


def continued(peaks: Sequence[Peak], times_min: Mapping[int, float]) -> dict[int, float]:
    """The times of the homologues that carry a series of two or more on, at both ends."""
    carbons = sorted(times_min)
    known = [times_min[carbon] for carbon in carbons]
    earlier, later = _walk(peaks, known[::-1]), _walk(peaks, known)
    return {carbons[0] - step: rt_min for step, rt_min in earlier.items()} | {
        carbons[-1] + step: rt_min for step, rt_min in later.items()
    }


def punctual(times_min: Mapping[int, float], beyond: Mapping[int, float]) -> dict[int, float]:
    """Those of `beyond` that carry a filled series on without a hole, each just where it is due."""
    times = dict(times_min)
    for last, step in ((min(times), -1), (max(times), 1)):
        while last + step in beyond:
            interval = times[last] - times[last - step]
            due_min = times[last] + interval * _trend(sorted(times.values())[::step])
            if abs(beyond[last + step] - due_min) > _PUNCTUAL * abs(interval):
                break
            last += step
            times[last] = beyond[last]
    return {carbon: times[carbon] for carbon in times.keys() - times_min.keys()}


def _trend(times: Sequence[float]) -> float:
    """The next interval over the last."""
    return min(max((times[-1] - times[-2]) / (times[-2] - times[-3]), 0.85), 1.1) if len(times) > 2 else 1.0


def filled(times_min: Mapping[int, float]) -> dict[int, float]:
    """With the homologues between those given."""
    carbons = sorted(times_min)
    known = [times_min[carbon] for carbon in carbons]
    return {carbon: float(np.interp(carbon, carbons, known)) for carbon in range(carbons[0], carbons[-1] + 1)}


def _walk(peaks: Sequence[Peak], known: Sequence[float]) -> dict[int, float]:
    """Steps beyond the last known time. One homologue may be absent, if two more follow it."""
    times = list(known)
    found: dict[int, float] = {}
    holes: list[int] = []
    while True:
        step, interval = len(times) - len(known) + 1, times[-1] - times[-2]
        trend = _trend(times)
        low, high = _AFTER_A_HOLE if step - 1 in holes else _LATER if interval > 0 else _EARLIER
        low, high = low * min(trend, 1.0), high * max(trend, 1.0)
        inside = [peak for peak in peaks if low <= (peak.rt_min - times[-1]) / interval <= high]
        if inside:
            found[step] = max(inside, key=lambda peak: peak.area).rt_min
        elif holes and step - holes[-1] < 3:
            return {each: rt_min for each, rt_min in found.items() if each < holes[-1]}
        else:
            holes.append(step)
        times.append(found.get(step, times[-1] + trend * interval))


def find_series(peaks: Sequence[Peak], member_min: float | None = None) -> dict[int, float]:
    """The evenly spaced run of peaks that holds the most, numbered from an arbitrary start. Empty if in doubt."""
    largest = sorted(peaks, key=lambda peak: -peak.area)[:_SEEDS]
    seeds = [dict(enumerate(sorted((largest[0].rt_min, other.rt_min)))) for other in largest[1:]]
    chains = [dict(sorted((seed | continued(peaks, seed)).items())) for seed in seeds if seed[1] > seed[0]]
    chains = [chain for chain in chains if member_min is None or member_min in chain.values()]
    areas = {peak.rt_min: peak.area for peak in peaks}

    if not chains:
        return {}
    best = max(chains, key=lambda chain: _merit(chain, areas))
    rivals = [chain for chain in chains if abs(math.log(_interval_min(chain) / _interval_min(best))) > 0.25]

    def holds_most(chain: Mapping[int, float]) -> bool:
        return sum(areas[rt_min] for rt_min in chain.values()) >= _LEAST_SERIES_SHARE * sum(areas.values())

    close = any(_merit(chain, areas) > 0.95 * _merit(best, areas) for chain in rivals)
    wider = [chain for chain in rivals if _interval_min(chain) > _interval_min(best)]
    may_hold_isomers = bool(_dips(best, areas)) and any(map(holds_most, wider))
    return best if holds_most(best) and not close and not may_hold_isomers else {}


def _interval_min(chain: Mapping[int, float]) -> float:
    return (max(chain.values()) - min(chain.values())) / (max(chain) - min(chain))


def _dips(chain: Mapping[int, float], areas: Mapping[float, float]) -> list[float]:
    """The size expected of each peak that is small between its neighbours, as an isomer would be."""
    sizes = [math.sqrt(areas[rt_min]) for rt_min in chain.values()]
    levels = [(b, math.sqrt(a * c)) for a, b, c in zip(sizes, sizes[1:], sizes[2:], strict=False)]
    return [level for size, level in levels if size < 0.75 * level]


def _merit(chain: Mapping[int, float], areas: Mapping[float, float]) -> float:
    """Roots of areas let small homologues count. A dip costs more than its peak brings, or isomers would be let in."""
    return sum(math.sqrt(areas[rt_min]) for rt_min in chain.values()) - 1.3 * sum(_dips(chain, areas))


def place_in(series: Mapping[int, float], rt_min: float) -> float:
    """The fractional number of a time, carried on in a straight line beyond the ends."""
    numbers, times = zip(*filled(series).items(), strict=True)
    if rt_min < times[0]:
        return float(numbers[0] + (rt_min - times[0]) / (times[1] - times[0]))
    if rt_min > times[-1]:
        return float(numbers[-1] + (rt_min - times[-1]) / (times[-1] - times[-2]))
    return float(np.interp(rt_min, times, numbers))


def numbered(peaks: Sequence[Peak], rt_min: float, carbon: int, *, alcohol: bool = False) -> dict[int, float]:
    """The series, numbered from the acid at `rt_min`, or from the alcohol that leaves just before its ester.

    Empty where the time has no clear place in the series.
    """
    near = [] if alcohol else [peak for peak in peaks if abs(peak.rt_min - rt_min) <= (peak.width_half_min or 0.0)]
    series = find_series(peaks, max(near, key=lambda peak: peak.area).rt_min if near else None)
    if not series:
        return {}
    place = place_in(series, rt_min)
    number = math.ceil(place - 0.1) if alcohol else round(place)
    inside = min(series) <= place <= max(series)
    allowed = (0.9 if inside else 0.8) if alcohol else 0.25
    if abs(number - place) > allowed or not min(series) - 2 <= number <= max(series) + 2:
        return {}
    return {carbon + each - number: time_min for each, time_min in series.items()}


def match_mixture(peaks: Sequence[Peak], responses: Mapping[int, float]) -> dict[int, float]:
    """The times of a weighed mixture's acids: peaks in their order, in proportion, at even intervals.

    `responses` are the areas expected, to any scale. Empty where no choice of peaks fits, or two fit alike.
    """
    carbons = sorted(responses)
    largest = sorted(peaks, key=lambda peak: -peak.area)[: len(carbons) + _SPARE_PEAKS]
    largest.sort(key=lambda peak: peak.rt_min)
    if len(largest) < len(carbons):
        return {}
    choices = np.array(list(combinations(range(len(largest)), len(carbons))))
    times = np.array([peak.rt_min for peak in largest])[choices]
    misfit = np.log(np.array([peak.area for peak in largest])[choices] / [responses[carbon] for carbon in carbons])
    misfit -= np.median(misfit, axis=1, keepdims=True)
    bends = np.diff(np.log(np.maximum(np.diff(times), 1e-9) / np.diff(carbons)))
    costs = (misfit**2).sum(axis=1) + 10 * (bends**2).sum(axis=1)
    # What is left over among or after the acids counts against a choice: a mixture is made of pure stocks.
    for peak in largest:
        left_over = (peak.rt_min > times[:, 0]) & (times != peak.rt_min).all(axis=1)
        costs += left_over * np.minimum(1.0, peak.area / np.array([p.area for p in largest])[choices].mean(axis=1))
    best, *others = np.argsort(costs)
    fits = np.abs(misfit[best]).max() < math.log(_MOST_FACTOR_RATIO)
    even = np.abs(bends[best]).max(initial=0) < math.log(_MOST_INTERVAL_RATIO)
    if not (fits and even) or (others and costs[others[0]] - costs[best] < 0.1):
        return {}
    return dict(zip(carbons, times[best].tolist(), strict=True))


@dataclass(frozen=True)
class Spike:
    marker_min: float
    sample_min: float
    """Where it would leave in the sample's run."""
    unexplained: float
    """The share of the area by which the two runs differ otherwise."""


def find_spike(marker: Sequence[Peak], sample: Sequence[Peak]) -> Spike | None:
    """The one peak that is new in the marker run, or has grown against the others."""
    sample = sorted(sample, key=lambda peak: -peak.area)[:40]
    targets = [
        Target(str(number), peak.rt_min, max(0.6 * (peak.width_half_min or 0.0), 0.03))
        for number, peak in enumerate(sample)
    ]
    drift = fit_drift(marker, targets, max_drift=MAX_DRIFT, by_area=True)
    twins = {index: sample[int(key)] for key, index in identify(marker, drift.moved(targets)).found.items()}
    large = [index for index, twin in twins.items() if twin.area > 0.05 * sample[0].area]
    if not large:
        return None
    scale = median_low(marker[index].area / twins[index].area for index in large)
    total = sum(peak.area for peak in sample)
    gains = [(peak.area / scale - (twins[i].area if i in twins else 0)) / total for i, peak in enumerate(marker)]
    gains += [-peak.area / total for peak in sample if peak not in twins.values()]
    top = gains.index(max(gains))
    rest = [abs(gain) for index, gain in enumerate(gains) if index != top]
    before = twins[top].area / total if top in twins else 0.0
    if gains[top] < max(0.005, 0.1 * before, 2 * max(rest, default=0.0)):
        return None
    rt_min = marker[top].rt_min
    return Spike(rt_min, twins[top].rt_min if top in twins else 2 * rt_min - drift.at(rt_min), sum(rest))


def intervals_min(times_min: Mapping[int, float]) -> dict[int, float]:
    """For each homologue of a filled series, the time to its nearer neighbour."""
    steps = [later - earlier for earlier, later in pairwise(times_min.values())]
    return {carbon: min(steps[max(0, at - 1) : at + 1]) for at, carbon in enumerate(times_min)}
