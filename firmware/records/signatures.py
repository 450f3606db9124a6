"""Signing a result, and what has been signed of it."""

from collections.abc import Callable

from msgspec import Struct

from firmware.records.accounts import fold
from firmware.records.audit import Audit
from firmware.records.database import Database
from firmware.records.errors import ConflictError, NotAllowedError
from firmware.records.results import ResultFilter, ResultRecord, Results, RevisionRecord
from firmware.records.settings import SettingsStore
from methods.errors import InputError
from methods.text import say


class Replaced(Struct, frozen=True):
    """An approved revision that a later one has replaced."""

    result_id: int
    name: str
    revision: int
    approved_by: str
    approved_at: str


def changed_since_opened() -> ConflictError:
    return ConflictError(say("This result has changed since it was opened. Look at it again."))


class Signatures:
    def __init__(
        self, database: Database, audit: Audit, settings: SettingsStore, results: Results, now: Callable[[], str]
    ) -> None:
        self._database = database
        self._audit = audit
        self._settings = settings
        self._results = results
        self._now = now

    def approve(self, result_id: int, number: int, user: str, reason: str) -> ResultRecord:
        """`number` must be the latest revision."""
        with self._database.transaction():
            result = self._results.get(result_id)
            if result.withdrawn or number != result.revision:
                raise changed_since_opened()
            if result.approved:
                raise ConflictError(say("This result is approved already."))
            revision, rules = self._results.revision(result_id, number), self._settings.sound().approval
            if rules.second_person and fold(user) in {fold(run.operator) for run in revision.runs}:
                raise NotAllowedError(
                    say("You are the operator of {sample}. Another person must approve it.", sample=result.name)
                )
            if not revision.passed and not reason.strip():
                raise InputError(say("A check failed on this result. Give the reason for approving it."))
            self._database.update("results", result_id, approved=True)
            self._database.execute(
                "UPDATE revisions SET approved_by = ?, approved_at = ? WHERE result_id = ? AND number = ?",
                *(user, self._now(), result_id, number),
            )
            signed = {"revision": number, "reported": revision.sample.reported}
            self._audit.record(user, "result.approve", f"result {result_id}", new=signed, reason=reason)
            return self._results.get(result_id)

    def signed_as(self, result_id: int, record: RevisionRecord) -> int | None:
        """The revision that a person signed: this one, or an earlier one whose approval still stands on it."""
        if not record.approved_by:
            return None
        signed = [
            entry.new.get("revision")
            for entry in self._audit.page(f"result {result_id}", -1, 0)
            if entry.action == "result.approve" and isinstance(entry.new, dict)
        ]
        return max((each for each in signed if isinstance(each, int) and each <= record.number), default=record.number)

    def replaced_by(self, result: ResultRecord, number: int) -> Replaced | None:
        """The last approved revision before this one, whose report may be in a customer's hands.

        A sample that was renamed is a new result, which replaces the withdrawn one of the same runs.
        """
        results = self._results
        place = results.place(result.id, number)
        if replaced := self._last_signed(result, before=place):
            return replaced
        for other in results.page(ResultFilter(batch_id=result.batch_id, state="withdrawn"), -1, 0):
            if replaced := self._last_signed(other, before=place):
                own, theirs = results.revision(result.id, number), results.revision(other.id, replaced.revision)
                if set(own.sample.runs) & set(theirs.sample.runs):
                    return replaced
        return None

    def _last_signed(self, result: ResultRecord, before: int) -> Replaced | None:
        for record in reversed(self._results.revisions(result.id)):
            if record.approved_by and record.approved_at and self._results.place(result.id, record.number) < before:
                return Replaced(result.id, result.name, record.number, record.approved_by, record.approved_at)
        return None
