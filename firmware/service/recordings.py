"""The rows of a run that belongs to no batch of the user's. It is computed in a hidden batch of its own."""

from pathlib import Path

from firmware.control.protocol import Status
from firmware.journal.summary import Summary, read_summary
from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import as_json
from firmware.records.library import MethodVersion
from firmware.records.store import Store
from firmware.records.wall_clock import restamp
from firmware.service.failed_checks import pause
from firmware.service.flame import dark_signals, dead_words, ended_dead
from firmware.service.raw import checksum
from methods.errors import InputError
from methods.text import say

_CUT_OFF = say("The appliance restarted or lost power.")


def own_batch(store: Store, method: MethodVersion, user: str) -> BatchRecord:
    """It is finished from the first, so that it holds up no other and its result is final as soon as it exists."""
    return store.batches.create(
        name=method.method.name,
        method_id=method.id,
        method_version=method.version,
        settings=method.method.settings,
        state="finished",
        recording=True,
        manual=False,
        operator=user,
        created_at=store.clock.stamp(),
    )


def readable_summary(path: Path) -> Summary | None:
    try:
        return read_summary(path)
    except InputError:
        return None


def close_recording(store: Store, run: RunRecord, status: Status) -> None:
    """Of a run that is no longer in hand. One that was given up before its injection leaves nothing behind."""
    path = store.journal(run)
    summary, sha256 = (readable_summary(path), checksum(path)) if path.exists() else (None, "")
    last = status.last_run if status.last_run and status.last_run.run_id == run.uid else None
    ending = summary.ending if summary else None
    reason = (ending.reason if ending else last.reason if last else "") or _CUT_OFF
    dark = dark_signals(store, run)
    with store.database.transaction():
        if not sha256:
            store.batches.delete(run.batch_id)
            store.audit.record(APPLIANCE, "run.remove", f"run {run.id}", reason=reason)
            return
        complete, slices = ending is not None and ending.outcome == "complete", summary.slices if summary else 0
        store.runs.update(
            run.id,
            state="complete" if complete else "interrupted",
            slices=slices,
            started_at=restamp(summary.header.started_at) if summary else store.clock.stamp(),
            sha256=sha256,
            dark_signal=dark,
            notes=as_json([] if complete else [reason]),
        )
        store.calibrations.clock_log.note_run(run.sequence)
        action = "run.complete" if complete else "run.interrupted"
        store.audit.record(APPLIANCE, action, f"run {run.id}", new={"slices": slices, "sha256": sha256})
        store.batches.update(run.batch_id, needs_analysis=True)
        if ended_dead(dark) and (running := store.batches.latest_in("running")):
            pause(store, running, dead_words(run))
