"""The method of a run for which nobody has chosen one."""

from contextlib import suppress

from firmware.control.protocol import BUILT_IN_PROGRAM
from firmware.records.audit import APPLIANCE
from firmware.records.errors import ConflictError, DamagedRecordError
from firmware.records.library import MethodVersion
from firmware.records.store import Store
from firmware.service.confirmation import require_confirmed_method
from methods import registry
from methods.errors import InputError
from methods.standard import Method
from methods.text import say

PEAK_TABLE = Method(
    name="Peak table", standard="custom", program=BUILT_IN_PROGRAM, settings={"calculation": "area_percent"}
)
"""Out of the box on an appliance that listens. It claims no oven program, since nobody has said what the GC runs."""

_PRESET = "peak_table"
_KEY = "default_method"


def stored_default(store: Store, *, listening: bool) -> MethodVersion | None:
    """None stands for `PEAK_TABLE`, which joins the library with its first run."""
    # A damaged or archived choice must not cost an injection.
    with suppress(DamagedRecordError):
        chosen = (method_id := store.settings.recall(_KEY)) and store.library.get(method_id)
        if chosen and not chosen.archived:
            return chosen
    with suppress(DamagedRecordError):
        return store.library.with_preset(_PRESET if listening else "custom")
    return None


def default_method(store: Store, *, listening: bool) -> MethodVersion:
    with store.database.transaction():
        if stored := stored_default(store, listening=listening):
            return stored
        # Where its record is damaged, a copy stands in.
        taken = store.database.value("SELECT 1 FROM methods WHERE preset = ?", _PRESET)
        return store.library.create(PEAK_TABLE, APPLIANCE, None if taken else _PRESET)


def choose_default(store: Store, method_id: int | None, user: str) -> None:
    """None goes back to the one that the appliance came with."""
    with store.database.transaction():
        if method_id is not None:
            _require_needs_no_entries(usable_method(store, method_id).method)
        old = store.settings.recall(_KEY)
        store.settings.remember(_KEY, method_id)
        subject = f"method {method_id}" if method_id else "settings recording"
        store.audit.record(user, "method.default", subject, old=old, new=method_id)


def usable_method(store: Store, method_id: int) -> MethodVersion:
    method = store.library.get(method_id)
    if method.archived:
        raise ConflictError(say("This method is archived."))
    require_confirmed_method(store, method_id)
    return method


def _require_needs_no_entries(method: Method) -> None:
    try:
        registry.parse_fields(registry.standard(method.standard), "sample", {})
    except InputError as error:
        raise InputError(
            say("The default method must give a result with nothing entered. This one cannot: {cause}", cause=error)
        ) from error
