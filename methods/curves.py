"""Least-squares calibration curves: response against amount."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from methods.errors import InputError
from methods.results import Plot, Series
from methods.text import say

Weighting = Literal["none", "1/x", "1/x2"]
_POWERS = {"none": 0, "1/x": 1, "1/x2": 2}


@dataclass(frozen=True)
class Curve:
    """response = intercept + slope · amount + curvature · amount², with the points that it was fitted to."""

    intercept: float
    slope: float
    curvature: float
    r_squared: float
    """1 − residual over total sum of squares, both weighted, the total taken about the mean."""
    amounts: tuple[float, ...]
    responses: tuple[float, ...]

    def response(self, amount: float) -> float:
        return self.intercept + (self.slope + self.curvature * amount) * amount

    def amount(self, response: float) -> float | None:
        """The amount on the rising branch; None where the curve never reaches this response."""
        rise = response - self.intercept
        discriminant = self.slope * self.slope + 4 * self.curvature * rise
        if not 0 <= discriminant < math.inf:
            return None
        if self.slope > 0:
            # This form of the root stays exact as the curvature goes to zero.
            return 2 * rise / (self.slope + math.sqrt(discriminant))
        return (math.sqrt(discriminant) - self.slope) / (2 * self.curvature) if self.curvature else None

    @property
    def rising(self) -> bool:
        """Whether the response grows with the amount over the whole range of the standards."""
        return all(self.slope + 2 * self.curvature * end > 0 for end in (min(self.amounts), max(self.amounts)))

    @property
    def residuals(self) -> list[float]:
        return [y - self.response(x) for x, y in zip(self.amounts, self.responses, strict=True)]


def fit_curve(
    name: str,
    amounts: Sequence[float],
    responses: Sequence[float],
    *,
    quadratic: bool = False,
    through_origin: bool = False,
    weighting: Weighting = "none",
) -> Curve:
    """Fit the curve of the compound `name`. Raises InputError where the levels are too few to fix it."""
    x, y = np.asarray(amounts, dtype=np.float64), np.asarray(responses, dtype=np.float64)
    powers = np.arange(1 if through_origin else 0, 3 if quadratic else 2)
    levels = {f"{amount:.9g}" for amount in x if amount > 0 or not through_origin}
    if len(levels) < powers.size:
        raise InputError(
            say(
                "The curve of {name} has too few levels: {count}, of at least {needed}. Run more standards.",
                name=name,
                count=len(levels),
                needed=powers.size,
            )
        )
    scale = float(x.max())
    # A point at zero amount would have infinite weight; it gets that of the lowest standard.
    weights = (np.maximum(x, x[x > 0].min()) / scale) ** -float(_POWERS[weighting])
    design = (x[:, None] / scale) ** powers
    solution = np.linalg.lstsq(design * np.sqrt(weights)[:, None], y * np.sqrt(weights))[0]
    coefficients = np.zeros(3)
    coefficients[powers] = solution / scale**powers
    unexplained = float(weights @ (y - design @ solution) ** 2)
    # One level through the origin has no spread about its mean to explain.
    centre = np.average(y, weights=weights) if np.unique(x).size > 1 else 0.0
    total = float(weights @ (y - centre) ** 2)
    intercept, slope, curvature = coefficients.tolist()
    r_squared = 1 - unexplained / total if total > 0 else 0.0
    return Curve(intercept, slope, curvature, r_squared, tuple(x.tolist()), tuple(y.tolist()))


def curve_plots(curve: Curve, name: str, x_label: str, y_label: str) -> list[Plot]:
    """The curve through its points, and the residuals."""
    amounts, grid = list(curve.amounts), np.linspace(0, max(curve.amounts), 41).tolist()
    fitted = Series(say("Fitted curve"), grid, [curve.response(amount) for amount in grid])
    points = Series(say("Standards"), amounts, list(curve.responses), "points")
    zero = Series(say("Fitted curve"), [grid[0], grid[-1]], [0.0, 0.0], "dashed")
    residuals = Series(say("Standards"), amounts, curve.residuals, "points")
    return [
        Plot(say("Calibration curve of {name}", name=name), x_label, y_label, [fitted, points]),
        Plot(say("Residuals of {name}", name=name), x_label, say("Measured less fitted"), [zero, residuals]),
    ]
