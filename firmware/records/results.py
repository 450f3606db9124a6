"""Finding results, and reading their revisions."""

import sqlite3
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Literal

import msgspec
from msgspec import Struct

from firmware.records.accounts import fold
from firmware.records.batches import BatchRecord
from firmware.records.database import Database
from firmware.records.errors import DamagedRecordError, NotFoundError
from firmware.records.packing import unpack
from firmware.records.record_names import result_name, revision_name
from firmware.records.revision import Revision
from firmware.records.wall_clock import stamp
from methods.results import Quantity
from methods.text import say

ResultState = Literal["current", "passed", "failed", "approved", "unapproved", "withdrawn"]


class ResultRecord(Struct, frozen=True, kw_only=True):
    """A result as lists show it, at its latest revision."""

    id: int
    name: str
    role: str
    batch_id: int
    batch: str
    method_id: int
    revision: int
    injected_at: str
    simulated: bool
    passed: bool
    approved: bool
    provisional: bool
    """A run that is planned or may be imported can still change it, or it is about to be computed again."""
    withdrawn: bool
    """Its runs were renamed or left out, or its batch can no longer be computed."""
    notes: int
    """How many it has."""
    headline: list[Quantity]
    damaged: bool = False
    """Its record is not as it was written, so it has no figures here."""


class RevisionRecord(Struct, frozen=True, kw_only=True):
    number: int
    uid: str
    created_at: str
    user: str
    reason: str
    approved_by: str | None
    approved_at: str | None


class ResultFilter(Struct, frozen=True, kw_only=True):
    search: str = ""
    method_id: int | None = None
    batch_id: int | None = None
    role: str = ""
    state: ResultState = "current"
    since: date | None = None
    until: date | None = None


_STATES: dict[ResultState, str] = {
    "current": "NOT withdrawn",
    "passed": "NOT withdrawn AND passed",
    "failed": "NOT withdrawn AND NOT passed",
    "approved": "NOT withdrawn AND approved",
    "unapproved": "NOT withdrawn AND NOT approved",
    "withdrawn": "withdrawn",
}


def search_text(name: str, batch: BatchRecord, operator: str) -> str:
    return fold(f"{name} {batch.name} {operator}")


def _midnight(day: date, days_later: int = 0) -> str:
    """The laboratory's own midnight. The day is kept to where a change of zone cannot overflow."""
    day = min(max(day, date(1900, 1, 1)), date(9000, 1, 1))
    return stamp(datetime.combine(day + timedelta(days=days_later), time.min))


class Results:
    def __init__(self, database: Database) -> None:
        self._database = database
        unsettled = "state != 'finished'"
        if database.layout.sealed:
            unsettled = f"NOT settled AND ({unsettled} OR has_new_runs)"
        self._select_results = (
            f"SELECT results.*, batches.name AS batch, {unsettled} OR needs_analysis AS provisional, "
            f"{database.damaged('results')} FROM results CROSS JOIN batches ON batches.id = batch_id WHERE"
        )
        self._select_revisions = (
            f"SELECT {', '.join(RevisionRecord.__struct_fields__)}, {database.damaged('revisions')} FROM revisions"
        )

    def get(self, result_id: int) -> ResultRecord:
        found = self._select("results.id = ?", result_id, listing=False)
        if not found:
            raise NotFoundError(say("There is no result {number}.", number=result_id))
        if found[0].damaged:
            raise self._database.damaged_record("results", result_id)
        return found[0]

    def named(self, batch_id: int, role: str, name: str) -> ResultRecord | None:
        return next(iter(self._select("batch_id = ? AND role = ? AND results.name = ?", batch_id, role, name)), None)

    def approved_since(self, batch_id: int) -> bool:
        """Whether any result of its method is approved, from its first run on. Only those can rest on it."""
        return bool(
            self._database.value(
                "SELECT 1 FROM results WHERE sequence >= (SELECT min(sequence) FROM runs WHERE batch_id = ?1) "
                "AND approved AND method_id = (SELECT method_id FROM batches WHERE id = ?1) LIMIT 1",
                batch_id,
            )
        )

    def approved_in(self, batch_id: int) -> list[ResultRecord]:
        return self._select("batch_id = ? AND approved", batch_id)

    def of_batch(self, batch_id: int) -> list[ResultRecord]:
        return self._select("batch_id = ? AND NOT withdrawn ORDER BY sequence", batch_id)

    def ids_by_name(self, batch_id: int, *, settled: bool) -> dict[str, int]:
        """Of those that no planned run can change, or else of the others."""
        query = "SELECT name, id FROM results WHERE batch_id = ? AND settled = ? AND NOT withdrawn"
        return {row["name"]: row["id"] for row in self._database.rows(query, batch_id, settled)}

    def set_settled(self, result_id: int, settled: bool) -> None:
        # A damaged result is never final, and must not hold up the others.
        with suppress(DamagedRecordError):
            self._database.update("results", result_id, settled=settled)

    def passed_in(self, batch_id: int, role: str) -> set[str]:
        query = "SELECT name FROM results WHERE batch_id = ? AND role = ? AND passed AND NOT withdrawn"
        return {row["name"] for row in self._database.rows(query, batch_id, role)}

    def page(self, wanted: ResultFilter, limit: int, offset: int) -> list[ResultRecord]:
        conditions = [
            ("results.method_id = ?", wanted.method_id),
            ("batch_id = ?", wanted.batch_id),
            ("role = ?", wanted.role),
            ("injected_at >= ?", wanted.since and _midnight(wanted.since)),
            ("injected_at < ?", wanted.until and _midnight(wanted.until, days_later=1)),
            *(("instr(search_text, ?)", word) for word in fold(wanted.search).split()[:10]),
        ]
        given = [(condition, value) for condition, value in conditions if value not in (None, "")]
        where = " AND ".join([_STATES[wanted.state], *(condition for condition, _ in given)])
        values = [value for _, value in given]
        return self._select(f"{where} ORDER BY sequence DESC LIMIT ? OFFSET ?", *values, limit, offset)

    def revisions(self, result_id: int) -> list[RevisionRecord]:
        """Their numbers may have gaps, and a damaged one is left out."""
        query = f"{self._select_revisions} WHERE result_id = ? ORDER BY number"
        return self._database.listed(RevisionRecord, query, result_id)

    def record(self, result_id: int, number: int) -> RevisionRecord:
        query = f"{self._select_revisions} WHERE result_id = ? AND number = ?"
        found = self._database.first(RevisionRecord, query, result_id, number)
        if found is None:
            raise _no_revision(result_id, number)
        return found

    def revision(self, result_id: int, number: int) -> Revision:
        body = self._database.body("revisions", "result_id = ? AND number = ?", result_id, number)
        if body is None:
            raise _no_revision(result_id, number)
        return unpack(body, Revision, revision_name(result_id, number))

    def made_so_far(self) -> int:
        """How many revisions there are. None is ever deleted, so SQLite's row numbers count them in their order."""
        return self._database.value("SELECT max(rowid) FROM revisions") or 0

    def place(self, result_id: int, number: int) -> int:
        """What `made_so_far` was once this revision had been made."""
        query = "SELECT rowid FROM revisions WHERE result_id = ? AND number = ?"
        return int(self._database.value(query, result_id, number))

    def index_batch(self, batch: BatchRecord) -> None:
        """So that its results are found by its new name."""
        query = "SELECT results.id, name, operator FROM results JOIN runs USING (sequence) WHERE results.batch_id = ?"
        for result_id, name, operator in self._database.rows(query, batch.id):
            with suppress(DamagedRecordError):
                self._database.update("results", result_id, search_text=search_text(name, batch, operator))

    def _select(self, condition: str, *parameters: object, listing: bool = True) -> list[ResultRecord]:
        rows = self._database.rows(f"{self._select_results} {condition}", *parameters)
        return [self._listed(row, suspect=listing and self._is_suspect(row)) for row in rows]

    def _is_suspect(self, row: sqlite3.Row) -> bool:
        """Its seal holds, but its revision has been found damaged, or to say something else."""
        known = self._database.damaged_records
        return bool(known) and not known.isdisjoint([result_name(row["id"]), revision_name(row["id"], row["revision"])])

    def _listed(self, row: sqlite3.Row, *, suspect: bool) -> ResultRecord:
        """A damaged result keeps its place in a list, so that nobody takes it for a sample that was not run."""
        if not (row["damaged_row"] or suspect):
            with suppress(msgspec.ValidationError):
                return msgspec.convert({**row, "provisional": bool(row["provisional"])}, ResultRecord)
        if not suspect:
            self._database.damaged_record("results", row["id"])
        texts = {key: str(row[key]) for key in ("name", "role", "batch")}
        numbers = {key: row[key] if isinstance(row[key], int) else 0 for key in ("id", "batch_id", "method_id")}
        flags = dict.fromkeys(("simulated", "passed", "approved", "provisional", "withdrawn"), False)
        unknown = {"revision": 0, "injected_at": "", "notes": 0, "headline": [], "damaged": True}
        return msgspec.convert({**texts, **numbers, **flags, **unknown}, ResultRecord)


def _no_revision(result_id: int, number: int) -> NotFoundError:
    return NotFoundError(say("Result {result} has no revision {number}.", result=result_id, number=number))
