"""After a recovery, new work waits until a person has confirmed what it would rest on."""

from firmware.records.audit import APPLIANCE
from firmware.records.batches import BatchRecord
from firmware.records.calibrations import CalibrationRecord
from firmware.records.errors import ConflictError
from firmware.records.library import MethodVersion
from firmware.records.recovered import Recovered
from firmware.records.store import Store
from methods.text import say


def waiting_methods(store: Store) -> list[MethodVersion]:
    recovered = Recovered(store.database)
    methods = map(store.library.get, filter(recovered.is_unconfirmed, recovered.methods()))
    return [method for method in methods if not method.archived]


def waiting_calibrations(store: Store) -> list[CalibrationRecord]:
    """Those that new batches would use. One that has lapsed cannot be brought back."""
    return [
        record
        for method_id in Recovered(store.database).methods()
        for record in store.calibrations.awaiting_confirmation(method_id)
    ]


def recovery_warning(store: Store) -> str:
    if waiting_methods(store) or waiting_calibrations(store):
        return say("The records were recovered. Confirm the methods and calibrations under Quality, Calibrations.")
    return ""


def confirm_method(store: Store, method_id: int, version: int, user: str, reason: str, *, keep_history: bool) -> None:
    recovered = Recovered(store.database)
    with store.database.transaction():
        method = store.library.get(method_id)
        if not recovered.is_unconfirmed(method_id) or version != method.version:
            raise _not_waiting()
        recovered.confirm_method(method_id, keep_history=keep_history)
        confirmed = {"version": version, "keep_history": keep_history}
        store.audit.record(user, "method.confirm", f"method {method_id}", new=confirmed, reason=reason)


def decide_calibration(store: Store, calibration_id: int, user: str, reason: str, *, use: bool) -> None:
    with store.database.transaction():
        record = store.calibrations.get(calibration_id)
        if record not in waiting_calibrations(store):
            raise _not_waiting()
        Recovered(store.database).decide_calibration(record.batch_id, "confirmed" if use else "set_aside")
        action = "batch.confirm_calibration" if use else "batch.set_calibration_aside"
        store.audit.record(user, action, f"batch {record.batch_id}", new={"calibration": record.id}, reason=reason)
        if use:
            store.calibrations.reanalyse_uncalibrated(record)


def require_confirmed_method(store: Store, method_id: int) -> None:
    if Recovered(store.database).is_unconfirmed(method_id):
        raise ConflictError(
            say(
                "The method “{key}” was recovered from raw runs. Check it, and confirm it under Quality, Calibrations.",
                key=store.library.get(method_id).method.name,
            )
        )


def require_confirmed_batch(store: Store, batch: BatchRecord) -> None:
    """A batch keeps its settings and its standards, so a recovered one would read a new run on unconfirmed ones."""
    recovered, source_id = Recovered(store.database), store.calibrations.borrowed_from(batch)
    if recovered.calibration_of(batch.id) or (
        source_id and recovered.calibration_of(source_id) not in (None, "confirmed")
    ):
        raise ConflictError(say("This batch rests on records that were recovered. Put new runs in a new batch."))
    require_confirmed_method(store, batch.method_id)


def require_confirmed_column(store: Store) -> None:
    latest = store.fitted_column.latest()
    if latest and (latest.event, latest.user, latest.confirmed) == ("restore", APPLIANCE, False):
        raise ConflictError(say("The records were restored. Confirm the column and its limit on the Quality page."))


def _not_waiting() -> ConflictError:
    return ConflictError(say("This has changed, or waits for no confirmation. Reload the page and look again."))
