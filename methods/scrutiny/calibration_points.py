"""The check `calibration_point`: a standard that lies off the curve that the others make."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from methods.scrutiny.model import CalibrationPoint, Finding
from methods.scrutiny.scene import Scene, with_points
from methods.text import say

_LEAST_OFF, _SCATTERS, _PAIR_OFF = 0.02, 5.0, 0.1


class _Outlier(NamedTuple):
    level: list[CalibrationPoint]
    """The injections of one standard."""
    ratio: float
    """Of its response to what the others say."""


def calibration_findings(scene: Scene) -> Iterator[Finding]:
    if (calibration := scene.result.calibration) is None:
        return
    levels: dict[str, dict[float, list[CalibrationPoint]]] = defaultdict(lambda: defaultdict(list))
    for point in scene.insight.points:
        if point.amount > 0 and point.response > 0:
            levels[point.key][point.amount].append(point)
    # A wrong mass of the internal standard, or of the reference, puts every compound of one standard off.
    by_run: dict[str, list[_Outlier]] = defaultdict(list)
    for key, own in levels.items():
        for outlier in _outliers(list(own.values()), scene.insight.powers(key)):
            by_run[outlier.level[0].run].append(outlier)
    for label, outliers in by_run.items():
        (point, *_), ratio = max(outliers, key=lambda each: abs(np.log(each.ratio)))
        index = next((index for index, run in enumerate(scene.batch.runs) if run.label == label), None)
        index = index if scene.result.calibration_source == "batch" else None
        peak = None if index is None else scene.named(index).get(point.label)
        factors = {(point.run, point.key): 1 / each.ratio for each in outliers for point in each.level}
        yield Finding(
            check="calibration_point",
            seen=say(
                "In {run}, {compound} gives {ratio:.2f} times the response that the other standards point to.",
                run=label,
                compound=point.label,
                ratio=ratio,
            ),
            remedy=say("Check that standard's typed amounts, or prepare it again."),
            run=index,
            start_min=peak.start_min if peak else None,
            end_min=peak.end_min if peak else None,
            otherwise=[with_points(calibration, scene.insight.rescaled(calibration, factors))],
        )


def _outliers(levels: list[list[CalibrationPoint]], powers: Sequence[int]) -> list[_Outlier]:
    """Two that are both far off hide each other, as long as three levels to spare can show it."""
    if len(levels) < len(powers) + 2:
        return []
    worst, apart = _furthest(levels, powers)
    if apart or abs(worst.ratio - 1) < _PAIR_OFF or len(levels) < len(powers) + 4:
        return [worst] if apart else []
    second, apart = _furthest([level for level in levels if level is not worst.level], powers)
    if not apart or abs(second.ratio - 1) < _PAIR_OFF:
        return []
    first, apart = _furthest([level for level in levels if level is not second.level], powers)
    return [first, second] if apart else [second]


def _furthest(levels: list[list[CalibrationPoint]], powers: Sequence[int]) -> tuple[_Outlier, bool]:
    """The level without which the others agree best, and whether it lies far outside their scatter."""
    spare = len(levels) - 1 - len(powers)
    amounts = np.array([level[0].amount for level in levels])
    responses = np.array([np.mean([point.response for point in level]) for level in levels])
    # Errors are shares of the response, so each row is divided by its own.
    terms = (amounts[:, None] / amounts.max()) ** np.array(powers) / responses[:, None]
    fits = []
    for place in range(len(levels)):
        inverse = np.linalg.pinv(others := np.delete(terms, place, axis=0))
        scatter = np.linalg.norm(others @ inverse.sum(axis=1) - 1) / np.sqrt(spare)
        weights = terms[place] @ inverse
        fits.append((float(scatter), place, float(weights.sum()), float(np.linalg.norm(weights))))
    scatter, place, expected, leverage = min(fits)
    apart = expected > 0 and abs(1 - expected) > max(_LEAST_OFF, _SCATTERS * scatter * np.hypot(expected, leverage))
    return _Outlier(levels[place], 1 / expected if expected > 0 else 1.0), bool(apart)
