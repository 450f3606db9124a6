"""Computes the newest runs of an unfinished batch without the rest, so that each costs the same however long it is.

The earlier samples that they are computed with are witnesses: if those come out as they stand, the rest of the batch
is taken to stand too. In any doubt the whole batch is computed, as it is before an approval and when it ends.
"""

from collections.abc import Sequence

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.revision import Revision
from firmware.records.store import Store
from firmware.service.evaluation import evaluate
from firmware.service.finality import set_free
from firmware.service.saving import failed_for_all, revisions_of, save_part
from firmware.service.sections import SECTION_SLICES, with_context

_NEIGHBOURS_OF_FINAL = 3
"""A result of the instrument may be final at once, and our own checks need this many to tell which run is off."""


def add_newest(store: Store, batch: BatchRecord, runs: Sequence[RunRecord], computed: Sequence[RunRecord]) -> bool:
    """`computed` are the runs that the stored results rest on. False where the whole batch must be computed."""
    counted = [run for run in runs if run.counts]
    new = counted[len(computed) :]
    if batch.state == "finished" or batch.problem or counted[: len(computed)] != computed:
        return False
    imported = any(run.source != "instrument" for run in counted)
    free = set() if imported else set_free(store, batch, runs)
    wanted = [*new, *(run for run in computed if free and run.result_name in free)]
    if not wanted or any(run.role == "calibration" for run in new):
        return False
    if sum(run.slices for run in wanted) > SECTION_SLICES:
        return False
    wanted_ids, new_ids = {run.id for run in wanted}, {run.id for run in new}
    if imported:
        part = with_context(counted, wanted_ids, neighbours=1, preceding=1)
    else:
        part = with_context(counted, wanted_ids, neighbours=_NEIGHBOURS_OF_FINAL)
    if len(part) == len(counted):
        return False
    evaluation = evaluate(store, batch, runs, only=part, unchanged=part - new_ids)
    result = evaluation.result
    if result is None or result.calibration_refuted != batch.refutes_calibration:
        return False
    calibration = store.calibrations.get(batch.calibration_id) if batch.calibration_id else None
    if result.calibration_source == "stored" and evaluation.stored != calibration:
        return False
    revisions = revisions_of(store, evaluation, result, calibration)
    fresh = [each for each in revisions if wanted_ids.intersection(each.sample.runs)]
    witnesses = [each for each in revisions if not new_ids.intersection(each.sample.runs)]
    same_for_all = [check.id for check in failed_for_all(result.checks)] == [check.id for check in batch.checks]
    if any(map(_reaches_further, fresh)) or not same_for_all:
        return False
    if not witnesses or not all(_stands(store, batch, each) for each in witnesses):
        return False
    save_part(store, evaluation, fresh, new_ids, counted)
    return True


def _reaches_further(revision: Revision) -> bool:
    """Our own checks compare a run with all the others, and a failed control casts doubt on others."""
    failed = [check for check in revision.checks if check.sample and not check.passed]
    return any(check.own or revision.sample.role != "sample" for check in failed)


def _stands(store: Store, batch: BatchRecord, revision: Revision) -> bool:
    result = store.results.named(batch.id, revision.sample.role, revision.sample.name)
    if result is None or result.damaged or result.withdrawn:
        return False
    stored = store.results.revision(result.id, result.revision)
    return stored.settings == revision.settings and stored.reports_alike(revision)
