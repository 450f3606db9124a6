"""Computes the newest runs of an unfinished batch without the rest, so that each costs the same however long it is.

They are computed with the standards and the latest earlier runs of each role. The earlier samples among those are
witnesses: if they come out as they stand, the rest of the batch is taken to stand too. Such results are provisional.
The whole batch is computed before any is approved or final.
"""

from collections.abc import Sequence

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.revision import Revision
from firmware.records.store import Store
from firmware.service.evaluation import evaluate
from firmware.service.saving import failed_for_all, revisions_of, save_new_runs


def add_newest(store: Store, batch: BatchRecord, runs: Sequence[RunRecord], computed: Sequence[RunRecord]) -> bool:
    """`computed` are the runs that the stored results rest on. False where the whole batch must be computed."""
    counted = [run for run in runs if run.counts]
    new = counted[len(computed) :]
    if batch.state == "finished" or batch.problem or not new or counted[: len(computed)] != computed:
        return False
    part = _neighbourhood(store, computed, new)
    if len(part) == len(counted) or any(run.role == "calibration" for run in new):
        return False
    new_ids = {run.id for run in new}
    evaluation = evaluate(store, batch, runs, only=part, unchanged=part - new_ids)
    result = evaluation.result
    if result is None or result.calibration_refuted != batch.refutes_calibration:
        return False
    calibration = store.calibrations.get(batch.calibration_id) if batch.calibration_id else None
    if result.calibration_source == "stored" and evaluation.stored != calibration:
        return False
    revisions = revisions_of(store, evaluation, result, calibration)
    fresh = [each for each in revisions if new_ids.intersection(each.sample.runs)]
    witnesses = [each for each in revisions if not new_ids.intersection(each.sample.runs)]
    # Our own checks compare a run with the others, so an alarm is confirmed against them all.
    alarmed = any(check.own and not check.passed and check.sample for each in fresh for check in each.checks)
    same_for_all = [check.id for check in failed_for_all(result.checks)] == [check.id for check in batch.checks]
    if alarmed or not same_for_all or not witnesses or not all(_stands(store, batch, each) for each in witnesses):
        return False
    with store.database.transaction():
        # A run may have ended, or the batch, while the calculation went on.
        current = store.batches.get(batch.id) == batch and store.runs.last_counted(batch.id) == counted[-1].id
        store.batches.update(batch.id, needs_analysis=not current)
        save_new_runs(store, evaluation, fresh, new_ids)
    return True


def _neighbourhood(store: Store, earlier: Sequence[RunRecord], new: Sequence[RunRecord]) -> set[int]:
    names = {run.name.strip() for run in new} - {""}
    latest = {run.role: run for run in earlier if run.name.strip() not in names}
    chosen = [*new, *latest.values(), earlier[-1]]
    names |= {run.name.strip() for run in chosen} - {""}
    ids = {run.id for run in chosen} | {run.id for run in earlier if run.name.strip() in names}
    blanks = {view.blank for view in map(store.runs.view, ids) if view and view.blank}
    return ids | blanks | {run.id for run in earlier if run.role == "calibration"}


def _stands(store: Store, batch: BatchRecord, revision: Revision) -> bool:
    result = store.results.named(batch.id, revision.sample.role, revision.sample.name)
    if result is None or result.damaged or result.withdrawn:
        return False
    stored = store.results.revision(result.id, result.revision)
    return stored.settings == revision.settings and stored.reports_alike(revision)
