"""What a failed check does to a batch that is under way, as its method's `on_failed_check` says."""

import re
from collections import Counter
from collections.abc import Sequence

from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.store import Store
from firmware.service import repeating
from firmware.service.lines import add_again
from methods.results import Check
from methods.text import say

_OF_OTHER_RUNS = ("repeat_sample",)
"""The control that failed has had its turn."""
_OF_THE_SAMPLE = ("specification", "repeatability", "duplicate_range")
"""These do not show that this injection was bad, so it still counts beside its repeat."""


def waits_for_verdicts(batch: BatchRecord) -> bool:
    return bool(batch.settings.get("on_failed_check", "go_on") != "go_on")


def pause(store: Store, batch: BatchRecord, reason: str, user: str = APPLIANCE) -> None:
    with store.database.transaction():
        if store.batches.get(batch.id).state == "running":
            store.audit.record(user, "batch.pause", f"batch {batch.id}", reason=reason)
        store.batches.update(batch.id, state="paused", pause_reason=reason)


def act_on_verdicts(store: Store, before: BatchRecord, computed: Sequence[RunRecord], refusal: str) -> None:
    """In the transaction that stores the verdicts. `before` is the batch as it was without them."""
    batch = store.batches.get(before.id)
    new = [run for run in computed if run.source == "instrument" and (run.sequence or 0) > batch.judged_through]
    if not new or batch.state == "finished":
        return
    store.batches.update(batch.id, judged_through=max(run.sequence or 0 for run in new))
    if not waits_for_verdicts(batch):
        return
    run, runs = new[-1], store.runs.of_batch(batch.id)
    if refusal and refusal != before.problem:
        pause(store, batch, say("The batch cannot be computed: {cause}", cause=refusal))
    for_all, own = _new_for_all(before, batch, run, runs), _own_failures(store, run)
    if not (for_all or own):
        return
    cause = (for_all or own)[0].message
    culprit = _culprit(for_all[0], run, computed) if for_all else run
    repeats = batch.settings["on_failed_check"] == "repeat"
    # What a process sampled at that moment cannot be injected again, and its next turn comes anyway.
    if repeats and culprit and not (culprit.turn or culprit.redo_of or any(r.redo_of == culprit.id for r in runs)):
        _repeat(store, culprit, cause, counts=all(check.id in _OF_THE_SAMPLE for check in (*for_all, *own)))
    elif batch.state == "running" and (for_all or not repeats or run.role != "sample"):
        pause(store, batch, say("A check failed: {cause}", cause=cause))
        repeating.queue_turn(store, batch.id)


def _own_failures(store: Store, run: RunRecord) -> list[Check]:
    result = store.results.named(run.batch_id, run.role, run.result_name)
    if result is None or result.passed or result.damaged or result.withdrawn:
        return []
    checks = store.results.revision(result.id, result.revision).checks
    return [check for check in checks if check.sample and not check.passed and check.id not in _OF_OTHER_RUNS]


def _new_for_all(before: BatchRecord, batch: BatchRecord, run: RunRecord, runs: Sequence[RunRecord]) -> list[Check]:
    """Half a series of standards fails as a calibration, so that is judged with the last of them."""
    if any(each.pending and each.role == "calibration" for each in runs):
        return [check for check in batch.checks if _names(check, run)]
    if run.role == "calibration":
        return batch.checks
    more = Counter(check.id for check in batch.checks) - Counter(check.id for check in before.checks)
    return [check for check in batch.checks if more[check.id] and check not in before.checks]


def _culprit(check: Check, last: RunRecord, computed: Sequence[RunRecord]) -> RunRecord | None:
    """None where no one run is to blame, as for a calibration's curve."""
    named = next((run for run in reversed(computed) if _names(check, run)), None)
    return named or (None if last.role in ("sample", "calibration") else last)


def _names(check: Check, run: RunRecord) -> bool:
    return bool(re.search(rf"\b{re.escape(run.label)}\b", check.message))


def _repeat(store: Store, run: RunRecord, cause: str, *, counts: bool) -> None:
    again = add_again(store, run, redo_of=run.id)
    done = {"excluded": not counts, "again": again.id}
    store.audit.record(APPLIANCE, "run.redo", f"run {run.id}", new=done, reason=cause)
    if not counts:
        store.runs.update(run.id, excluded=True)
        store.batches.update(run.batch_id, has_new_runs=True)
