"""Standards, mixtures and reference materials, with their lots."""

from contextlib import suppress

from msgspec import Struct
from msgspec.structs import asdict

from firmware.records.errors import DamagedRecordError
from firmware.records.materials import MaterialRecord, Materials
from firmware.service import materials
from firmware.service.materials import MAX_MATERIALS, NewMaterial
from methods import registry
from web.access import Call
from web.routing import Paging, Routes

route = Routes("Materials")


class Material(MaterialRecord, frozen=True, kw_only=True):
    method_name: str
    standard: str
    label: str
    """The role, in words."""
    expired: bool


class MaterialList(Struct, frozen=True):
    materials: list[Material]
    next_offset: int | None


class MaterialQuery(Paging, frozen=True):
    retired: bool = False


class MaterialChange(Struct, frozen=True, forbid_unknown_fields=True):
    retired: bool


@route("GET", "/materials", "read")
def list_materials(call: Call, query: MaterialQuery) -> MaterialList:
    """Those in use, or else the retired ones, newest first."""
    stored = Materials(call.store.database)
    found, next_offset = query.with_gaps(lambda limit, offset: stored.page(limit, offset, retired=query.retired))
    return MaterialList(_shown_all(call, found), next_offset)


@route("GET", "/methods/{method_id}/materials", "read")
def list_materials_of_method(call: Call, method_id: int) -> MaterialList:
    """All that can be chosen for a line of this method."""
    call.store.library.get(method_id)
    return MaterialList(_shown_all(call, Materials(call.store.database).page(MAX_MATERIALS, 0), method_id), None)


@route("POST", "/materials", "operator", status=201)
def enter_material(call: Call, body: NewMaterial) -> Material:
    """Enter a lot of a material. It never changes afterwards."""
    return _shown(call, materials.enter(call.store, body, call.by))


@route("PATCH", "/materials/{material_id}", "operator")
def retire_material(call: Call, material_id: int, body: MaterialChange) -> Material:
    """Retire a material, so that no more lines can choose it, or bring it back."""
    materials.retire(call.store, material_id, body.retired, call.by)
    return _shown(call, Materials(call.store.database).get(material_id))


def _shown_all(call: Call, records: list[MaterialRecord], method_id: int | None = None) -> list[Material]:
    shown = []
    for record in records:
        with suppress(DamagedRecordError):
            if method_id is None or materials.serves(call.store, record, method_id):
                shown.append(_shown(call, record))
    return shown


def _shown(call: Call, record: MaterialRecord) -> Material:
    method = call.store.library.get(record.method_id).method
    return Material(
        **asdict(record),
        method_name=method.name,
        standard=method.standard,
        label=registry.standard(method.standard).roles[record.role].label,
        expired=record.as_lot().expired_on(materials.today(call.store)),
    )
