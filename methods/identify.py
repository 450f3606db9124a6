"""Naming peaks by their retention times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from methods.errors import InputError
from methods.integrator.model import Peak
from methods.results import Check
from methods.text import say
from methods.trace import Floats

MAX_DRIFT = 0.03
CLEARLY_NEARER = 3.0
"""A peak that two compounds claim goes to one of them only if it is this many times nearer."""

# A drift is judged by the largest peaks alone: among hundreds of small ones, any drift would find matches.
_DRIFT_PEAKS = 40
# Each matched peak scores up to 1. These settle ties in favour of the smaller and the more ordinary drift.
_FULL_DRIFT_COST = 0.5
_SHAPE_COSTS = {1.0: 0.0, 0.5: 0.1, 0.0: 0.15}
_REFERENCE_BONUS = 0.2


@dataclass(frozen=True)
class Target:
    """A compound that is looked for within `window_min` either side of its time, once that is corrected for drift."""

    key: str
    rt_min: float
    window_min: float
    reference: bool = False
    """Found first, as the largest peak in its window. The other times move with it."""
    largest: bool = False
    """Takes the largest peak in its window instead of the nearest."""


@dataclass(frozen=True)
class Conflict:
    """Compounds that claim one peak. It is given to none of them."""

    keys: tuple[str, ...]
    rt_min: float


@dataclass(frozen=True)
class Identification:
    found: dict[str, int]
    """The index of each compound's peak."""
    expected_min: dict[str, float]
    """Where each compound was looked for."""
    conflicts: list[Conflict]
    missing_references: list[str]
    unknown: list[int]
    """The peaks that no compound claims."""

    def named(self, peaks: Sequence[Peak], labels: Mapping[str, str] | None = None) -> list[Peak]:
        names = {index: (labels or {}).get(key, key) for key, index in self.found.items()}
        return [structs.replace(peak, name=names.get(index, "")) for index, peak in enumerate(peaks)]


@dataclass(frozen=True)
class Drift:
    """Times move by `shift_min` at `pivot_min`, and elsewhere in proportion to time raised to `power`.

    Power 1 stretches the whole run, 0 is a late or early start signal, and a change of flow in a programmed run
    lies between the two.
    """

    shift_min: float = 0.0
    pivot_min: float = 1.0
    power: float = 1.0

    def moved(self, targets: Sequence[Target]) -> list[Target]:
        return [replace(target, rt_min=self.at(target.rt_min)) for target in targets]

    def at(self, rt_min: float) -> float:
        return float(rt_min + self.shift_min * (rt_min / self.pivot_min) ** self.power)


def fit_drift(
    peaks: Sequence[Peak],
    targets: Sequence[Target],
    *,
    max_drift: float = MAX_DRIFT,
    max_shift_min: float = np.inf,
    by_area: bool = False,
) -> Drift:
    """The drift that explains the most peaks, out of all that put some compound exactly on some peak.

    Judging the whole pattern keeps a neighbour from being taken for a reference that is absent. `by_area` lets
    large peaks count for more, where each compound may have a small isomer beside it. No time moves by more than
    `max_drift` of itself.
    """
    peaks = sorted((peak for peak in peaks if peak.area > 0), key=lambda peak: -peak.area)[:_DRIFT_PEAKS]
    if not peaks or not targets:
        return Drift()
    seen = np.array([peak.rt_min for peak in peaks])
    weights = np.sqrt([peak.area / peaks[0].area for peak in peaks]) if by_area else np.ones(seen.size)
    times = np.array([max(target.rt_min, 1e-6) for target in targets])
    windows = np.array([target.window_min for target in targets])
    worth = np.array([1 + _REFERENCE_BONUS * target.reference for target in targets])

    def score(drift: Drift) -> float:
        shifts = drift.shift_min * (times / drift.pivot_min) ** drift.power
        closeness = np.clip(1 - ((seen[:, None] - times - shifts) / windows) ** 2, 0, None)
        matched = (closeness * weights[:, None]).max(axis=0) @ worth
        size = float(np.abs(shifts / times).max()) / max_drift
        return -np.inf if size > 1 else float(matched - _FULL_DRIFT_COST * size - _SHAPE_COSTS[drift.power])

    drifts = [
        Drift(float(rt_min - target.rt_min), target.rt_min, power)
        for target in targets
        for rt_min in seen[np.abs(seen - target.rt_min) < min(max_drift * target.rt_min, max_shift_min)]
        for power in _SHAPE_COSTS
    ]
    return max([Drift(), *drifts], key=score)


def identify(
    peaks: Sequence[Peak],
    targets: Sequence[Target],
    named: Mapping[str, float] | None = None,
    *,
    follow: bool = False,
    max_drift: float = MAX_DRIFT,
) -> Identification:
    """Give each compound its peak, keeping their order of elution.

    `named` holds the times of peaks that a person has named; they stand whatever the windows say. With `follow`,
    the times are first moved by the drift that fits the whole run best.
    """
    if follow:
        targets = fit_drift(peaks, targets, max_drift=max_drift).moved(targets)
    claims = named_peaks(peaks, [target.key for target in targets], named or {})
    taken = set(claims.values())
    references = [target for target in targets if target.reference]
    for target in references:
        inside = [i for i, peak in enumerate(peaks) if i not in taken and _within(peak, target)]
        if target.key not in claims and inside:
            claims[target.key] = max(inside, key=lambda i: peaks[i].area)
    anchors = [(target.rt_min, peaks[claims[target.key]].rt_min) for target in references if target.key in claims]
    targets = [replace(target, rt_min=through(anchors, target.rt_min)) for target in targets]

    rest = [target for target in targets if target.key not in claims and not target.reference]
    claims |= _align(peaks, rest, set(claims.values()))
    by_key = {target.key: target for target in targets}
    owners = {index: by_key[key] for key, index in claims.items() if index not in taken}
    for target in rest:
        for index, owner in owners.items():
            if target.key not in claims and _contests(target, owner, peaks[index]):
                claims[target.key] = index

    keys_of = {index: tuple(key for key in by_key if claims.get(key) == index) for index in sorted(claims.values())}
    found = {keys[0]: index for index, keys in keys_of.items() if len(keys) == 1}
    return Identification(
        found=found,
        expected_min={target.key: target.rt_min for target in targets},
        conflicts=[Conflict(keys, peaks[index].rt_min) for index, keys in keys_of.items() if len(keys) > 1],
        missing_references=[target.key for target in references if target.key not in found],
        unknown=[index for index in range(len(peaks)) if index not in keys_of],
    )


def through(anchors: Sequence[tuple[float, float]], rt_min: float) -> float:
    """Map a time along straight lines from zero through (listed, seen) pairs, and in proportion after the last."""
    listed, seen = zip(*sorted([(0.0, 0.0), *anchors]), strict=True)
    if rt_min > listed[-1]:
        return rt_min * seen[-1] / listed[-1] if listed[-1] > 0 else rt_min
    return float(np.interp(rt_min, listed, seen))


def named_peaks(peaks: Sequence[Peak], keys: Sequence[str], named: Mapping[str, float]) -> dict[str, int]:
    """The index of each peak that a person has named by a time within it."""
    indices = {}
    for key, rt_min in named.items():
        if key not in keys:
            raise InputError(say("A peak was named {name}, which is not a compound of this method.", name=key))
        inside = [index for index, peak in enumerate(peaks) if peak.start_min <= rt_min <= peak.end_min]
        if not inside:
            raise InputError(
                say("The name {name} was given at {time:.2f} min, where there is no peak.", name=key, time=rt_min)
            )
        indices[key] = min((abs(peaks[index].rt_min - rt_min), index) for index in inside)[1]
    return indices


def conflict_check(conflict: Conflict, labels: Mapping[str, str], run_label: str, sample: str | None = None) -> Check:
    first, second = (labels.get(key, key) for key in conflict.keys[:2])
    message = say(
        "In {run}, both {first} and {second} claim the peak at {time:.2f} min. "
        "Name the peak yourself, or correct the retention times.",
        run=run_label,
        first=first,
        second=second,
        time=conflict.rt_min,
    )
    return Check(
        id="identification", passed=False, value=len(conflict.keys), limit="<= 1", message=message, sample=sample
    )


def _within(peak: Peak, target: Target) -> bool:
    return abs(peak.rt_min - target.rt_min) <= target.window_min


def _contests(rival: Target, owner: Target, peak: Peak) -> bool:
    """Whether a compound left without a peak has about as good a claim to this one as its owner."""
    distance = abs(peak.rt_min - rival.rt_min)
    would_merge = distance <= (peak.width_half_min or 0.0)
    return _within(peak, rival) and (would_merge or distance <= CLEARLY_NEARER * abs(peak.rt_min - owner.rt_min))


def _merits(times: Floats, areas: Floats, target: Target) -> Floats:
    """Between 1 and 2 for each peak in the window, so that one more match outweighs any one better match."""
    distances = np.abs(times - target.rt_min) / target.window_min
    inside = distances <= 1 + 1e-9
    if not inside.any():
        return np.full(times.size, -np.inf)
    merit = areas / max(float(areas[inside].max()), 1e-300) if target.largest else 1 - distances
    return np.where(inside, 1 + 0.9 * merit, -np.inf)


def _align(peaks: Sequence[Peak], targets: Sequence[Target], taken: set[int]) -> dict[str, int]:
    """The best pairing of compounds with free peaks in which no two pairs cross, by dynamic programming."""
    free = sorted(set(range(len(peaks))) - taken, key=lambda index: peaks[index].rt_min)
    targets = sorted(targets, key=lambda target: target.rt_min)
    times = np.array([peaks[index].rt_min for index in free])
    areas = np.abs([peaks[index].area for index in free])
    best = np.zeros((len(targets) + 1, len(free) + 1))
    for row, target in enumerate(targets):
        paired = best[row, :-1] + _merits(times, areas, target)
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], paired))
    pairs = {}
    row, column = len(targets), len(free)
    while row and column:
        if best[row, column] == best[row, column - 1]:
            column -= 1
        elif best[row, column] == best[row - 1, column]:
            row -= 1
        else:
            row, column = row - 1, column - 1
            pairs[targets[row].key] = free[column]
    return pairs
