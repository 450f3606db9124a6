"""Entering a material, choosing it for a line, and what a result says of the lots that it rests on."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from firmware.files.titles import entered_titles
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.errors import ConflictError
from firmware.records.materials import Lot, MaterialRecord, Materials
from firmware.records.packing import as_json
from firmware.records.store import Store
from methods import registry
from methods.errors import InputError
from methods.standard import RunFields
from methods.text import say

MAX_MATERIALS = 500
"""In use at one time. Retired ones do not count."""


class NewMaterial(Struct, frozen=True, forbid_unknown_fields=True):
    method_id: Annotated[int, Meta(ge=1, le=2**53)]
    role: Annotated[str, Meta(max_length=200)]
    name: Annotated[str, Meta(max_length=150)]
    lot: Annotated[str, Meta(max_length=100)]
    expires: date | None = None
    """The last day on which it may be used."""
    fields: dict[str, Any] = {}
    """Those of the role's fields that are the same each time, such as masses or accepted values."""


def today(store: Store) -> date:
    return store.clock.now().astimezone().date()


def enter(store: Store, new: NewMaterial, user: str) -> MaterialRecord:
    standard = registry.standard(store.library.get(new.method_id).method.standard)
    if new.role not in standard.roles or new.role == "sample":
        roles = ", ".join(role for role in standard.roles if role != "sample")
        raise InputError(say("“role” must be one of these for a material: {text}.", text=roles))
    name, lot = new.name.strip(), new.lot.strip()
    if not (name and lot):
        raise InputError(say("A material needs a name and a lot."))
    _check_fields(standard.roles[new.role].fields, new.fields)
    with store.database.transaction():
        materials = Materials(store.database)
        in_use = materials.page(MAX_MATERIALS, 0)
        if len(in_use) >= MAX_MATERIALS:
            raise ConflictError(say("At most {limit} materials can be in use. Retire some.", limit=MAX_MATERIALS))
        if any((m.method_id, m.role, m.name, m.lot) == (new.method_id, new.role, name, lot) for m in in_use):
            raise ConflictError(say("{name}, lot {lot}, has been entered already.", name=name, lot=lot))
        material = materials.add(
            method_id=new.method_id,
            role=new.role,
            name=name,
            lot=lot,
            expires=new.expires and new.expires.isoformat(),
            fields=as_json(new.fields),
            created_at=store.clock.stamp(),
            user=user,
        )
        store.audit.record(user, "material.create", f"material {material.id}", new=new)
        return material


def retire(store: Store, material_id: int, retired: bool, user: str) -> None:
    materials = Materials(store.database)
    with store.database.transaction():
        old = materials.get(material_id).retired
        materials.retire(material_id, retired)
        store.audit.record(user, "material.retire", f"material {material_id}", old=old, new=retired)


def serves(store: Store, material: MaterialRecord, method_id: int) -> bool:
    """Methods of one standard share their materials. Each own method has compounds of its own."""
    own, other = (store.library.get(each).method.standard for each in (material.method_id, method_id))
    return material.method_id == method_id or own == other != "custom"


def chosen(
    store: Store, method_id: int, role: str, fields: Mapping[str, Any], material_id: int, expired_reason: str
) -> tuple[dict[str, Any], Lot]:
    """A line's fields with those of its material in their place, and what the run keeps of the material."""
    material = Materials(store.database).get(material_id)
    words = {"name": material.name, "lot": material.lot}
    if material.retired:
        raise ConflictError(say("{name}, lot {lot}, has been retired. Choose another material.", **words))
    if material.role != role or not serves(store, material, method_id):
        raise InputError(say("{name}, lot {lot}, was entered for another method or kind of run.", **words))
    return {**fields, **material.fields, "name": fields.get("name") or material.name}, material.as_lot(expired_reason)


def lot_problem(lot: Lot | None, day: date) -> str:
    if lot is None or lot.expired_reason or not lot.expired_on(day):
        return ""
    return say(
        "{name}, lot {lot}, expired on {date}. Choose another material, or give the reason for using this one.",
        **_words(lot),
    )


def runs_with_lots(store: Store, batch: BatchRecord, calibration_batch_id: int | None) -> list[RunRecord]:
    """The batch's own, and the standards of the batch whose calibration it is read on."""
    lent = store.runs.with_lots(calibration_batch_id) if calibration_batch_id not in (None, batch.id) else []
    return [*(run for run in lent if run.role == "calibration"), *store.runs.with_lots(batch.id)]


def lot_statements(runs: Sequence[RunRecord]) -> tuple[list[str], list[str]]:
    """For a result's conditions, and for its notes."""
    conditions, notes = [], []
    for run in runs:
        if (lot := run.lot) is None:
            continue
        words = _words(lot)
        if lot.expires:
            conditions.append(say("Material: {name}, lot {lot}, expiry {date}.", **words))
        else:
            conditions.append(say("Material: {name}, lot {lot}.", name=lot.name, lot=lot.lot))
        if run.started_at and lot.expired_on(datetime.fromisoformat(run.started_at).astimezone().date()):
            notes.append(say("{name}, lot {lot}, was used after its expiry on {date}.", **words))
            if lot.expired_reason:
                notes.append(say("The reason for using the expired material: {text}", text=lot.expired_reason))
        if any(run.fields.get(key) != value for key, value in lot.fields.items()):
            words = {"run": run.label, "name": lot.name, "lot": lot.lot}
            notes.append(say("The entries of {run} differ from those of {name}, lot {lot}.", **words))
    return list(dict.fromkeys(conditions)), list(dict.fromkeys(notes))


def _words(lot: Lot) -> dict[str, str]:
    return {"name": lot.name, "lot": lot.lot, "date": str(lot.expires)}


def _check_fields(kind: type[RunFields], fields: Mapping[str, Any]) -> None:
    """Each alone, since what is weighed anew for each run is left out."""
    entered = entered_titles(kind).keys() - {"name", "peaks", "range_changes"}
    known = [(field.name, field.type, None) for field in msgspec.structs.fields(kind) if field.name in entered]
    registry.convert(kind.accept(fields), msgspec.defstruct("Material", known, forbid_unknown_fields=True))
