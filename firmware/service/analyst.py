"""Keeps each batch's results in step with its runs, and carries out the edits that change a result."""

import logging
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from msgspec import to_builtins
from msgspec.structs import replace

from firmware.records.approvals import counted, must_count, note_undone
from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.errors import ConflictError, DamagedRecordError, MissingRunError, StorageError
from firmware.records.packing import as_json
from firmware.records.results import ResultRecord
from firmware.records.signatures import changed_since_opened
from firmware.records.store import Store
from firmware.service.checks_as_notes import require_notes_allowed
from firmware.service.evaluation import Evaluation
from firmware.service.newest_runs import add_newest
from firmware.service.saving import save
from firmware.service.sections import evaluate_around, evaluate_batch
from methods import registry
from methods.acceptance import AcceptedPeak
from methods.errors import InputError
from methods.signals import field_of
from methods.text import say

log = logging.getLogger(__name__)

_BATCHES_REMEMBERED = 4


@dataclass(frozen=True)
class _Computed:
    """What the results of an unfinished batch rest on."""

    runs: Sequence[RunRecord]
    whole: bool
    """They were all computed together."""


class Analyst:
    def __init__(self, store: Store) -> None:
        self._store = store
        # One batch at a time: it bounds the memory, and two edits cannot undo each other.
        self._lock = threading.RLock()
        self._computed: dict[int, _Computed] = {}

    def step(self) -> None:
        """A batch that cannot be saved does not keep the others waiting."""
        failure = None
        for batch_id in self._store.batches.to_analyse():
            try:
                self.update(batch_id)
            except Exception as error:
                failure = failure or error
        if failure:
            raise failure

    def update(self, batch_id: int) -> None:
        """Bring a batch's results up to date with its runs."""
        with self._lock:
            self._update(batch_id)
            # A verdict may have left a run out, or set earlier results free.
            if self._store.batches.get(batch_id).has_new_runs:
                self._update(batch_id)

    @contextmanager
    def minding_approvals(self, batch_id: int) -> Iterator[None]:
        """Around an action on a batch. Where `may_undo` sets a limit, the action stands only if it keeps to that.

        It counts the approvals in other batches that rest on this one, and those that a queued run will undo.
        """
        if not must_count():
            yield
            return
        store = self._store
        with self._lock:
            # Counting keeps every other writer waiting for the calculation, so it is spared where it can be.
            if not (store.results.approved_since(batch_id) or store.batches.lends_calibration(batch_id)):
                yield
                return
            # What was due anyway is not this action's doing.
            self._update_approved(ignoring=())
            due, threatened = store.batches.to_analyse(), self._threatened(batch_id)
            with store.database.transaction(), counted():
                yield
                self._update_approved(ignoring=set(due) - {batch_id})
                for result_id in self._threatened(batch_id) - threatened:
                    note_undone(result_id)

    def preview(self, run: RunRecord) -> Evaluation:
        """What the batch would give with this run as it is here."""
        with self._lock:
            return evaluate_around(self._store, self._store.batches.get(run.batch_id), self._runs_with(run), run.id)

    def amend_run(
        self, run_id: int, changes: Mapping[str, Any], user: str, reason: str, action: str = "run.amend"
    ) -> None:
        """Change the `role`, `fields` or `excluded` of a run that has been made."""
        _require(reason)
        with self._lock:
            old = self._store.runs.get(run_id)
            new = replace(old, **changes)
            batch = self._store.batches.get(old.batch_id)
            standard = registry.standard(self._store.library.get(batch.method_id).method.standard)
            registry.parse_fields(standard, new.role, new.fields)
            evaluation = self._evaluate_with(new)
            # A batch that is refused already may need several edits before it can be computed.
            if evaluation.error and evaluation.refused and not self._evaluate_with(old).refused:
                raise evaluation.error
            with self.minding_approvals(batch.id), self._store.database.transaction():
                self._store.runs.update(run_id, role=new.role, fields=as_json(new.fields), excluded=new.excluded)
                before = {key: getattr(old, key) for key in changes}
                self._store.audit.record(user, action, f"run {run_id}", old=before, new=changes, reason=reason)
                self._save(evaluation, user, reason)
                named = any(run.role == "calibration" and run.fields.get("peak_names") for run in (old, new))
                if named and standard.calibration_days == 0:
                    self._store.column.reanalyse_named_after(batch, new)

    def accept_peak(self, run_id: int, acceptance: AcceptedPeak, user: str, signal: int = 1) -> None:
        """The acceptance holds the area that the person was looking at. It replaces any other of that peak."""
        with self._lock:
            run, view = self._store.runs.get(run_id), self._store.runs.view(run_id)
            peaks = own.peaks if view and (own := view.of(signal)) else []
            key = field_of("accepted_peaks", signal)
            peak = acceptance.peak_among(peaks)
            if peak is None or not peak.doubtful:
                raise ConflictError(
                    say(
                        "No result rests on a doubtful peak at {time:.3f} min in {run}.",
                        time=acceptance.rt_min,
                        run=run.label,
                    )
                )
            if not acceptance.covers(peak):
                raise ConflictError(say("This peak has changed since it was opened. Look at it again."))
            earlier = registry.convert(run.fields.get(key, []), list[AcceptedPeak])
            others = [each for each in earlier if each.peak_among(peaks) != peak]
            accepted = to_builtins([*others, replace(acceptance, rt_min=peak.rt_min, area=peak.area)])
            fields = {**run.fields, key: accepted}
            self.amend_run(run_id, {"fields": fields}, user, acceptance.reason, "run.accept_peak")

    def reprocess(self, batch_id: int, settings: dict[str, Any] | None, user: str, reason: str) -> None:
        """Integrate every run anew and give every result a new revision, with other settings if they are given."""
        _require(reason)
        with self._lock:
            old = self._store.batches.get(batch_id)
            new = old if settings is None else replace(old, settings=settings)
            require_notes_allowed(self._store, old, new.settings)
            evaluation = evaluate_batch(self._store, new, self._store.runs.of_batch(batch_id), anew=True)
            if evaluation.error:
                raise evaluation.error
            with self.minding_approvals(batch_id), self._store.database.transaction():
                self._store.batches.update(batch_id, settings=as_json(new.settings))
                self._store.audit.record(
                    user, "batch.reprocess", f"batch {batch_id}", old=old.settings, new=new.settings, reason=reason
                )
                self._save(evaluation, user, reason, always=True)

    def approve(self, result_id: int, revision: int, user: str, reason: str) -> ResultRecord:
        """`revision` is the one that the person was looking at."""
        return self.approve_all([(result_id, revision)], user, reason)[0]

    def approve_all(self, seen: Sequence[tuple[int, int]], user: str, reason: str) -> list[ResultRecord]:
        """Of each result, the revision that the person was looking at. All are approved, or none.

        Nobody signs a number that a finished run or a corrected standard is about to change.
        """
        store = self._store
        with self._lock:
            batch_ids = {store.results.get(result_id).batch_id for result_id, _ in seen}
            for batch_id in batch_ids.intersection(store.batches.to_analyse()):
                self.update(batch_id)
            before = [store.results.get(result_id) for result_id, _ in seen]
            if any(result.revision != number for result, (_, number) in zip(before, seen, strict=True)):
                raise changed_since_opened()
            for batch in map(store.batches.get, batch_ids):
                computed = self._computed.get(batch.id)
                if not (batch.state == "finished" or (computed and computed.whole)):
                    self._update_whole(batch, store.runs.of_batch(batch.id))
            with store.database.transaction():
                approved = [store.signatures.approve(each.id, self._as_seen(each), user, reason) for each in before]
                for result in approved:
                    store.outbox.announce(result)
                return approved

    def _as_seen(self, seen: ResultRecord) -> int:
        """The latest revision, provided that it reports what the person saw."""
        results = self._store.results
        latest = results.get(seen.id).revision
        if not results.revision(seen.id, seen.revision).reports_alike(results.revision(seen.id, latest)):
            raise changed_since_opened()
        return latest

    def _update(self, batch_id: int) -> None:
        store = self._store
        batch, runs = store.batches.get(batch_id), store.runs.of_batch(batch_id)
        earlier = self._computed.get(batch_id)
        # Whatever goes wrong with a part is met again in the whole, and is dealt with there.
        with suppress(Exception):
            at_stake = any(result.provisional for result in store.results.approved_in(batch_id))
            if earlier and not at_stake and add_newest(store, batch, runs, earlier.runs):
                with store.database.transaction():
                    self._remember(batch, _Computed([run for run in runs if run.counts], whole=False))
                return
        self._update_whole(batch, runs)

    def _update_whole(self, batch: BatchRecord, runs: Sequence[RunRecord]) -> None:
        earlier = {run.id: run for run in self._computed[batch.id].runs} if batch.id in self._computed else {}
        unchanged = {run.id for run in runs if earlier.get(run.id) == run}
        try:
            evaluation = evaluate_batch(self._store, batch, runs, unchanged=unchanged)
        except StorageError:
            raise
        except Exception:
            # A flaw in one calculation must show on its batch, and not hold up all the others for ever.
            log.exception("The calculation of batch %d failed", batch.id)
            error = InputError(say("The calculation failed unexpectedly. The runs are kept; send a support bundle."))
            method = self._store.library.of_batch(batch)
            evaluation = Evaluation(batch, method, [run for run in runs if run.counts], None, None, error)
        self._save(evaluation, APPLIANCE, "")

    def _update_approved(self, ignoring: Collection[int]) -> None:
        """Computes now, oldest first, the waiting batches that hold approvals. One may make a later one wait."""
        done = set(ignoring)
        while waiting := set(self._store.batches.to_analyse()) - done:
            done.add(batch_id := min(waiting))
            if self._store.results.approved_in(batch_id) or self._store.batches.lends_calibration(batch_id):
                # One that cannot be computed loses no approval, and shows in the warnings.
                with suppress(DamagedRecordError, MissingRunError):
                    self.update(batch_id)

    def _threatened(self, batch_id: int) -> set[int]:
        """The approved results that a run still to be made will change: a replicate, or another standard."""
        approved = self._store.results.approved_in(batch_id)
        pending = [run for run in self._store.runs.of_batch(batch_id) if run.pending] if approved else []
        again = {(run.role, run.name.strip()) for run in pending}
        recalibrated = any(run.role == "calibration" for run in pending)
        return {result.id for result in approved if recalibrated or (result.role, result.name) in again}

    def _evaluate_with(self, run: RunRecord) -> Evaluation:
        return evaluate_batch(self._store, self._store.batches.get(run.batch_id), self._runs_with(run))

    def _runs_with(self, run: RunRecord) -> list[RunRecord]:
        return [run if each.id == run.id else each for each in self._store.runs.of_batch(run.batch_id)]

    def _save(self, evaluation: Evaluation, user: str, reason: str, *, always: bool = False) -> None:
        with self._store.database.transaction():
            save(self._store, evaluation, user, reason, always=always)
            self._remember(evaluation.batch, _Computed(evaluation.runs, whole=True))

    def _remember(self, batch: BatchRecord, computed: _Computed) -> None:
        """Inside the transaction that stores it."""
        self._computed.pop(batch.id, None)
        if batch.state != "finished":
            self._computed = {**dict(list(self._computed.items())[1 - _BATCHES_REMEMBERED :]), batch.id: computed}
            self._store.database.on_rollback(self._computed.clear)


def _require(reason: str) -> None:
    if not reason.strip():
        raise InputError(say("This changes a result. Give the reason, for the audit trail."))
