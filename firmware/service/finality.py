"""Which results of an unfinished batch are settled: those that no planned run can change any more."""

from collections.abc import Collection, Sequence

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.store import Store

CONTROLS = ("check", "reference")
_BRACKETING_STANDARDS = ("d5599",)
"""Here a failed control casts doubt only as far back as the last good one. Elsewhere it fails the whole batch."""


def review(store: Store, batch: BatchRecord) -> None:
    """After a change of the queue. A result that it sets free is computed once more before it is settled."""
    if settle(store, batch, store.runs.sound_of_batch(batch.id), just_computed=()):
        store.batches.update(batch.id, has_new_runs=True)


def settle(store: Store, batch: BatchRecord, runs: Sequence[RunRecord], just_computed: Collection[str]) -> bool:
    """True where others could be settled too, once their notes have been brought up to date."""
    results, free = store.results, _unchangeable(store, batch, runs)
    for name, result_id in results.ids_by_name(batch.id, settled=True).items():
        if name not in free:
            results.set_settled(result_id, False)
    unsettled = results.ids_by_name(batch.id, settled=False) if free else {}
    due = free.intersection(unsettled)
    for name in due.intersection(just_computed):
        results.set_settled(unsettled[name], True)
    return bool(due.difference(just_computed))


def set_free(store: Store, batch: BatchRecord, runs: Sequence[RunRecord]) -> set[str]:
    """The names of the results that wait only to be computed once more."""
    return _unchangeable(store, batch, runs).intersection(store.results.ids_by_name(batch.id, settled=False))


def _unchangeable(store: Store, batch: BatchRecord, runs: Sequence[RunRecord]) -> set[str]:
    """Nothing says which files are still to be imported, so a batch with one has none."""
    if any(run.counts and run.source != "instrument" for run in runs):
        return set()
    counted, planned = [run for run in runs if run.counts], [run for run in runs if run.pending]
    open_names = {run.result_name for run in planned}
    for role in {run.role for run in planned} - {"sample"}:
        if role not in CONTROLS or store.library.of_batch(batch).method.standard not in _BRACKETING_STANDARDS:
            return set()
        good = store.results.passed_in(batch.id, role) - {run.result_name for run in planned}
        # A reference with no accepted value vouches for nothing.
        vouching = [
            run for run in counted if run.result_name in good and (role == "check" or run.fields.get("expected"))
        ]
        since = vouching[-1].position if vouching else 0
        open_names |= {run.result_name for run in counted if run.role == "sample" and run.position > since}
    return {run.result_name for run in counted} - open_names
