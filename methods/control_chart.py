"""A Shewhart chart of individual results, with the Western Electric run rules and a rule for trends."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Literal

from msgspec import Struct

from methods.errors import InputError
from methods.results import Plot, Series
from methods.text import say

BASELINE_RESULTS = 20
LEAST_RESULTS = 5
MEAN_RANGE_PER_SIGMA = 1.128
"""d2 for ranges of two."""
REPRODUCIBILITY_PER_SIGMA = 2.77
"""1.96 √2"""
TREND_RESULTS = 6

Rule = Literal["beyond_3_sigma", "two_of_three", "four_of_five", "eight_on_one_side", "trend"]
Basis = Literal["established", "provisional", "reproducibility", "none"]

# So many results, out of the last so many, lie on one side and further than so many sigma from the centre.
_ZONE_RULES: dict[Rule, tuple[int, int, float]] = {
    "beyond_3_sigma": (1, 1, 3),
    "two_of_three": (2, 3, 2),
    "four_of_five": (4, 5, 1),
    "eight_on_one_side": (8, 8, 0),
}
_MESSAGES: dict[Rule, str] = {
    "beyond_3_sigma": say("The result lies beyond a control limit."),
    "two_of_three": say("Two of the last three results lie beyond the same warning limit."),
    "four_of_five": say("Four of the last five results lie more than one standard deviation to the same side."),
    "eight_on_one_side": say("Eight results in a row lie on the same side of the centre line."),
    "trend": say("Six results in a row have risen, or fallen."),
}
_BASES: dict[Basis, str] = {
    "established": say("The limits come from the first 20 results."),
    "provisional": say("The limits come from fewer than 20 results, and will move as more come in."),
    "reproducibility": say(
        "The limits come from the method's reproducibility until 20 results show their own scatter."
    ),
    "none": say("There are no limits yet: they need five results that are not all the same."),
}


class Violation(Struct, frozen=True):
    index: int
    """Of the result that completed the pattern."""
    rule: Rule
    message: str


class ControlChart(Struct, frozen=True, kw_only=True):
    values: list[float]
    accepted: float | None
    basis: Basis
    message: str
    """Where the limits come from."""
    centre: float | None = None
    sigma: float | None = None
    warning_limits: tuple[float, float] | None = None
    control_limits: tuple[float, float] | None = None
    violations: list[Violation] = []
    in_control: bool = True
    """Whether the latest result breaks no rule."""

    def plot(self, title: str, y_label: str) -> Plot:
        numbers = [float(number) for number in range(1, len(self.values) + 1)]
        levels = [
            (say("Accepted value"), self.accepted),
            (say("Centre line"), self.centre),
            *((say("Warning limit"), level) for level in self.warning_limits or ()),
            *((say("Control limit"), level) for level in self.control_limits or ()),
        ]
        series = [Series(say("Results"), numbers, self.values), Series(say("Results"), numbers, self.values, "points")]
        ends = [0.5, len(numbers) + 0.5]
        series += [Series(label, ends, [level, level], "dashed") for label, level in levels if level is not None]
        if flagged := sorted({violation.index for violation in self.violations}):
            x, y = [numbers[index] for index in flagged], [self.values[index] for index in flagged]
            series.append(Series(say("Out of control"), x, y, "points"))
        return Plot(title, say("Result number"), y_label, series)


def control_chart(
    values: Sequence[float], accepted: float | None = None, reproducibility: float | None = None
) -> ControlChart:
    """Chart one material's results, the oldest first.

    The first twenty fix the centre and, by their mean moving range, sigma: later results cannot widen the limits that
    judge them. Until then the accepted value is the centre and R / 2.77 is sigma, where those are known.
    """
    if not all(math.isfinite(value) for value in (*values, accepted or 0, reproducibility or 0)):
        raise InputError(say("A control chart needs finite numbers."))
    values = [float(value) for value in values]
    basis, centre, sigma = _centre_and_sigma(values[:BASELINE_RESULTS], accepted, reproducibility)
    if basis == "none":
        return ControlChart(values=values, accepted=accepted, basis=basis, message=_BASES[basis])
    scores = [round((value - centre) / sigma, 9) for value in values]
    violations = [
        Violation(index, rule, _MESSAGES[rule]) for index in range(len(values)) for rule in _broken(scores, index)
    ]
    return ControlChart(
        values=values,
        accepted=accepted,
        basis=basis,
        message=_BASES[basis],
        centre=centre,
        sigma=sigma,
        warning_limits=(centre - 2 * sigma, centre + 2 * sigma),
        control_limits=(centre - 3 * sigma, centre + 3 * sigma),
        violations=violations,
        in_control=not violations or violations[-1].index < len(values) - 1,
    )


def _centre_and_sigma(
    baseline: list[float], accepted: float | None, reproducibility: float | None
) -> tuple[Basis, float, float]:
    ranges = [abs(after - before) for before, after in pairwise(baseline)]
    sigma = fmean(ranges) / MEAN_RANGE_PER_SIGMA if ranges else 0.0
    if len(baseline) == BASELINE_RESULTS and sigma > 0:
        return "established", fmean(baseline), sigma
    if reproducibility and reproducibility > 0 and (baseline or accepted is not None):
        centre = fmean(baseline) if accepted is None else accepted
        return "reproducibility", centre, reproducibility / REPRODUCIBILITY_PER_SIGMA
    if len(baseline) >= LEAST_RESULTS and sigma > 0:
        return "provisional", fmean(baseline), sigma
    return "none", 0.0, 0.0


def _broken(scores: list[float], index: int) -> Iterator[Rule]:
    side = math.copysign(1, scores[index])
    for rule, (count, out_of, beyond) in _ZONE_RULES.items():
        recent = scores[max(index + 1 - out_of, 0) : index + 1]
        if side * scores[index] > beyond and sum(side * score > beyond for score in recent) >= count:
            yield rule
    if index + 1 >= TREND_RESULTS:
        steps = [after - before for before, after in pairwise(scores[index + 1 - TREND_RESULTS : index + 1])]
        if min(steps) > 0 or max(steps) < 0:
            yield "trend"
