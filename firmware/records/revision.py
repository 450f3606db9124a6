"""What one revision of a result holds. Stored as JSON: add fields with defaults, and never rename one."""

import hashlib
from typing import Any

import msgspec
from msgspec import Struct

from firmware.records.packing import as_json
from firmware.records.rounding_errors import same_but_for_rounding
from firmware.records.wall_clock import ClockSource
from methods import registry
from methods.results import Check, RunView, SampleResult


class InputRun(Struct, frozen=True, kw_only=True):
    """A run as it was when the result was computed."""

    id: int
    role: str
    fields: dict[str, Any]
    sha256: str
    operator: str
    started_at: str
    clock: ClockSource
    source_file: str = ""
    view: RunView | None = None


class Revision(Struct, frozen=True, kw_only=True):
    """Runs are named by their ids here, in `sample.runs` and in the views."""

    format: int
    software: str
    standard: str
    method_id: int
    method_name: str
    method_version: int
    settings: dict[str, Any]
    simulated: bool
    sample: SampleResult
    checks: list[Check]
    notes: list[str]
    """The batch's notes; the sample has its own."""
    conditions: list[str]
    departures: list[str]
    calibration_id: int | None
    calibration: str
    runs: list[InputRun]
    other_inputs: list[InputRun]
    """The blanks and calibration runs of the batch."""
    integrator_versions: tuple[int, ...] = (1,)
    """Of the integrators that found its peaks and its calibration's. Format 1 did not record them."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def fingerprint(self) -> str:
        """Equal for revisions that say the same, so that a later run of the batch adds no idle revision."""
        return hashlib.sha256(as_json(self._said()).encode()).hexdigest()

    def stands_beside(self, new: "Revision", *, signed: bool = False) -> bool:
        """Whether computing again has given nothing that should replace it.

        What the rest of the batch adds to notes and passed checks replaces no report that was signed. Nor does a
        later release revise what an earlier one computed, merely because it has more to note and to check.
        """
        if self.format != new.format:
            return same_but_for_rounding(self._core(), new._core())
        if signed:
            return self.reports_alike(new) and same_but_for_rounding(self._core(), new._core())
        return same_but_for_rounding(self._said(), new._said())

    def reports_alike(self, new: "Revision") -> bool:
        """Whether the figures and the verdict are the same. They are what a person signs."""
        return (
            self._figures() == new._figures() and self._failed() == new._failed() and new._remarks() <= self._remarks()
        )

    def _figures(self) -> object:
        quantities = [(q.key, q.reported, q.unit, q.specification) for q in self.sample.quantities]
        settings = registry.parse_settings(registry.standard(self.standard), self.settings)
        return self.simulated, quantities, self.sample.tables if settings.peak_table_is_result else None

    def _remarks(self) -> set[tuple[str, str]]:
        """Each is a reservation about a figure. A new one was not signed; one that is gone takes nothing away."""
        return {(quantity.key, quantity.remark) for quantity in self.sample.quantities if quantity.remark}

    def _failed(self) -> list[str]:
        return sorted(check.id for check in self.checks if not check.passed)

    def _said(self) -> "Revision":
        return msgspec.structs.replace(self, format=0, software="", integrator_versions=(), other_inputs=[])

    def _core(self) -> object:
        """What went in, the figures, and the standard's verdicts. In release 1.0 `blank` was not yet marked as ours."""
        failed = sorted(check.id for check in self.checks if not (check.passed or check.own or check.id == "blank"))
        runs = [(msgspec.structs.replace(run, view=None), run.view and run.view.peaks) for run in self.runs]
        return self.settings, self.simulated, self.calibration_id, runs, self.sample.quantities, failed


REVISION_FORMAT = 2
"""2 adds the integrator's version, the doubt about peaks, accepted peaks, and RetroGC's own checks."""
