"""An evaluation into the records: its calibration, its results, what it saw in each run, and the deliveries."""

from collections.abc import Collection, Sequence

from msgspec.structs import replace

from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.calibrations import CalibrationRecord
from firmware.records.packing import as_json
from firmware.records.revision import Revision
from firmware.records.store import Store
from firmware.service import finality
from firmware.service.evaluation import Evaluation
from firmware.service.failed_checks import act_on_verdicts, waits_for_verdicts
from firmware.service.flame import dark_checks, with_dark_standards
from firmware.service.materials import lot_statements, runs_with_lots
from firmware.service.sections import pieces
from methods.results import BatchResult, Check, SampleResult
from methods.text import say


def save(store: Store, evaluation: Evaluation, user: str, reason: str, *, always: bool = False) -> None:
    """Of a whole batch. With `always`, each result gets a new revision even where nothing has changed."""
    batch, result = evaluation.batch, evaluation.result
    checks = result.checks if result else []
    with store.database.transaction():
        revisions_made = store.results.made_so_far()
        kept = _save_results(store, evaluation, result, user, reason, always) if result else set()
        if result is None and store.calibrations.made_by(batch):
            _use_calibration(store, batch, None)
        for stale in store.results.of_batch(batch.id):
            if stale.id not in kept and not stale.damaged:
                store.reviser.withdraw(stale, user, reason or str(evaluation.error or ""))
                store.outbox.announce(store.results.get(stale.id))
        unseen = {run.id for run in store.runs.of_batch(batch.id)}
        for piece in pieces(evaluation):
            for run_id, view in piece.views().items():
                store.runs.set_view(run_id, view, revisions_made)
                unseen.discard(run_id)
        for run_id in unseen:
            store.runs.set_view(run_id, None, revisions_made)
        store.column.keep_verdicts(batch, evaluation.runs, checks)
        store.batches.update(batch.id, problem=str(evaluation.error or ""), checks=as_json(failed_for_all(checks)))
        _conclude(store, evaluation, evaluation.runs, {run.result_name for run in evaluation.runs})
        for standing in store.results.of_batch(batch.id):
            if not standing.damaged:
                store.outbox.announce(standing)


def save_part(
    store: Store, evaluation: Evaluation, revisions: list[Revision], new_ids: set[int], computed: Sequence[RunRecord]
) -> None:
    """Of part of a batch, whose other results stay as they are. With it, all the `computed` runs have their results."""
    runs, views = {run.id: run for run in evaluation.runs}, evaluation.views()
    with store.database.transaction():
        revisions_made = store.results.made_so_far()
        result_ids = [
            store.reviser.revise(evaluation.batch, each, runs[each.runs[-1].id], APPLIANCE, "", always=False)
            for each in revisions
        ]
        for run_id in new_ids:
            store.runs.set_view(run_id, views.get(run_id), revisions_made)
        _conclude(store, evaluation, computed, {each.sample.name for each in revisions})
        for result_id in result_ids:
            store.outbox.announce(store.results.get(result_id))


def failed_for_all(checks: list[Check]) -> list[Check]:
    return [check for check in checks if check.sample is None and not check.passed]


def revisions_of(
    store: Store, evaluation: Evaluation, result: BatchResult, calibration: CalibrationRecord | None
) -> list[Revision]:
    """One for each of the result's samples."""
    if any(run.dark_signal for run in evaluation.runs):
        dark = [check for sample in result.samples for check in dark_checks(evaluation, sample)]
        result = replace(result, checks=[*result.checks, *dark])
    if calibration:
        misfits = [check for sample in result.samples for check in _misfits(store, evaluation, sample, calibration)]
        result = replace(result, checks=[*result.checks, *misfits])
    lots = runs_with_lots(store, evaluation.batch, calibration.batch_id if calibration else None)
    redone = [(run, store.runs.get(run.redo_of)) for run in store.runs.redone(evaluation.batch.id) if run.redo_of]
    revisions = []
    for revision in evaluation.revisions(result, calibration):
        conditions, notes = lot_statements([run for run in lots if _bears_on(run, revision)])
        notes += [
            say("{run} was made in place of {other}, which was left out.", run=run.label, other=failed.label)
            for run, failed in redone
            if failed.excluded and _bears_on(run, revision)
        ]
        revisions.append(
            replace(revision, conditions=[*revision.conditions, *conditions], notes=[*revision.notes, *notes])
        )
    return revisions


def _bears_on(run: RunRecord, revision: Revision) -> bool:
    return run.role != "sample" or run.id in revision.sample.runs


def _conclude(store: Store, evaluation: Evaluation, computed: Sequence[RunRecord], names: Collection[str]) -> None:
    """The stored results rest on the `computed` runs, and those with these `names` have just been computed."""
    batch = evaluation.batch
    # A run may have ended, or the batch, or a line may have been left out, while the calculation went on.
    runs = store.runs.of_batch(batch.id)
    counted = [run for run in runs if run.counts]
    changed = counted[: len(computed)] != computed
    behind = len(counted) > len(computed) or store.batches.get(batch.id).state != batch.state
    store.batches.update(batch.id, needs_analysis=changed, has_new_runs=behind)
    act_on_verdicts(store, batch, computed, str(evaluation.error) if evaluation.refused else "")
    overtaken = changed or len(counted) > len(computed) or store.batches.get(batch.id).has_new_runs != behind
    if waits_for_verdicts(batch):
        runs = store.runs.of_batch(batch.id)
    if finality.settle(store, batch, runs, () if overtaken else names):
        store.batches.update(batch.id, has_new_runs=True)


def _save_results(
    store: Store, evaluation: Evaluation, result: BatchResult, user: str, reason: str, always: bool
) -> set[int]:
    batch = evaluation.batch
    calibration = _keep_calibration(store, evaluation, result)
    _use_calibration(store, batch, calibration.id if calibration else None)
    store.batches.update(batch.id, refutes_calibration=result.calibration_refuted)
    borrowed = store.calibrations.borrowed_from(batch) and result.calibration_source == "stored"
    if not reason and borrowed and calibration and calibration.id != batch.calibration_id:
        reason = say("The calibration that it was read on has been corrected.")
    return {
        store.reviser.revise(batch, revision, piece.runs[max(sample.runs)], user, reason, always=always)
        for piece in pieces(evaluation)
        if (own := piece.result)
        for sample, revision in zip(own.samples, revisions_of(store, piece, own, calibration), strict=True)
    }


def _misfits(store: Store, evaluation: Evaluation, sample: SampleResult, calibration: CalibrationRecord) -> list[Check]:
    return [
        Check(id="calibration_lapsed", passed=False, value=None, limit="", message=message, sample=sample.name)
        for index in sample.runs
        if (message := store.calibrations.misfit(calibration, evaluation.method.method, evaluation.runs[index]))
    ]


def _use_calibration(store: Store, batch: BatchRecord, calibration_id: int | None) -> None:
    if calibration_id != batch.calibration_id:
        store.batches.update(batch.id, calibration_id=calibration_id)
        store.calibrations.reanalyse_borrowers(batch.id)


def _keep_calibration(store: Store, evaluation: Evaluation, result: BatchResult) -> CalibrationRecord | None:
    if result.calibration_source == "stored":
        return evaluation.stored
    if result.calibration_source != "batch" or result.calibration is None:
        return None
    if not result.samples and evaluation.batch.state != "finished":
        # Half a series of standards is no calibration for another batch to pick up.
        return None
    runs = [run for run in evaluation.runs if run.label in result.calibration.runs] or evaluation.runs
    return store.calibrations.store(evaluation.batch, with_dark_standards(evaluation, result.calibration), runs)
