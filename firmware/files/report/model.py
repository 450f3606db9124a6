"""What a report is made from. The store fills it for the appliance, and a batch file for the command line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from firmware.version import VERSION
from methods.integration import INTEGRATOR_VERSION
from methods.program import Program
from methods.results import Calibration, Check, RunView, SampleResult
from methods.standard import RunFields, Settings
from methods.trace import Trace


@dataclass(frozen=True, kw_only=True)
class ReportRun:
    label: str
    load: Callable[[], Trace | None]
    """Called while the chromatogram is drawn, so that a long report holds one run at a time."""
    fields: RunFields
    """The role's struct: masses, edits and peak names are printed from it."""
    view: RunView | None = None
    load_blank: Callable[[], Trace | None] | None = None
    """The run that `view.blank` names."""
    injected: datetime | None = None
    """Printed in the zone that it carries."""
    clock_synchronised: bool | None = None
    """None where it is not known, as for a file from elsewhere."""
    column: str = ""
    """The name of the column that it was made on, if that is known."""


@dataclass(frozen=True, kw_only=True)
class Approval:
    by: str
    at: datetime
    revision: int | None = None
    """The revision that was signed. An approval stands on later ones that report the same."""


@dataclass(frozen=True, kw_only=True)
class ReplacedReport:
    name: str
    revision: int
    approval: Approval


@dataclass(frozen=True, kw_only=True)
class ReportSample:
    result: SampleResult
    runs: Sequence[ReportRun]
    checks: Sequence[Check]
    """Those that bear on this sample: its own and its batch's."""
    designation: str
    """Such as "ASTM D6417"."""
    standard_title: str
    notes: Sequence[str] = ()
    """The batch's; the sample's own are in `result`."""
    conditions: Sequence[str] = ()
    departures: Sequence[str] = ()
    calibration: Calibration | None = None
    calibration_label: str = ""
    """What the appliance calls the calibration; empty for a batch of files."""
    calibration_borrowed: bool = False
    """It was made in another batch."""
    program: Program | None = None
    settings: Settings = field(default_factory=Settings)
    method_name: str = ""
    method_version: int | None = None
    batch: str = ""
    operator: str = ""
    revision: int | None = None
    reason: str = ""
    """Why this revision was made."""
    approval: Approval | None = None
    replaces: ReplacedReport | None = None
    """The approved report that this one takes the place of."""
    standing: Literal["final", "provisional", "superseded", "withdrawn", "damaged"] = "final"
    """Provisional while its batch is not finished."""
    software: str = VERSION
    """The version that computed the result."""
    integrator_versions: Sequence[int] = (INTEGRATOR_VERSION,)
    simulated: bool = False
    tested_on: date | None = None
    """The day that a person gave. It stands before the runs' own times, which may be those of an export."""


@dataclass(frozen=True, kw_only=True)
class Report:
    samples: Sequence[ReportSample]
    issued: datetime
    laboratory: str = ""
    address: str = ""
    instrument: str = ""
    language: str = "en"
