"""Results and their revisions. A revision is only ever added."""

import sqlite3
import uuid
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Literal

import msgspec
from msgspec import Struct

from firmware.records.accounts import fold
from firmware.records.audit import Audit
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import Database, as_json, pack, unpack
from firmware.records.errors import ConflictError, NotFoundError
from firmware.records.numbering import next_revision
from firmware.records.revision import Revision
from firmware.records.wall_clock import stamp
from methods.errors import InputError
from methods.results import Quantity
from methods.text import say

ResultState = Literal["current", "passed", "failed", "approved", "unapproved", "withdrawn"]

_SELECT = (
    "SELECT results.*, batches.name AS batch, state != 'finished' OR needs_analysis AS provisional "
    "FROM results CROSS JOIN batches ON batches.id = batch_id"
)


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
    """Its batch is not finished, or is about to be computed again, so it may still change."""
    withdrawn: bool
    """Its runs were renamed or left out, or its batch can no longer be computed."""
    notes: int
    """How many it has."""
    headline: list[Quantity]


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


def _search_text(name: str, batch: BatchRecord, operator: str) -> str:
    return fold(f"{name} {batch.name} {operator}")


def _midnight(day: date, days_later: int = 0) -> str:
    """The laboratory's own midnight. The day is kept to where a change of zone cannot overflow."""
    day = min(max(day, date(1900, 1, 1)), date(9000, 1, 1))
    return stamp(datetime.combine(day + timedelta(days=days_later), time.min))


class Results:
    def __init__(self, database: Database, audit: Audit, now: Callable[[], str]) -> None:
        self._database = database
        self._audit = audit
        self._now = now

    def get(self, result_id: int) -> ResultRecord:
        found = self._select("results.id = ?", result_id)
        if not found:
            raise NotFoundError(say("There is no result {number}.", number=result_id))
        return found[0]

    def of_batch(self, batch_id: int) -> list[ResultRecord]:
        return self._select("batch_id = ? AND NOT withdrawn ORDER BY sequence", batch_id)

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
        return self._database.all(
            RevisionRecord,
            "SELECT number, uid, created_at, user, reason, approved_by, approved_at FROM revisions "
            "WHERE result_id = ? ORDER BY number",
            result_id,
        )

    def revision(self, result_id: int, number: int) -> Revision:
        body = self._database.value("SELECT body FROM revisions WHERE result_id = ? AND number = ?", result_id, number)
        if body is None:
            raise NotFoundError(say("Result {result} has no revision {number}.", result=result_id, number=number))
        return unpack(body, Revision)

    def revise(
        self, batch: BatchRecord, revision: Revision, last_run: RunRecord, user: str, reason: str, *, always: bool
    ) -> int:
        """Add a revision, unless it says what the latest says and `always` is false. Returns the result's id."""
        sample, fingerprint = revision.sample, revision.fingerprint()
        key = (batch.id, sample.role, sample.name)
        found = self._database.rows("SELECT * FROM results WHERE batch_id = ? AND role = ? AND name = ?", *key)
        old = found[0] if found else None
        if (
            old
            and not (always or old["withdrawn"])
            and (old["fingerprint"] == fingerprint or self._says(old, revision))
        ):
            return int(old["id"])
        columns = {
            "fingerprint": fingerprint,
            "search_text": _search_text(sample.name, batch, last_run.operator),
            "sequence": last_run.sequence,
            "injected_at": last_run.started_at,
            "simulated": revision.simulated,
            "passed": revision.passed,
            "approved": False,
            "withdrawn": False,
            "notes": len(revision.notes) + len(sample.notes),
            "headline": as_json(_for_lists(sample.quantities)),
        }
        if old:
            result_id = int(old["id"])
            self._database.update("results", result_id, **columns)
            before = self.revision(result_id, old["revision"]).sample.reported
            if user or old["approved"] or before != sample.reported:
                subject = f"result {result_id}"
                self._audit.record(user, "result.revise", subject, old=before, new=sample.reported, reason=reason)
        else:
            columns |= {"batch_id": batch.id, "method_id": batch.method_id, "name": sample.name, "role": sample.role}
            result_id = self._database.insert("results", revision=0, **columns)
        number = next_revision(self._database, result_id, old["revision"] if old else 0)
        self._database.update("results", result_id, revision=number)
        self._database.insert(
            "revisions",
            result_id=result_id,
            number=number,
            uid=uuid.uuid4().hex,
            created_at=self._now(),
            user=user,
            reason=reason,
            body=pack(revision),
        )
        self._chart(result_id, revision, last_run)
        return result_id

    def _says(self, result: sqlite3.Row, revision: Revision) -> bool:
        return self.revision(result["id"], result["revision"]).stands_beside(unpack(pack(revision), Revision))

    def made_so_far(self) -> int:
        """How many revisions there are. None is ever deleted, so SQLite's row numbers count them in their order."""
        return self._database.value("SELECT max(rowid) FROM revisions") or 0

    def place(self, result_id: int, number: int) -> int:
        """What `made_so_far` was once this revision had been made."""
        query = "SELECT rowid FROM revisions WHERE result_id = ? AND number = ?"
        return int(self._database.value(query, result_id, number))

    def withdraw(self, result_id: int, user: str, reason: str) -> None:
        self._database.update("results", result_id, withdrawn=True, approved=False)
        self._database.execute("DELETE FROM chart_points WHERE result_id = ?", result_id)
        self._audit.record(user, "result.withdraw", f"result {result_id}", reason=reason)

    def approve(self, result_id: int, number: int, user: str, reason: str) -> ResultRecord:
        """`number` is the revision that the person was looking at."""
        with self._database.transaction():
            result = self.get(result_id)
            if result.withdrawn or number != result.revision:
                raise ConflictError(say("This result has changed since it was opened. Look at it again."))
            if result.approved:
                raise ConflictError(say("This result is approved already."))
            if not result.passed and not reason.strip():
                raise InputError(say("A check failed on this result. Give the reason for approving it."))
            self._database.update("results", result_id, approved=True)
            self._database.execute(
                "UPDATE revisions SET approved_by = ?, approved_at = ? WHERE result_id = ? AND number = ?",
                *(user, self._now(), result_id, number),
            )
            signed = {"revision": number, "reported": self.revision(result_id, number).sample.reported}
            self._audit.record(user, "result.approve", f"result {result_id}", new=signed, reason=reason)
            return self.get(result_id)

    def index_batch(self, batch: BatchRecord) -> None:
        """So that its results are found by its new name."""
        query = "SELECT results.id, name, operator FROM results JOIN runs USING (sequence) WHERE results.batch_id = ?"
        for result_id, name, operator in self._database.rows(query, batch.id):
            self._database.update("results", result_id, search_text=_search_text(name, batch, operator))

    def _chart(self, result_id: int, revision: Revision, last_run: RunRecord) -> None:
        self._database.execute("DELETE FROM chart_points WHERE result_id = ?", result_id)
        for quantity in revision.sample.quantities:
            if quantity.expected is not None:
                self._database.insert(
                    "chart_points",
                    method_id=revision.method_id,
                    simulated=revision.simulated,
                    name=revision.sample.name,
                    key=quantity.key,
                    sequence=last_run.sequence,
                    result_id=result_id,
                    label=quantity.label,
                    value=quantity.value,
                    expected=quantity.expected,
                )

    def _select(self, condition: str, *parameters: object) -> list[ResultRecord]:
        rows = self._database.rows(f"{_SELECT} WHERE {condition}", *parameters)
        return [msgspec.convert({**row, "provisional": bool(row["provisional"])}, ResultRecord) for row in rows]


def _for_lists(quantities: list[Quantity]) -> list[Quantity]:
    """Three at most, of which the last is one, since that is where a total stands."""
    shown = [quantity for quantity in quantities if quantity.headline] or quantities
    return [*shown[:-1][:2], *shown[-1:]]
