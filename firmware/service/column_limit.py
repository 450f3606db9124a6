"""The column's highest temperature: what goes above it, and what is said when it is in doubt."""

from firmware.control.protocol import Status
from firmware.records.batches import BatchRecord
from firmware.records.errors import DamagedRecordError
from firmware.records.store import Store
from methods.text import say


def excess(store: Store, batch: BatchRecord) -> str:
    """In words, how the batch's method goes above the present column's limit. Empty if it does not."""
    column = store.fitted_column.present()
    if column.max_c is None:
        return ""
    method = store.library.of_batch(batch).method
    highest_c = method.program.highest_c
    if highest_c is None or highest_c <= column.max_c:
        return ""
    if not column.name:
        return say(
            "The method “{key}” goes to {highest:g} °C, but the column is limited to {limit:g} °C.",
            key=method.name,
            highest=highest_c,
            limit=column.max_c,
        )
    return say(
        "The method “{key}” goes to {highest:g} °C, but the column “{text}” is limited to {limit:g} °C.",
        key=method.name,
        highest=highest_c,
        text=column.name,
        limit=column.max_c,
    )


def refusal(store: Store, batch: BatchRecord, status: Status) -> str:
    """An appliance that only listens heats nothing. By refusing it would spare no column, and lose an injection."""
    return excess(store, batch) if status.mode == "control" else ""


def column_warnings(store: Store) -> list[str]:
    try:
        running, latest = store.batches.latest_in("running"), store.fitted_column.latest()
        found = [excess(store, running)] if running else []
    except DamagedRecordError as damage:
        return [str(damage)]
    if latest and not latest.confirmed:
        found.append(
            say("The records were restored. Confirm the column and its limit on the Quality page.")
            if latest.event == "restore"
            else say("The column was changed, and no limit is known for the new one. Enter it on the Quality page.")
        )
    return found
