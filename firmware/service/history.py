"""A run as it was when a revision of a result was made from it."""

from msgspec.structs import replace

from firmware.records.batches import RunRecord
from firmware.records.errors import DamagedRecordError, NotFoundError
from firmware.records.revision import Revision
from firmware.records.store import Store
from methods.results import RunView
from methods.text import say


def standards_of(store: Store, revision: Revision) -> list[RunRecord]:
    """The runs of its calibration, which may be in another batch."""
    if revision.calibration_id is None:
        return []
    try:
        labels = store.calibrations.body(revision.calibration_id).runs
    except DamagedRecordError:
        return []
    runs = store.runs.sound_of_batch(store.calibrations.get(revision.calibration_id).batch_id)
    return [run for run in runs if run.label in labels]


def run_in_revision(store: Store, run: RunRecord, result_id: int, number: int) -> tuple[RunRecord, RunView | None]:
    """The view is None where it was not kept. The entries of another batch's standard are those of today."""
    revision = store.results.revision(result_id, number)
    then = next((each for each in (*revision.runs, *revision.other_inputs) if each.id == run.id), None)
    if then:
        run = replace(run, role=then.role, fields=then.fields, excluded=False)
    elif run not in standards_of(store, revision):
        raise NotFoundError(
            say(
                "{run} is no part of revision {number} of result {result}.",
                run=run.label,
                number=number,
                result=result_id,
            )
        )
    if then in revision.runs and then:
        return run, then.view
    if revision.format == 1 and _overwritten(store, revision, result_id, number):
        return run, None
    return run, store.runs.view_behind(run.id, store.results.place(result_id, number))


def _overwritten(store: Store, revision: Revision, result_id: int, number: int) -> bool:
    """Release 1.0 kept only the latest peaks of a standard or a blank."""

    def basis(each: Revision) -> object:
        known = {run.id for run in revision.other_inputs}
        return each.settings, each.calibration_id, [run for run in each.other_inputs if run.id in known]

    for later_number in (each.number for each in store.results.revisions(result_id) if each.number > number):
        later = store.results.revision(result_id, later_number)
        if later.format == 1 and basis(later) != basis(revision):
            return True
    return False
