"""The laboratory's methods. An edit makes a new version; batches keep the version they were made with."""

from collections.abc import Callable

from msgspec import Struct

from firmware.records.audit import APPLIANCE, Audit
from firmware.records.batches import BatchRecord
from firmware.records.database import Database, as_json
from firmware.records.errors import ConflictError, NotFoundError
from firmware.records.settings import BODIES
from methods import registry
from methods.standard import Method
from methods.text import say


class MethodVersion(Struct, frozen=True):
    id: int
    version: int
    archived: bool
    method: Method
    created_at: str
    user: str


class Library:
    def __init__(self, database: Database, audit: Audit, now: Callable[[], str]) -> None:
        self._database = database
        self._audit = audit
        self._now = now
        self._select = (
            "SELECT id, method_versions.version, archived, method, created_at, user, "
            f"{database.damaged('method_versions', 'methods')} FROM methods JOIN method_versions ON method_id = id"
        )

    def add_presets(self) -> None:
        """Give each standard that is new to this database its preset."""
        present = {row["preset"] for row in self._database.rows("SELECT preset FROM methods")}
        # The most widely issued standards head the list.
        for standard in sorted(registry.standards().values(), key=lambda each: -len(BODIES & set(each.designations))):
            if standard.key not in present:
                self.create(registry.preset(standard.key), APPLIANCE, preset=standard.key)

    def all(self) -> list[MethodVersion]:
        return self._database.listed(
            MethodVersion, f"{self._select} WHERE method_versions.version = methods.version ORDER BY id"
        )

    def get(self, method_id: int, version: int | None = None) -> MethodVersion:
        found = self._database.first(
            MethodVersion,
            f"{self._select} WHERE id = ? AND method_versions.version = coalesce(?, methods.version)",
            method_id,
            version,
        )
        if found is None:
            raise NotFoundError(say("There is no such method or version."))
        return found

    def of_batch(self, batch: BatchRecord) -> MethodVersion:
        return self.get(batch.method_id, batch.method_version)

    def of_preset(self, key: str) -> MethodVersion:
        return self.get(self._database.value("SELECT id FROM methods WHERE preset = ?", registry.standard(key).key))

    def with_preset(self, preset: str) -> MethodVersion | None:
        method_id = self._database.value("SELECT id FROM methods WHERE preset = ?", preset)
        return self.get(method_id) if method_id else None

    def create(self, method: Method, user: str, preset: str | None = None) -> MethodVersion:
        with self._database.transaction():
            method_id = self._database.insert("methods", preset=preset, version=1)
            self._audit.record(user, "method.create", f"method {method_id}", new=method)
            return self._add_version(method_id, 1, method, user)

    def revise(self, method_id: int, method: Method, user: str, reason: str = "") -> MethodVersion:
        with self._database.transaction():
            old = self.get(method_id)
            if method == old.method:
                return old
            if method.standard != old.method.standard:
                raise ConflictError(say("A method cannot change its standard. Make a new method."))
            self._database.update("methods", method_id, version=old.version + 1)
            self._audit.record(user, "method.revise", f"method {method_id}", old=old.method, new=method, reason=reason)
            return self._add_version(method_id, old.version + 1, method, user)

    def archive(self, method_id: int, archived: bool, user: str) -> MethodVersion:
        with self._database.transaction():
            old = self.get(method_id)
            self._database.update("methods", method_id, archived=archived)
            self._audit.record(user, "method.archive", f"method {method_id}", old=old.archived, new=archived)
            return self.get(method_id)

    def _add_version(self, method_id: int, version: int, method: Method, user: str) -> MethodVersion:
        registry.parse_settings(registry.standard(method.standard), method.settings)
        self._database.insert(
            "method_versions",
            method_id=method_id,
            version=version,
            method=as_json(method),
            created_at=self._now(),
            user=user,
        )
        return self.get(method_id)
