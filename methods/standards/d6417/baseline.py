"""How far the volatility would move if the blank, or the baseline, were otherwise (9.2, 9.3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from methods.standards.d6417 import slices
from methods.standards.d6417.agreement import repeatability
from methods.standards.d6417.blank import foreign_level
from methods.standards.d6417.elution import Elution
from methods.trace import Floats, Trace

_SLACK_NOISES, _ROUNDING_PCT = 3.0, 0.05
_LEAST_AFTER_BUNCHES, _MOST_AFTER_SHARE, _LAST_BUNCHES = 60, 0.2, 10
_MOST_BLEED_SHARE = 1.0
"""Of the blank's bleed, how much more or less another run may have."""
_FOOT_SHARE_PER_MIN = 0.004
"""The oil has begun where the signal climbs by this share of its height in a minute."""
_LEVEL_SHARE = 0.15
_LEAST_QUIET_MIN, _FLOOR_REACH, _LEAST_PEAKS_SHARE = 4.0, 20, 0.0005


class Shift(NamedTuple):
    """Of the volatility, in its own percent, and where the cause lies."""

    pct: float
    start_min: float
    end_min: float
    hump: bool = False
    """The cause rises from a level baseline, and comes back to it."""


class Shifts(NamedTuple):
    wander: Shift
    end: Shift
    blank: Shift | None
    limit_pct: float


@dataclass(frozen=True)
class Baseline:
    """On the grid of one-second bunches after the solvent."""

    time_min: Floats
    corrected: Floats
    """Smoothed, and zeroed as it was for the result."""
    blank: Floats
    noise: float
    elution: Elution
    cut_min: float

    @property
    def width_s(self) -> float:
        return 60 * float(self.time_min[1] - self.time_min[0])

    def shift_pct(self, level: Floats) -> float:
        """What it would do to the volatility to take `level` off the corrected signal."""
        elution = self.elution
        counted = (self.time_min >= elution.start_min) & (self.time_min <= elution.end_min)
        taken = counted * level * self.width_s
        light, whole = elution.area_to(self.cut_min), elution.area
        if whole - taken.sum() <= 0:
            return 100 * light / whole
        other = float((light - taken[self.time_min <= self.cut_min].sum()) / (whole - taken.sum()))
        return 100 * abs(other - light / whole)


def baseline_shifts(
    oil: Trace, blank: Trace | None, other_blanks: list[Trace], elution: Elution, cut_min: float, solvent_end_min: float
) -> Shifts:
    baseline = baseline_of(oil, blank, elution, cut_min, solvent_end_min)
    limit_pct = max(repeatability(100 * elution.area_to(cut_min) / elution.area) / 2, _ROUNDING_PCT)
    of_blank = blank_shift(baseline, blank, other_blanks, solvent_end_min) if blank else None
    return Shifts(wander_shift(baseline), end_shift(baseline), of_blank, limit_pct)


def baseline_of(oil: Trace, blank: Trace | None, elution: Elution, cut_min: float, solvent_end_min: float) -> Baseline:
    difference = slices.subtract(oil, blank) if blank else oil
    bunches = slices.bunch(difference, solvent_end_min)
    time_min = bunches.times_min(difference)
    corrected = slices.smoothed(bunches.level) - elution.offset
    return Baseline(time_min, corrected, _on(time_min, blank, solvent_end_min), bunches.noise, elution, cut_min)


def blank_shift(baseline: Baseline, blank: Trace, others: list[Trace], solvent_end_min: float) -> Shift:
    """What the blank holds beside smooth bleed is taken off the oil, rightly only if every run has it."""
    time_min = baseline.time_min
    alone = held = _foreign(time_min, blank, solvent_end_min)
    for other in others if baseline.shift_pct(-held) > _ROUNDING_PCT else ():
        alone = np.minimum(alone, np.maximum(held - _foreign(time_min, other, solvent_end_min), 0))
    if not alone.any():
        return Shift(0.0, float(time_min[0]), float(time_min[0]))
    start_min, end_min = np.interp([0.1, 0.9], np.cumsum(alone) / alone.sum(), time_min).tolist()
    return Shift(baseline.shift_pct(-alone), start_min, end_min)


def end_shift(baseline: Baseline) -> Shift:
    """After the oil the signal should be at zero, but for more or less bleed than the blank had."""
    time_min, elution = baseline.time_min, baseline.elution
    after = time_min > max(elution.end_min, time_min[-1] - _MOST_AFTER_SHARE * np.ptp(time_min))
    if after.sum() < _LEAST_AFTER_BUNCHES:
        after = np.arange(time_min.size) >= time_min.size - _LAST_BUNCHES
    level, bleed = baseline.corrected[after], baseline.blank - baseline.blank.min()
    fitted = level @ bleed[after] / (bleed[after] @ bleed[after] or 1.0)
    share = float(np.clip(fitted, -_MOST_BLEED_SHARE, _MOST_BLEED_SHARE))
    left = level - share * bleed[after]
    unexplained = float(left[np.argmax(np.abs(left))])
    drift = unexplained * np.interp(time_min, [elution.start_min, elution.end_min], [0, 1])
    return Shift(baseline.shift_pct(share * bleed + drift), float(time_min[after][0]), float(time_min[-1]))


def wander_shift(baseline: Baseline) -> Shift:
    """Light material comes as peaks. Where there are none before the oil, what moves is the baseline.

    A fall can only be that. A rise may also be the oil's own front, so it counts only if it is there from the start.
    """
    time_min, level = baseline.time_min, baseline.corrected
    steepest = _FOOT_SHARE_PER_MIN * baseline.elution.highest
    foot = int(np.argmin((level - steepest * time_min)[: int(np.argmax(level)) + 1]))
    start_min, foot_min = float(time_min[0]), float(time_min[foot])
    if foot_min - start_min < _LEAST_QUIET_MIN or _has_peaks(baseline, foot):
        return Shift(0.0, start_min, foot_min)
    # The first eighth is left to the solvent's tail.
    eighths = np.array([np.median(part) for part in np.array_split(level[:foot], 8)])
    slack = _SLACK_NOISES * baseline.noise / np.sqrt(foot / 8)
    rise = max(min(np.diff(eighths[:3])) - slack, 0.0) * 8
    fall = max(float((np.maximum.accumulate(eighths[1:]) - eighths[1:]).max()), -float(eighths[-1])) - slack
    if (hump := _hump(level[:foot], eighths)) is not None:
        first_min, last_min = time_min[np.flatnonzero(hump > _LEVEL_SHARE * hump.max())[[0, -1]]].tolist()
        return Shift(baseline.shift_pct(np.pad(hump, (0, level.size - foot))), first_min, last_min, hump=True)
    risen = rise * np.interp(time_min, [start_min, foot_min], [0, 1]) * (time_min <= baseline.cut_min)
    fallen = np.where((time_min > foot_min) & (time_min <= baseline.cut_min), max(fall, 0.0), 0.0)
    return Shift(max(baseline.shift_pct(risen), baseline.shift_pct(fallen)), start_min, foot_min)


def _hump(level: Floats, eighths: Floats) -> Floats | None:
    """What rises from a level baseline and comes back to it leaves the baseline under the oil in no doubt."""
    floor = float(np.median(np.sort(eighths)[:4]))
    height, top = float(eighths.max()) - floor, int(eighths.argmax())
    even = np.abs(eighths - floor) < _LEVEL_SHARE * height
    if not (even[:top].any() and even[top:].any() and even[np.argsort(eighths)[:4]].all()):
        return None
    return np.maximum(level - floor, 0)


def _has_peaks(baseline: Baseline, until: int) -> bool:
    level = baseline.corrected[:until]
    floor = np.median(slices.around(level, _FLOOR_REACH), axis=1)
    above = float(np.maximum(level - floor - baseline.noise, 0).sum()) * baseline.width_s
    return above > _LEAST_PEAKS_SHARE * baseline.elution.area


def _on(time_min: Floats, trace: Trace | None, solvent_end_min: float) -> Floats:
    """The rising part of a blank."""
    if trace is None:
        return np.zeros(time_min.size)
    bunches = slices.bunch(trace, solvent_end_min)
    return np.interp(time_min, bunches.times_min(trace), slices.lowest_ahead(slices.smoothed(bunches.level)))


def _foreign(time_min: Floats, blank: Trace, solvent_end_min: float) -> Floats:
    bunches = slices.bunch(blank, solvent_end_min)
    level = foreign_level(bunches)
    return np.interp(time_min, bunches.times_min(blank), level) if level.size else np.zeros(time_min.size)
