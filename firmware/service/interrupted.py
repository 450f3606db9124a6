"""An interrupted run, used as it is. It then counts as any other does, and the checks decide if it was long enough."""

from firmware.records.database import as_json
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service.planner import Planner
from firmware.service.raw import load_journal
from methods.errors import InputError
from methods.text import say


def use_interrupted(store: Store, planner: Planner, run_id: int, user: str, reason: str) -> None:
    if not reason.strip():
        raise InputError(say("Give the reason for using this run as it is. Its result will carry it."))
    with store.database.transaction():
        run = store.runs.get(run_id)
        if run.state != "interrupted":
            raise ConflictError(say("{run} was not interrupted.", run=run.label))
        if not run.slices:
            raise ConflictError(say("{run} holds no signal.", run=run.label))
        note = say(
            "It was interrupted at {time:.1f} min. {user} had it used as it is: {text}",
            time=load_journal(store, run).trace.time_min[-1],
            user=user,
            text=reason.strip(),
        )
        store.runs.update(run.id, state="complete", notes=as_json([*run.notes, note]))
        store.batches.update(run.batch_id, needs_analysis=True)
        store.audit.record(user, "run.use", f"run {run.id}", old=run.state, new="complete", reason=reason)
        for again in store.runs.of_batch(run.batch_id):
            if again.redo_of == run.id and again.state == "queued":
                planner.change_line(again.id, {"state": "skipped"}, user)
                finish_if_done(store, planner, run.batch_id, user)


def finish_if_done(store: Store, planner: Planner, batch_id: int, user: str) -> None:
    """For a batch that is not running, whose last waiting line has just been met by a run that exists."""
    batch, states = store.batches.get(batch_id), store.runs.count_states(batch_id)
    if states["queued"] or batch.repeat or batch.state not in ("draft", "paused"):
        return
    if states["active"]:
        # The sequencer finishes a paused batch with its last run.
        store.batches.update(batch_id, state="paused")
    else:
        planner.finish(batch_id, user)
