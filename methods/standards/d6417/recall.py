"""Naming a ladder from another run of it, in which a person named a peak."""

from collections.abc import Mapping, Sequence

import numpy as np

from methods.integrator.model import Peak
from methods.standard import NamedRun
from methods.standards.d6417.alkanes import by_carbon, carbon_of
from methods.standards.d6417.landmarks import WITHIN_GAP

LEAST_SHARED = 3


def recalled_pins(earlier: NamedRun, listed: Sequence[int], peaks: Sequence[Peak]) -> dict[int, int]:
    """For each alkane that was named by hand, the largest peak that is at its time now."""
    pins = {}
    for carbon, (low_min, high_min) in _windows_min(earlier).items():
        inside = [place for place, peak in enumerate(peaks) if low_min < peak.rt_min < high_min]
        if inside and carbon in listed and carbon in map(carbon_of, earlier.by_hand):
            pins[carbon] = max(inside, key=lambda place: peaks[place].area)
    return pins


def coincides(earlier: NamedRun, times_min: Mapping[int, float]) -> bool:
    """After a drift of one whole gap a single peak is in place again, but not the whole ladder: its gaps differ."""
    shared = [(times_min[carbon], window) for carbon, window in _windows_min(earlier).items() if carbon in times_min]
    return len(shared) >= LEAST_SHARED and all(low < rt_min < high for rt_min, (low, high) in shared)


def contradicts(earlier: NamedRun, times_min: Mapping[int, float]) -> bool:
    """The peaks are where they were, and most have other numbers now."""
    windows = _windows_min(earlier).items()
    same = [own == then for own, rt_min in times_min.items() for then, (low, high) in windows if low < rt_min < high]
    return len(same) >= max(LEAST_SHARED, min(len(times_min), len(windows))) and sum(same) < len(same) / 2


def _windows_min(earlier: NamedRun) -> dict[int, tuple[float, float]]:
    times_min = by_carbon(earlier.times_min)
    if len(times_min) < LEAST_SHARED:
        return {}
    gaps_min = np.diff(list(times_min.values()))
    reaches_min = WITHIN_GAP * np.minimum(np.append(gaps_min, np.inf), np.append(np.inf, gaps_min))
    return {
        carbon: (rt_min - reach_min, rt_min + reach_min)
        for (carbon, rt_min), reach_min in zip(times_min.items(), reaches_min.tolist(), strict=True)
    }
