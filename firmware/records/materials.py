"""Standards, mixtures and reference materials. An entry never changes: a mistake is retired, and entered again."""

from datetime import date
from typing import Any

from msgspec import Struct

from firmware.records.database import Database
from firmware.records.errors import NotFoundError
from firmware.records.numbering import has_table
from methods.text import say


class Lot(Struct, frozen=True, kw_only=True):
    """What a run keeps of its material. It is stored: add fields with defaults, and never rename one."""

    material_id: int
    name: str
    lot: str
    expires: date | None
    """The last day on which it may be used."""
    fields: dict[str, Any]
    expired_reason: str = ""
    """Why a person uses it although it has expired."""

    def expired_on(self, day: date) -> bool:
        return self.expires is not None and day > self.expires


class MaterialRecord(Struct, frozen=True, kw_only=True):
    id: int
    method_id: int
    role: str
    name: str
    lot: str
    expires: date | None
    fields: dict[str, Any]
    """Those of its role's fields that are the same each time it is injected."""
    retired: bool
    created_at: str
    user: str

    def as_lot(self, expired_reason: str = "") -> Lot:
        return Lot(
            material_id=self.id,
            name=self.name,
            lot=self.lot,
            expires=self.expires,
            fields=self.fields,
            expired_reason=expired_reason.strip(),
        )


class Materials:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._select = f"SELECT *, {database.damaged('materials')} FROM materials"

    def get(self, material_id: int) -> MaterialRecord:
        found = None
        if has_table(self._database, "materials"):
            found = self._database.first(MaterialRecord, f"{self._select} WHERE id = ?", material_id)
        if found is None:
            raise NotFoundError(say("There is no material {number}.", number=material_id))
        return found

    def page(self, limit: int, offset: int, *, retired: bool = False) -> list[MaterialRecord]:
        """Newest first."""
        if not has_table(self._database, "materials"):
            return []
        query = f"{self._select} WHERE retired = ? ORDER BY id DESC LIMIT ? OFFSET ?"
        return self._database.listed(MaterialRecord, query, retired, limit, offset)

    def add(self, **columns: object) -> MaterialRecord:
        return self.get(self._database.insert("materials", **columns))

    def retire(self, material_id: int, retired: bool) -> None:
        self._database.update("materials", material_id, retired=retired)
