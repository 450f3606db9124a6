"""What a method gives back. Pages and reports draw these without knowing the standard.

They are stored as JSON: add fields with defaults, and never rename or remove one.
"""

from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from methods.acceptance import AcceptedPeak
from methods.integrator.model import Peak


class PeakPlace(Struct, frozen=True):
    """Where a peak is."""

    run: str
    """The run's label."""
    rt_min: float
    run_id: int | None = None
    """On the appliance. The run may be a standard of another batch."""
    signal: int = 1


class Doubt(Struct, frozen=True, kw_only=True):
    """A doubtful peak, as much of it as a calibration keeps for the batches that are read on it."""

    run: str
    """The run's label."""
    rt_min: float
    area: float
    share: float
    """The uncertainty of the area, over the area."""
    reason: str
    key: str = ""
    """The compound that it calibrates; empty for a peak of a sample."""
    accepted: str = ""
    """The reason that a person gave for accepting it."""


class Check(Struct, frozen=True, kw_only=True):
    """A measured figure against its limit."""

    id: str
    passed: bool
    value: float | None
    limit: str
    """Signs and numbers only, such as ">= 1", so that it needs no translation."""
    message: str
    """A sentence that stands alone: what was measured and, after a failure, what to do."""
    clause: str = ""
    sample: str | None = None
    """The one sample that this bears on; None where it bears on the whole batch."""
    peak: PeakPlace | None = None
    """The peak, or the place, to look at."""
    own: bool = False
    """It is one of RetroGC's own checks, and not the standard's."""


class Quantity(Struct, frozen=True, kw_only=True):
    """One reported figure of a sample."""

    key: str
    label: str
    unit: str
    value: float
    """Unrounded, and the mean of the replicates."""
    reported: str
    """Rounded as the standard says."""
    repeatability: float | None = None
    reproducibility: float | None = None
    remark: str = ""
    """Such as that the value is below the method's range."""
    headline: bool = False
    """Shown in lists and in large type."""
    expected: float | None = None
    """The accepted value of a check or reference sample: it puts the result on a control chart."""
    specification: str = ""
    in_specification: bool | None = None


class Table(Struct, frozen=True):
    title: str
    columns: list[str]
    rows: list[list[str]]


class Series(Struct, frozen=True):
    label: str
    x: list[float]
    y: list[float]
    style: Literal["line", "points", "dashed"] = "line"


class Plot(Struct, frozen=True):
    title: str
    x_label: str
    y_label: str
    series: list[Series]


class Span(Struct, frozen=True):
    """A stretch of a chromatogram, to be shaded under the curve (`cut`, `counted`) or greyed (`excluded`).

    A `suspect` one is where a check found something.
    """

    start_min: float
    end_min: float
    label: str
    kind: Literal["cut", "counted", "excluded", "suspect"]


class RunView(Struct, frozen=True, kw_only=True):
    """What the method saw in one run, to be drawn over its chromatogram."""

    run: int
    """An index into the batch's runs."""
    peaks: list[Peak] = []
    spans: list[Span] = []
    blank: int | None = None
    """The run that was subtracted from this one."""
    blank_offset: float = 0.0
    """The corrected signal is this run, less the blank, less this."""
    accepted: list[AcceptedPeak] = []
    """The acceptances that hold, each with its peak's exact time."""
    integrator_version: int = 1
    """Of the integrator that found the peaks. Release 1.0 did not record it."""
    absent_min: dict[str, float] = {}
    """Where each compound that has no peak was looked for, by its key."""
    suspect: list[Span] = []
    """Where RetroGC's own checks found something that matters."""
    second: "RunView | None" = None
    """What it saw in the run's second signal, if it read that."""
    unread: bool = False
    """The method read only the second signal, so all else here is empty."""

    def of(self, signal: int) -> "RunView | None":
        """What was seen in one signal; None if the method did not read it."""
        if signal == 2:
            return self.second and replace(self.second, run=self.run, blank=self.blank)
        return None if self.unread else replace(self, second=None)


class SampleResult(Struct, frozen=True, kw_only=True):
    """The runs that share a name. With no quantities, a failed check says why."""

    name: str
    role: str
    runs: list[int]
    quantities: list[Quantity]
    notes: list[str] = []
    tables: list[Table] = []
    plots: list[Plot] = []

    @property
    def values(self) -> dict[str, float]:
        return {quantity.key: quantity.value for quantity in self.quantities}

    @property
    def reported(self) -> dict[str, str]:
        return {quantity.key: quantity.reported for quantity in self.quantities}


class Calibration(Struct, frozen=True, kw_only=True):
    """A calibration with its raw points, which a later batch may use."""

    runs: list[str]
    """The labels of the runs that it was made from."""
    data: dict[str, Any]
    """The raw points, in the standard's own JSON shape, with a `version`."""
    checks: list[Check] = []
    tables: list[Table] = []
    plots: list[Plot] = []
    doubts: list[Doubt] = []
    """They fail no calibration: whether one matters depends on the sample that is read."""
    integrator_versions: tuple[int, ...] = (1,)
    """Of the integrators that found its peaks. Release 1.0 did not record them."""
    on_second: tuple[str, ...] = ()
    """What the settings had on the second signal. It holds for no other choice."""


class BatchResult(Struct, frozen=True, kw_only=True):
    method: str
    samples: list[SampleResult]
    checks: list[Check]
    """Every check: the batch's, each sample's and the calibration's."""
    notes: list[str]
    """Notes on the whole batch."""
    views: list[RunView] = []
    conditions: list[str] = []
    """The choices that the calculation made, one sentence each, for the report."""
    departures: list[str] = []
    """Where the settings or the program depart from the standard."""
    calibration: Calibration | None = None
    """The calibration that the samples were read on: made here, or the stored one."""
    calibration_source: Literal["batch", "stored", "typed", "none"] = "none"
    calibration_refuted: bool = False
    """A check or reference failed, so later batches must not use this calibration."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def integrator_versions(self, sample: SampleResult) -> list[int]:
        """Of the integrators that found the peaks of a sample and of its calibration."""
        views = (each for view in self.views if view.run in sample.runs for each in (view, view.second))
        own = {view.integrator_version for view in views if view and view.peaks}
        return sorted(own.union(self.calibration.integrator_versions if self.calibration else ()))

    def checks_of(self, sample: SampleResult) -> list[Check]:
        return [check for check in self.checks if check.sample in (None, sample.name)]
