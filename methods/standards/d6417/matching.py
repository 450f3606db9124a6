"""Naming the peaks of an n-alkane mixture by their pattern.

Whatever the oven program, retention time is a smooth function of the time that Table 3 gives for the same alkane.
A naming is therefore scored by how sharply that function bends at each alkane, by how far each peak's size is from
its neighbours', and by how many alkanes it has to call absent. The scores are on the scale of χ². An alkane is named
only if every naming that scores nearly as well agrees on it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from methods.standards.d6417.alkanes import typical_minutes
from methods.trace import Floats

Indices = NDArray[np.intp]

ABSENT = -1
ABSENT_COST = 20.0
"""About that of a peak an eighth the size of its neighbours, which is thus taken for an impurity."""
MARGIN = 4.0
WIDEST_MARGIN = 12.0
MOST_COST_PER_ALKANE = 7.0
NAMINGS_KEPT = 600
SPARE_PEAKS = 60


@dataclass(frozen=True)
class Match:
    found: dict[int, int]
    """Each named alkane's index into the peaks."""
    absent: list[int]
    doubtful: list[int]
    unlisted: list[int]
    """Peaks as large as an alkane's that lie among the named ones."""


def match_alkanes(
    carbons: Sequence[int], rt_min: Sequence[float], areas: Sequence[float], pinned: Mapping[int, int] | None = None
) -> Match:
    """Match rising carbon numbers to peaks in the order of elution. `pinned` maps carbons to peaks named by hand."""
    pinned = pinned or {}
    if not rt_min:
        return Match({}, list(carbons), [], [])
    size_costs = _size_costs(np.asarray(areas, dtype=np.float64), len(carbons))
    size_costs[list(pinned.values())] = 0.0
    likeliest = np.argsort(size_costs, kind="stable")[: len(carbons) + SPARE_PEAKS]
    candidates = np.array(sorted({*likeliest[size_costs[likeliest] < 1.5 * ABSENT_COST].tolist(), *pinned.values()}))
    pins = {carbon: int(np.searchsorted(candidates, peak)) for carbon, peak in pinned.items()}
    namings, costs = _search(carbons, np.asarray(rt_min)[candidates], size_costs[candidates], pins)
    namings = np.where(namings == ABSENT, ABSENT, candidates[namings])
    best = namings[0]
    used = best[best != ABSENT]
    large = np.flatnonzero(size_costs < 2)
    unlisted = [peak for peak in large.tolist() if used.size and used[0] < peak < used[-1] and peak not in used]
    # Among many spare peaks some wrong choice fits well by chance, so the best must win by more.
    rivals = namings[costs <= costs[0] + min(MARGIN + len(unlisted), WIDEST_MARGIN)]
    agreed = (rivals == best).all(axis=0)
    if costs[0] - ABSENT_COST * (best.size - used.size) > MOST_COST_PER_ALKANE * used.size:
        agreed = np.isin(carbons, list(pinned))
    verdicts = list(zip(carbons, best.tolist(), agreed.tolist(), strict=True))
    return Match(
        found={carbon: peak for carbon, peak, sure in verdicts if sure and peak != ABSENT},
        absent=[carbon for carbon, peak, sure in verdicts if sure and peak == ABSENT],
        doubtful=[carbon for carbon, _, sure in verdicts if not sure],
        unlisted=unlisted,
    )


def _size_costs(areas: Floats, count: int) -> Floats:
    """Sizes are judged against the nearest large peaks, since a wax's alkanes dwindle towards both its ends."""
    areas = np.maximum(areas, np.finfo(np.float64).tiny)
    largest = np.argsort(areas)[-count:]
    majors = np.sort(largest[areas[largest] >= 0.1 * np.median(areas[largest])])
    beside = np.concatenate([[np.nan], areas[majors], [np.nan]])
    every = np.arange(areas.size)
    left = beside[np.searchsorted(majors, every, side="left")]
    right = beside[np.searchsorted(majors, every, side="right") + 1]
    too_small = np.fmax(np.log(0.7 * np.fmin(left, right)) - np.log(areas), 0)
    too_large = np.fmax(np.log(areas) - np.log(8 * np.fmax(left, right)), 0)
    return np.asarray(7 * (too_small + too_large) ** 2)


def _search(carbons: Sequence[int], rt_min: Floats, size_costs: Floats, pins: dict[int, int]) -> tuple[Indices, Floats]:
    """A beam search over the alkanes in turn. Returns the namings, one a row, and their costs, the best first."""
    typical, numbers = typical_minutes(carbons), np.asarray(carbons, dtype=np.float64)
    peaks = np.arange(rt_min.size)
    # What the alkanes still to come must cost at least, for want of peaks: it keeps greedy namings from crowding out.
    good_after = np.cumsum(np.append(size_costs < ABSENT_COST / 2, False)[::-1])[::-1]
    namings, costs = np.empty((1, 0), dtype=np.intp), np.zeros(1)
    # For each naming: its last named alkane and peak, and the logarithm and length of the slope that led there.
    alkane, peak, slope, span = np.array([ABSENT]), np.array([ABSENT]), np.array([np.nan]), np.zeros(1)
    for index, carbon in enumerate(carbons):
        next_span = typical[index] - typical[alkane]
        allowed = (peaks > peak[:, None]) & _free_peaks(peaks, carbon, pins)
        rows, columns = np.nonzero(allowed)
        with np.errstate(divide="ignore", invalid="ignore"):
            next_slope = np.log((rt_min[columns] - rt_min[peak[rows]]) / next_span[rows])
        next_slope[peak[rows] == ABSENT] = np.nan
        bend = _bend_costs(next_slope - slope[rows], numbers[alkane[rows]], (span + next_span)[rows] / 2)
        skipping = np.arange(0 if carbon in pins else costs.size)
        options = np.concatenate([costs[rows] + size_costs[columns] + bend, costs[skipping] + ABSENT_COST])
        last_peak = np.concatenate([columns, peak[skipping]])
        outlook = options + ABSENT_COST / 2 * np.maximum(len(carbons) - 1 - index - good_after[last_peak + 1], 0)
        kept = np.flatnonzero(outlook < outlook.min() + 3 * ABSENT_COST)
        kept = kept[np.argsort(outlook[kept], kind="stable")[:NAMINGS_KEPT]]
        parents = np.concatenate([rows, skipping])[kept]
        named = kept < rows.size
        namings = np.column_stack([namings[parents], np.where(named, last_peak[kept], ABSENT)])
        slope = np.concatenate([next_slope, slope[skipping]])[kept]
        span = np.where(named, next_span[parents], span[parents])
        alkane, peak, costs = np.where(named, index, alkane[parents]), last_peak[kept], options[kept]
    return namings, costs


def _free_peaks(peaks: Indices, carbon: int, pins: dict[int, int]) -> NDArray[np.bool_]:
    if carbon in pins:
        return np.asarray(peaks == pins[carbon])
    return peaks < min((peak for pinned, peak in pins.items() if pinned > carbon), default=peaks.size)


def _bend_costs(bend: Floats, carbon: Floats, span_min: Floats) -> Floats:
    """`bend` is the change in the logarithm of the slope at an alkane; NaN where it has no neighbour on one side.

    Light alkanes feel the initial temperature and hold, and heavy ones spread out in the final hold. The cost grows
    slowly in the end, so that one change of ramp rate does not outweigh an otherwise perfect pattern.
    """
    allowance = 0.035 + 0.012 * span_min + 0.35 * np.exp(np.minimum(9 - carbon, 1) / 3.5)
    allowance += np.where(bend > 0, np.clip((carbon - 36) / 14, 0, 1) * (0.06 + 0.05 * span_min), 0)
    return np.where(np.isnan(bend), 0.0, 5 * np.log1p((bend / allowance) ** 2 / 3))
