"""Adds revisions to results, and withdraws results. An approval stands while the figures and the verdict do."""

import sqlite3
import uuid
from collections.abc import Callable
from contextlib import suppress

from msgspec.structs import asdict

from firmware.records.approvals import note_undone
from firmware.records.audit import APPLIANCE, Audit
from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.database import Database
from firmware.records.errors import DamagedRecordError
from firmware.records.listing import Listing
from firmware.records.numbering import next_revision
from firmware.records.packing import as_json, pack, unpack
from firmware.records.record_names import result_name
from firmware.records.results import ResultRecord, Results, RevisionRecord, search_text
from firmware.records.revision import Revision


class Reviser:
    def __init__(self, database: Database, audit: Audit, results: Results, now: Callable[[], str]) -> None:
        self._database = database
        self._audit = audit
        self._results = results
        self._now = now

    def revise(
        self, batch: BatchRecord, revision: Revision, last_run: RunRecord, user: str, reason: str, *, always: bool
    ) -> int:
        """Add a revision, unless it says what the latest says and `always` is false. Returns the result's id.

        A damaged row or revision is no hindrance: computing the result again is one way to mend it.
        """
        listing, fingerprint = Listing.of(revision), revision.fingerprint()
        old = self._row(batch, listing)
        sound = old and not (always or old["withdrawn"] or old["damaged_row"])
        if old and sound and old["fingerprint"] == fingerprint:
            return int(old["id"])
        columns = asdict(listing) | {
            "batch_id": batch.id,
            "headline": as_json(listing.headline),
            "fingerprint": fingerprint,
            "search_text": search_text(listing.name, batch, last_run.operator),
            "sequence": last_run.sequence,
            "injected_at": last_run.started_at,
            "withdrawn": False,
        }
        if old is None:
            result_id = self._database.insert("results", revision=0, **columns)
            self._add(result_id, revision, last_run, user, reason, None)
            return result_id

        result_id = int(old["id"])
        before, signed = self._latest(old)
        as_stored = unpack(pack(revision), Revision)
        # What later runs add to the notes replaces neither a signed report nor one that has gone out as final.
        unasked = user == APPLIANCE and not reason and last_run.source == "instrument"
        issued = signed is not None or (unasked and self._was_final(result_id))
        if sound and before and before.stands_beside(as_stored, signed=issued):
            return result_id
        if old["damaged_row"]:
            self._database.reseal("results", result_id)
        self._database.update("results", result_id, **columns)
        self._database.damaged_records.discard(result_name(result_id))
        stands = bool(signed and before and before.reports_alike(as_stored))
        number = self._add(result_id, revision, last_run, user, reason, signed if stands else None)

        subject, reported = f"result {result_id}", before.sample.reported if before else None
        if stands:
            self._audit.record(user, "result.approval_stands", subject, new={"revision": number})
        elif old["approved"]:
            note_undone(result_id)
            self._audit.record(user, "result.approval_undone", subject, new={"revision": number}, reason=reason)
        if user or old["approved"] or old["damaged_row"] or reported != revision.sample.reported:
            self._audit.record(
                user, "result.revise", subject, old=reported, new=revision.sample.reported, reason=reason
            )
        return result_id

    def withdraw(self, result: ResultRecord, user: str, reason: str) -> None:
        if result.approved:
            note_undone(result.id)
        self._database.update("results", result.id, withdrawn=True, approved=False, settled=False)
        self._take_off_charts(result.id)
        self._audit.record(user, "result.withdraw", f"result {result.id}", reason=reason)

    def _was_final(self, result_id: int) -> bool:
        query = "SELECT 1 FROM announcements WHERE result_id = ? AND event = 'finished'"
        return bool(self._database.value(query, result_id))

    def _take_off_charts(self, result_id: int) -> None:
        for table in ("chart_points", "trend_points"):
            self._database.execute(f"DELETE FROM {table} WHERE result_id = ?", result_id)

    def _row(self, batch: BatchRecord, listing: Listing) -> sqlite3.Row | None:
        rows = self._database.rows(
            f"SELECT id, fingerprint, approved, withdrawn, {self._database.damaged('results')} FROM results "
            "WHERE batch_id = ? AND role = ? AND name = ?",
            *(batch.id, listing.role, listing.name),
        )
        return rows[0] if rows else None

    def _latest(self, row: sqlite3.Row) -> tuple[Revision | None, RevisionRecord | None]:
        """The latest revision unless it is damaged, and its record if its approval is in force."""
        number = self._latest_number(row["id"])
        with suppress(DamagedRecordError):
            record = self._results.record(row["id"], number)
            in_force = record.approved_by and (row["approved"] or row["damaged_row"])
            return self._results.revision(row["id"], number), record if in_force else None
        return None, None

    def _latest_number(self, result_id: int) -> int:
        return self._database.value("SELECT max(number) FROM revisions WHERE result_id = ?", result_id) or 0

    def _add(
        self,
        result_id: int,
        revision: Revision,
        last_run: RunRecord,
        user: str,
        reason: str,
        signed: RevisionRecord | None,
    ) -> int:
        number = next_revision(self._database, result_id, self._latest_number(result_id))
        self._database.update("results", result_id, revision=number, approved=signed is not None)
        self._database.insert(
            "revisions",
            result_id=result_id,
            number=number,
            uid=uuid.uuid4().hex,
            created_at=self._now(),
            user=user,
            reason=reason,
            approved_by=signed and signed.approved_by,
            approved_at=signed and signed.approved_at,
            body=pack(revision),
        )
        self._chart(result_id, revision, last_run)
        return number

    def _chart(self, result_id: int, revision: Revision, last_run: RunRecord) -> None:
        self._take_off_charts(result_id)
        if last_run.turn:
            self._database.execute(
                "INSERT INTO trend_points SELECT ?, series_id, ?, ? FROM batches WHERE id = ? AND series_id",
                result_id,
                last_run.sequence,
                as_json([(each.key, each.label, each.unit, each.value) for each in revision.sample.quantities]),
                last_run.batch_id,
            )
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
