"""Whether a ladder itself shows which alkane is which.

In an even series, such as every alkane from C9 to C33, the gaps look the same whichever number the first peak has.
Only a landmark fixes the numbers: a place where the list changes its step and the gaps in the run change with it.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np

from methods.standards.d6417.alkanes import HEAVIEST, LIGHTEST, typical_minutes
from methods.standards.d6417.matching import bend_costs
from methods.trace import Floats

STEPS = (1, 2)
"""Series are sold with every alkane, or with every other."""
MOST_STEPS_OFF = 3
WITHIN_GAP = 0.25
"""A peak is at an alkane's place if it is within this share of the gap to the next."""
LEAST_JUMP = math.log(1.6)
"""A change of step doubles or halves the gap."""
CLEARLY = 8.0
"""A difference in the cost of the bends, on the scale of χ². One doubled gap in mid-run costs about twice this."""


def has_landmark(times_min: Mapping[int, float], listed: Sequence[int], spare_min: Sequence[float]) -> bool:
    """Whether the named peaks fit their list clearly better than any even series. Spare peaks are large and unnamed."""
    first, last = min(times_min), max(times_min)
    steps = {after - before for before, after in pairwise(each for each in listed if first <= each <= last)}
    if len(steps) == 1 and steps <= set(STEPS):
        return False
    return not (_may_be_even(times_min) or _may_be_even(_completed(times_min, spare_min)))


def unvouched(
    times_min: Mapping[int, float], listed: Sequence[int], pinned: Collection[int], *, cut_short: bool
) -> list[int]:
    """A name given by hand is carried along the series only as far as the list and the run agree on their steps."""
    carbons = list(times_min)
    partings = _jumps(times_min)
    if cut_short and max(np.diff(carbons), default=0) <= STEPS[-1]:
        # A sparse ladder can pass for the start of a long list, but its gaps widen faster than in any hold.
        partings += [carbons[at + 1] for at in np.flatnonzero(bends(carbons, list(times_min.values())) > LEAST_JUMP)]
    if pinned and len(carbons) > 2 and _may_be_even(times_min):
        thirds = zip(listed, listed[1:], listed[2:], strict=False)
        partings += [own for before, own, after in thirds if own - before != after - own and own in carbons[1:-1]]
    if not partings:
        return []
    stretches = pairwise([0, *sorted(partings), HEAVIEST + 1])
    vouched = [(low, high) for low, high in stretches if any(low < carbon < high for carbon in pinned)]
    return [each for each in carbons if each not in pinned and not any(low <= each <= high for low, high in vouched)]


def _jumps(times_min: Mapping[int, float]) -> list[int]:
    """Where the gaps double or halve at once, unlike the list's. A change of the oven's rate takes several alkanes."""
    carbons, rt_min = list(times_min), list(times_min.values())
    sizes = np.abs(bends(carbons, rt_min))
    return [
        carbons[at + 1]
        for at in np.flatnonzero((sizes > LEAST_JUMP) & (costs(carbons, rt_min) > CLEARLY)).tolist()
        if max(np.diff(carbons[at : at + 3])) <= STEPS[-1] and sizes[max(at - 1, 0) : at + 2].sum() < 1.5 * sizes[at]
    ]


def _may_be_even(times_min: Mapping[int, float]) -> bool:
    carbons, rt_min = list(times_min), list(times_min.values())
    most_cost = costs(carbons, rt_min).sum() + CLEARLY
    return any(costs(each, rt_min).sum() < most_cost for each in _even_series(carbons[0], carbons[-1], len(carbons)))


def _completed(times_min: Mapping[int, float], spare_min: Sequence[float]) -> dict[int, float]:
    """With the spare peaks that stand where the list leaves an alkane out: there the run shows no gap."""
    every = range(min(times_min), max(times_min) + 1)
    due_min = np.interp(typical_minutes(every), typical_minutes(list(times_min)), list(times_min.values()))
    completed = dict(times_min)
    for carbon, rt_min, gap_min in zip(every, due_min.tolist(), np.gradient(due_min).tolist(), strict=True):
        off_min, nearest_min = min(((abs(each - rt_min), each) for each in spare_min), default=(math.inf, 0.0))
        if carbon not in times_min and off_min < WITHIN_GAP * gap_min:
            completed[carbon] = nearest_min
    return dict(sorted(completed.items()))


def _even_series(first: int, last: int, count: int) -> list[range]:
    """Of this many alkanes, over about the same range."""
    return [
        series
        for step in STEPS
        for start in range(max(first - MOST_STEPS_OFF * step, LIGHTEST), first + MOST_STEPS_OFF * step + 1)
        for series in [range(start, start + count * step, step)]
        if abs(series[-1] - last) <= MOST_STEPS_OFF * step and series[-1] <= HEAVIEST
    ]


def bends(carbons: Sequence[int], rt_min: Sequence[float]) -> Floats:
    return np.diff(np.log(np.diff(rt_min) / np.diff(typical_minutes(carbons))))


def costs(carbons: Sequence[int], rt_min: Sequence[float]) -> Floats:
    typical = typical_minutes(carbons)
    inner = np.asarray(carbons[1:-1], dtype=np.float64)
    return bend_costs(bends(carbons, rt_min), inner, (typical[2:] - typical[:-2]) / 2)
