"""A stored batch through its method, and the outcome as result revisions. Nothing is written here."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.calibrations import CalibrationRecord
from firmware.records.library import MethodVersion
from firmware.records.revision import REVISION_FORMAT, InputRun, Revision
from firmware.records.store import Store
from firmware.service.raw import method_run
from firmware.version import VERSION
from methods import registry
from methods.analysis import analyze
from methods.errors import IncompleteError, InputError
from methods.results import BatchResult, Quantity, RunView, SampleResult
from methods.standard import Batch, StoredCalibration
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

    def revision(self, result: BatchResult, sample: SampleResult, calibration: CalibrationRecord | None) -> Revision:
        views = self.views()
        own = [self.runs[index] for index in sample.runs]
        of_samples = {index for each in result.samples for index in each.runs}
        others = [run for index, run in enumerate(self.runs) if index not in of_samples]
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
        )


def evaluate(store: Store, batch: BatchRecord, runs: Sequence[RunRecord]) -> Evaluation:
    method = store.library.of_batch(batch)
    counted = [run for run in runs if run.counts]
    stored = _stored_calibration(store, batch, method, runs)
    try:
        if not counted:
            raise IncompleteError(say("No run of this batch is complete yet."))
        standard = registry.standard(method.method.standard)
        result = analyze(
            Batch(
                method=standard.key,
                settings=registry.parse_settings(standard, batch.settings),
                runs=[method_run(store, standard, run) for run in counted],
                stored=StoredCalibration(stored.label, store.calibrations.body(stored.id)) if stored else None,
                program=method.method.program if any(run.source == "instrument" for run in counted) else None,
                passed_before=store.column.passed_before(batch, counted[0]),
            )
        )
    except InputError as error:
        # Without its traceback, the error does not keep the batch's traces in memory.
        return Evaluation(batch, method, counted, stored, None, error.with_traceback(None))
    return Evaluation(batch, method, counted, stored, result)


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
