"""How a moved peak reaches the results of a gasoline, for the check `integration`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from methods.curves import Curve
from methods.doubt import Figures, Move, Replicate, integration_checks
from methods.results import Calibration, Check, Quantity, SampleResult
from methods.standards.d5599.compounds import LOWEST_PCT, UNCALIBRATED, precision
from methods.standards.d5599.determination import Determination, values_pct
from methods.standards.d5599.reading import Reading


def doubt_checks(
    sample: SampleResult,
    runs: Sequence[Determination],
    calibration: Calibration,
    curves_under: Callable[[Move], Mapping[str, Curve]],
) -> list[Check]:
    def figures(reading: Reading, move: Move) -> Figures:
        return values_pct(replace(reading, peaks=list(map(move.peak, reading.peaks))), curves_under(move))

    readings = [run.reading for run in runs if run.values_pct]
    replicates = [Replicate(reading.run, reading.peaks, partial(figures, reading)) for reading in readings]
    return integration_checks(sample, replicates, calibration, repeatability)


def repeatability(quantity: Quantity) -> float | None:
    """14.1 gives none below its range, which takes that at 0.1 %, or for the uncalibrated peaks.

    Those are a sum of many, and take that of MTBE at no less than 0.5 %. Their oxygen is judged in the total.
    """
    key, least_pct = ("mtbe", 0.5) if quantity.key == UNCALIBRATED else (quantity.key, LOWEST_PCT)
    limits = precision(key, max(quantity.value, least_pct))
    return limits[0] if limits else None
