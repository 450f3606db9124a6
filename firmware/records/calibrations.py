"""Stored calibrations, and which one a new batch may use. A stored calibration never changes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from firmware.records.batches import Batches, BatchRecord, RunRecord
from firmware.records.clock_log import DAY_S, ClockLog, seconds
from firmware.records.column import ColumnHistory
from firmware.records.database import Database, pack, unpack
from firmware.records.errors import DamagedRecordError, NotFoundError
from firmware.records.library import Library
from firmware.records.recovered import Recovered
from firmware.records.rounding_errors import same_but_for_rounding
from firmware.records.wall_clock import WallClock
from methods import registry
from methods.results import Calibration
from methods.standard import Method
from methods.text import say

_COLUMNS = "id, method_id, batch_id, sequence, made_at, simulated, passed"


class CalibrationRecord(Struct, frozen=True, kw_only=True):
    id: int
    method_id: int
    batch_id: int
    sequence: int
    """That of its last run."""
    made_at: str
    simulated: bool
    passed: bool

    @property
    def label(self) -> str:
        return say("Calibration {number} of {date}", number=self.id, date=self.made_at[:10])

    def days_until(self, moment: str) -> int:
        return (datetime.fromisoformat(moment) - datetime.fromisoformat(self.made_at)).days


class Calibrations:
    def __init__(self, database: Database, column: ColumnHistory, library: Library, clock: WallClock) -> None:
        self._database = database
        self._column = column
        self._library = library
        self._clock = clock
        self._select = f"SELECT {_COLUMNS}, {database.damaged('calibrations')} FROM calibrations"
        self._recovered = Recovered(database)
        self.clock_log = ClockLog(database, clock)

    def get(self, calibration_id: int) -> CalibrationRecord:
        found = self._first("id = ?", calibration_id)
        if found is None:
            raise NotFoundError(say("There is no calibration {number}.", number=calibration_id))
        return found

    def body(self, calibration_id: int) -> Calibration:
        return unpack(self._database.body("calibrations", "id = ?", calibration_id) or b"", Calibration)

    def page(self, limit: int, offset: int) -> list[CalibrationRecord]:
        return self._database.listed(
            CalibrationRecord, f"{self._select} ORDER BY id DESC LIMIT ? OFFSET ?", limit, offset
        )

    def store(self, batch: BatchRecord, calibration: Calibration, runs: Sequence[RunRecord]) -> CalibrationRecord:
        """Gives back the batch's latest record where nothing has changed since."""
        body, last_run = pack(calibration), max(runs, key=lambda run: run.sequence or 0)
        with suppress(DamagedRecordError):
            latest = self._first("batch_id = ? ORDER BY id DESC", batch.id)
            if latest and _same(self.body(latest.id), unpack(body, Calibration)):
                return latest
        return self.get(
            self._database.insert(
                "calibrations",
                method_id=batch.method_id,
                batch_id=batch.id,
                sequence=last_run.sequence,
                made_at=last_run.started_at,
                simulated=any(run.simulated for run in runs),
                passed=all(check.passed for check in calibration.checks),
                body=body,
            )
        )

    def made_by(self, batch: BatchRecord) -> CalibrationRecord | None:
        """What the batch's own standards give at present."""
        return self._first("id = ? AND batch_id = ?", batch.calibration_id, batch.id)

    def borrowed_from(self, batch: BatchRecord) -> int | None:
        """The other batch whose standards this one is read on."""
        # An index has the number a second time. While the two agree, damage elsewhere in the row is no hindrance.
        query = "SELECT batch_id FROM calibrations {} WHERE id = ? AND batch_id != ?"
        source_id: int | None = self._database.value(query.format("NOT INDEXED"), batch.calibration_id, batch.id)
        indexed = query.format("INDEXED BY calibrations_by_batch")
        if source_id != self._database.value(indexed, batch.calibration_id, batch.id):
            raise self._database.damaged_record("calibrations", batch.calibration_id or 0)
        return source_id

    def reanalyse_borrowers(self, source_id: int) -> None:
        self._database.execute(
            "UPDATE batches SET needs_analysis = 1 "
            "WHERE id != ? AND calibration_id IN (SELECT id FROM calibrations WHERE batch_id = ?)",
            source_id,
            source_id,
        )

    def standing(
        self, method_id: int, method: Method, simulated: bool, at: str | None = None
    ) -> CalibrationRecord | None:
        """Only the newest can stand: a lapsed one does not bring an older one back."""
        newest = self._newest(method_id, simulated)
        return newest if newest and self.lapse(newest, method, at) is None else None

    def lapse(self, record: CalibrationRecord, method: Method, at: str | None = None) -> str | None:
        """Why a batch of this method may not use the calibration, now or `at` a time; None where it may."""
        if reason := self._lapse_by_events(record, method) or self._lapse_by_age(record, method, at):
            return reason
        if self._recovered.calibration_of(record.batch_id) == "waiting":
            return say("It was recovered from raw runs, and nobody has confirmed it yet.")
        return None

    def lapsed_by(self, method_id: int, method: Method) -> list[CalibrationRecord]:
        """Those that stand now, and would not if this became the method's latest version."""
        latest = self._library.get(method_id).method
        standing = filter(None, (self.standing(method_id, latest, simulated) for simulated in (False, True)))
        return [record for record in standing if self.lapse(record, method)]

    def lapsed(self, method_id: int, method: Method, simulated: bool) -> CalibrationRecord | None:
        """The newest, if something that has happened keeps it from standing."""
        newest = self._newest(method_id, simulated)
        return newest if newest and self._lapse_by_events(newest, method) else None

    def stood_at(self, method_id: int, method: Method, run: RunRecord) -> CalibrationRecord | None:
        """For a recovery, which goes through the batches oldest first and has only the runs' own dates."""
        newest, days = self._newest(method_id, run.simulated), registry.standard(method.standard).calibration_days
        if newest is None or self._lapse_by_events(newest, method, run.sequence):
            return None
        return None if days and run.started_at and newest.days_until(run.started_at) >= days else newest

    def awaiting_confirmation(self, method_id: int) -> list[CalibrationRecord]:
        newest = filter(None, (self._newest(method_id, simulated) for simulated in (False, True)))
        waiting = [record for record in newest if self._recovered.calibration_of(record.batch_id) == "waiting"]
        if not waiting:
            return []
        method = self._library.get(method_id).method
        return [
            each for each in waiting if not (self._lapse_by_events(each, method) or self._lapse_by_age(each, method))
        ]

    def reanalyse_uncalibrated(self, record: CalibrationRecord) -> None:
        """Batches that were run while this one could not be used."""
        self._database.execute(
            "UPDATE batches SET needs_analysis = 1 WHERE method_id = ? AND calibration_id IS NULL "
            "AND id IN (SELECT batch_id FROM runs WHERE sequence > ?) AND id NOT IN (SELECT id FROM recovered_batches)",
            record.method_id,
            record.sequence,
        )

    def watch_clock(self) -> None:
        """Once the clock is set, batches that could not tell a calibration's age are computed again."""
        with self._database.transaction():
            undated = self.clock_log.note_change()
            for known in self._library.all() if undated else ():
                if registry.standard(known.method.standard).calibration_days:
                    self._database.execute(
                        "UPDATE batches SET needs_analysis = 1 WHERE method_id = ? "
                        "AND id IN (SELECT batch_id FROM runs WHERE sequence >= ?) "
                        "AND (calibration_id IS NULL OR id IN (SELECT batch_id FROM results WHERE NOT passed))",
                        known.id,
                        min(undated),
                    )

    def misfit(self, record: CalibrationRecord, method: Method, run: RunRecord) -> str | None:
        """Why this run should not be read on the calibration. A batch keeps its own, and may be added to later."""
        if self._column.changed_after(record.sequence) != self._column.changed_after(run.sequence):
            return say(
                "The column was changed between {run} and the calibration that it is read on. "
                "Calibrate, and repeat the run in a new batch.",
                run=run.label,
            )
        days = registry.standard(method.standard).calibration_days
        # Files that were imported together need not all carry their dates.
        dated = run.source == "instrument" or run.batch_id != record.batch_id
        if not (days and dated and run.started_at):
            return None
        injected_at = run.started_at if run.clock == "file" else None
        age_s = self.clock_log.age_at_run_s(record.sequence, record.made_at, run.sequence or 0, injected_at)
        # One day more than for a lapse, so that a batch begun on the last day may run through the night.
        if record.days_until(run.started_at) > days or (age_s or 0) >= (days + 1) * DAY_S:
            return say(
                "{run} was made more than {days} days after the calibration that it is read on. "
                "Calibrate, and repeat the run in a new batch.",
                run=run.label,
                days=days,
            )
        if age_s is None and not run.simulated:
            return say(
                "The clock had not been set when {run} was made, so its calibration's age is not known. Set the clock.",
                run=run.label,
            )
        return None

    def _lapse_by_events(self, record: CalibrationRecord, method: Method, sequence: int | None = None) -> str | None:
        try:
            source = Batches(self._database).get(record.batch_id)
        except DamagedRecordError as damage:
            return str(damage)
        refuted = "SELECT 1 FROM batches WHERE refutes_calibration AND calibration_id = ?"
        reasons = (
            (
                registry.standard(method.standard).calibration_days == 0,
                say("This standard needs a calibration with every batch."),
            ),
            (record != self._newest(record.method_id, record.simulated), say("A newer calibration has replaced it.")),
            (source.calibration_id != record.id, say("Its runs were changed or left out.")),
            (not record.passed, say("It failed one of its own checks.")),
            (self._database.value(refuted, record.id), say("A check or reference sample failed on it.")),
            (record.sequence <= self._column.changed_after(sequence), say("The column has been changed.")),
            (
                not self._library.of_batch(source).method.program.same_retention(method.program),
                say("The method's program has been changed."),
            ),
            (
                _on_second(method, source.settings) != _on_second(method, method.settings),
                say("The method's choice of signals has been changed."),
            ),
            (
                self._recovered.calibration_of(source.id) == "set_aside",
                say("It had lapsed before the records were recovered, or was set aside afterwards."),
            ),
        )
        return next((reason for applies, reason in reasons if applies), None)

    def _lapse_by_age(self, record: CalibrationRecord, method: Method, at: str | None = None) -> str | None:
        days = registry.standard(method.standard).calibration_days
        if not days:
            return None
        now = self._clock.stamp()
        age_s = self.clock_log.age_s(record.sequence, record.made_at)
        if age_s is None and not record.simulated:
            return say("Its age cannot be told until the clock has been set.")
        if age_s == math.inf or record.days_until(now) < -1:
            return say("The clock was wrong when it was made, or has been since, so its age is not known.")
        since_s = max(seconds(now) - seconds(at), 0) if at else 0
        if record.days_until(at or now) >= days or (age_s or 0) - since_s >= days * DAY_S:
            return say("It is {days} days old or more.", days=days)
        return None

    def _newest(self, method_id: int, simulated: bool) -> CalibrationRecord | None:
        """None while the newest is damaged, so that the method is calibrated anew."""
        with suppress(DamagedRecordError):
            last = self._first("method_id = ? AND simulated = ? ORDER BY sequence DESC, id DESC", method_id, simulated)
            # Within one batch the latest record wins, even where it has fewer runs than an earlier one.
            return last and self._first("batch_id = ? ORDER BY id DESC", last.batch_id)
        return None

    def _first(self, condition: str, *parameters: object) -> CalibrationRecord | None:
        return self._database.first(CalibrationRecord, f"{self._select} WHERE {condition} LIMIT 1", *parameters)


def _on_second(method: Method, settings: dict[str, Any]) -> set[str]:
    return set(registry.parse_settings(registry.standard(method.standard), settings).on_second)


def _same(stored: Calibration, new: Calibration) -> bool:
    """One that was typed from charts names no integrator, but reads as version 1 if release 1.0 stored it."""
    return same_but_for_rounding(stored if new.integrator_versions else replace(stored, integrator_versions=()), new)
