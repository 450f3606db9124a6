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
    free, waits = _unchangeable(store, batch, runs), False
    for name, (result_id, settled) in store.results.settled_in(batch.id).items():
        wanted = name in free and (settled or name in just_computed)
        waits |= name in free and not wanted
        if wanted != settled:
            store.results.set_settled(result_id, wanted)
    return waits


def set_free(store: Store, batch: BatchRecord, runs: Sequence[RunRecord]) -> set[str]:
    """The names of the results that wait only to be computed once more."""
    free = _unchangeable(store, batch, runs)
    return {name for name, (_, settled) in store.results.settled_in(batch.id).items() if name in free and not settled}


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
