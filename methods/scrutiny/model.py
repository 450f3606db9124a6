"""What RetroGC's own checks find, and what each standard tells them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from methods.results import Calibration, Quantity
from methods.standard import Batch, OwnCheck, Run

Factors = Mapping[tuple[str, str], float]
"""On the responses of a calibration, by the run's label and the compound's key."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something that an analyst would look at twice. Whether it matters is judged apart, and in one way for all."""

    check: OwnCheck
    seen: str
    """What was seen and where, in a sentence."""
    remedy: str
    run: int | None = None
    """An index into the batch's runs; None for a fault of the calibration as a whole."""
    of_all: bool = False
    """It bears on every sample, and `run` only shows it best."""
    start_min: float | None = None
    end_min: float | None = None
    otherwise: Sequence[Callable[[Batch], Batch]] = ()
    """The batch as it might have been without the mishap, in one or more ways. With none, nobody can tell."""
    as_note: bool = False
    """A sound batch often looks the same, so where it matters it earns a note and fails nothing."""


@dataclass(frozen=True)
class CalibrationPoint:
    key: str
    label: str
    run: str
    amount: float
    response: float


@dataclass(frozen=True, kw_only=True)
class Insight:
    """What a standard knows of one batch that the shared checks cannot see in its result."""

    findings: Sequence[Finding] = ()
    repeatability: Callable[[Quantity], float | None] = lambda quantity: quantity.repeatability
    judged: Callable[[Quantity], bool] = lambda quantity: True
    by_slices: bool = False
    """Samples are summed slice by slice, and not integrated."""
    series: bool = False
    """The result is shared out among homologues, which may go on beyond those that were seen."""
    normalised: bool = False
    """The result adds up to 100 % without the unnamed peaks."""
    by_dose: bool = False
    """The result grows with the amount that is injected."""
    by_height: bool = False
    """The result goes by the heights of peaks."""
    pooled: bool = False
    """The compounds' factors are fitted together, so what sets one apart in every run is not calibrated out."""
    selective: bool = False
    """The detector should show little beside what the method names."""
    internal_standard: str = ""
    """The name of its peak."""
    istd_strengths: Sequence[Callable[[Run], float | None]] = ()
    """What the typed amounts say that a vial holds of it, in any unit.

    Where too few runs tell the first, the others are guesses, and it must be off by every one of them.
    """
    witnesses: Sequence[str] = ()
    """Peaks whose size shows how much was injected, whatever the vial holds."""
    unmeasured: Sequence[str] = ()
    """Peaks that have a name but no result."""
    switches_min: Callable[[Run], Sequence[float]] = lambda run: ()
    """When the range was changed, as typed for a run."""
    points: Sequence[CalibrationPoint] = ()
    powers: Callable[[str], Sequence[int]] = lambda key: (1,)
    """Of the amount, in a compound's curve."""
    rescaled: Callable[[Calibration, Factors], dict[str, Any]] = lambda calibration, factors: calibration.data
    """The calibration's raw points, with their responses multiplied."""
