"""A stored batch through its method, and the outcome as result revisions. Nothing is written here."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.calibrations import CalibrationRecord
from firmware.records.errors import DamagedRecordError, MissingRunError
from firmware.records.library import MethodVersion
from firmware.records.revision import REVISION_FORMAT, InputRun, Revision
from firmware.records.store import Store
from firmware.service.raw import method_run
from firmware.service.reports import body_of
from firmware.version import VERSION
from methods import registry
from methods.analysis import analyze
from methods.errors import IncompleteError, InputError
from methods.integration import INTEGRATOR_VERSION
from methods.results import BatchResult, Check, Quantity, RunView, SampleResult
from methods.standard import Batch, NamedRun, Run, Standard, StoredCalibration
from methods.text import say


@dataclass(frozen=True)
class Evaluation:
    batch: BatchRecord
    method: MethodVersion
    runs: list[RunRecord]
    """Those that count, in the order that the result's indices refer to."""
    stored: CalibrationRecord | None
    result: BatchResult | None
    error: InputError | None = None

    @property
    def refused(self) -> bool:
        """Something is wrong, as opposed to not there yet."""
        return self.error is not None and not isinstance(self.error, IncompleteError)

    def views(self) -> dict[int, RunView]:
        """By run id, and with run ids in place of indices."""
        return {
            self.runs[view.run].id: replace(
                view, run=self.runs[view.run].id, blank=None if view.blank is None else self.runs[view.blank].id
            )
            for view in (self.result.views if self.result else ())
        }

    def quantities(self, run_id: int) -> list[Quantity]:
        """Of the sample that this run belongs to."""
        samples = self.result.samples if self.result else ()
        return next((each.quantities for each in samples if run_id in (self.runs[i].id for i in each.runs)), [])

    def revisions(self, result: BatchResult, calibration: CalibrationRecord | None) -> list[Revision]:
        views, of_samples = self.views(), {index for each in result.samples for index in each.runs}
        others = [run for index, run in enumerate(self.runs) if index not in of_samples]
        return [self._revision(result, sample, calibration, views, others) for sample in result.samples]

    def _revision(
        self,
        result: BatchResult,
        sample: SampleResult,
        calibration: CalibrationRecord | None,
        views: dict[int, RunView],
        others: list[RunRecord],
    ) -> Revision:
        own = [self.runs[index] for index in sample.runs]
        typed = say("Typed in the method's settings") if result.calibration_source == "typed" else ""
        return Revision(
            format=REVISION_FORMAT,
            software=VERSION,
            standard=self.method.method.standard,
            method_id=self.method.id,
            method_name=self.method.method.name,
            method_version=self.method.version,
            settings=self.batch.settings,
            simulated=any(run.simulated for run in (*own, *others)) or bool(calibration and calibration.simulated),
            sample=replace(sample, runs=[run.id for run in own], notes=[*sample.notes, *_run_notes(own)]),
            checks=result.checks_of(sample),
            notes=[*result.notes, *_run_notes(others)],
            conditions=result.conditions,
            departures=result.departures,
            calibration_id=calibration.id if calibration else None,
            calibration=calibration.label if calibration else typed,
            runs=[_input(run, views.get(run.id)) for run in own],
            other_inputs=[_input(run, None) for run in others],
            integrator_versions=tuple(result.integrator_versions(sample)) or (INTEGRATOR_VERSION,),
        )


def evaluate(
    store: Store,
    batch: BatchRecord,
    runs: Sequence[RunRecord],
    *,
    anew: bool = False,
    only: Collection[int] | None = None,
    unchanged: Collection[int] = (),
) -> Evaluation:
    """Unless `anew`, a run keeps the peaks that an earlier integrator found, so that an upgrade moves no result.

    `only` are the ids of the runs to compute, if not all. Those that are `unchanged` keep their peaks too.
    A damaged record or a missing file is raised, since it is no reason to withdraw what was computed without fault.
    """
    method = store.library.of_batch(batch)
    counted = [run for run in runs if run.counts and (only is None or run.id in only)]
    stored = _stored_calibration(store, batch, method, runs)
    try:
        if not counted:
            raise IncompleteError(say("No run of this batch is complete yet."))
        standard = registry.standard(method.method.standard)
        settings = registry.parse_settings(standard, batch.settings)
        result = analyze(
            Batch(
                method=standard.key,
                settings=settings,
                runs=[
                    _with_kept_peaks(store, run, read, anew, run.id in unchanged)
                    for run in counted
                    for read in [method_run(store, standard, run, settings.signals)]
                ],
                stored=StoredCalibration(stored.label, store.calibrations.body(stored.id)) if stored else None,
                program=method.method.program if any(run.source == "instrument" for run in counted) else None,
                passed_before=store.column.passed_before(batch, next(run for run in runs if run.counts)),
                designation=body_of(store, standard),
                named_before=_named_before(store, standard, batch, counted),
            )
        )
    except (DamagedRecordError, MissingRunError):
        raise
    except InputError as error:
        # Without its traceback, the error does not keep the batch's traces in memory.
        return Evaluation(batch, method, counted, stored, None, error.with_traceback(None))
    standards = store.runs.of_batch(stored.batch_id) if stored else []
    ids = {run.label: run.id for run in (*standards, *counted)}
    checks = [_with_run_id(check, ids) for check in result.checks]
    return Evaluation(batch, method, counted, stored, replace(result, checks=checks))


def _named_before(store: Store, standard: Standard, batch: BatchRecord, runs: Sequence[RunRecord]) -> NamedRun | None:
    """A standard that may borrow a calibration takes its names from that."""
    first = next((run for run in runs if run.role == "calibration"), None)
    return store.column.named_before(batch, first) if first and standard.calibration_days == 0 else None


def _with_kept_peaks(store: Store, record: RunRecord, run: Run, anew: bool, unchanged: bool) -> Run:
    """`record` may be a trial. Other edits, other ranges or another role call for an integration."""
    view = None if anew else store.runs.view(record.id)
    if unchanged and view and any(each and each.peaks for each in (view, view.second)):
        return dataclasses.replace(run, kept=view)
    if view is None or view.integrator_version == INTEGRATOR_VERSION:
        return run
    saved, edits = store.runs.get(record.id), record.fields.get("edits") or []
    # A run whose edits were refused has a view without peaks.
    alike = (saved.role, saved.fields.get("edits") or []) == (record.role, edits) and (view.peaks or not edits)
    same_signal = all(saved.fields.get(key) == record.fields.get(key) for key in ("range_changes", "second_edits"))
    return dataclasses.replace(run, kept=view) if alike and same_signal else run


def _with_run_id(check: Check, ids: dict[str, int]) -> Check:
    return replace(check, peak=replace(check.peak, run_id=ids.get(check.peak.run))) if check.peak else check


def _stored_calibration(
    store: Store, batch: BatchRecord, method: MethodVersion, runs: Sequence[RunRecord]
) -> CalibrationRecord | None:
    """A batch stays with the standards it was first read on, so that reprocessing it a year later changes nothing.

    It does follow a correction of those standards.
    """
    if source_id := store.calibrations.borrowed_from(batch):
        return store.calibrations.made_by(store.batches.get(source_id))
    if any(run.pending and run.role == "calibration" for run in runs):
        return None
    begun_at = next((run.started_at for run in runs if run.counts), None)
    standing = store.calibrations.standing(method.id, method.method, any(run.simulated for run in runs), begun_at)
    return standing if standing and standing.batch_id != batch.id else None


def _run_notes(runs: Sequence[RunRecord]) -> list[str]:
    return [say("{run}: {cause}", run=run.label, cause=note) for run in runs for note in run.notes]


def _input(run: RunRecord, view: RunView | None) -> InputRun:
    return InputRun(
        id=run.id,
        role=run.role,
        fields=run.fields,
        sha256=run.sha256,
        operator=run.operator,
        started_at=run.started_at or "",
        clock=run.clock,
        source_file=run.source_file,
        view=view,
    )
