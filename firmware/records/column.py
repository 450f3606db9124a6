"""When the column was changed, and what has been shown about the system since."""

from collections.abc import Sequence

from firmware.records.batches import BatchRecord, RunRecord, Runs
from firmware.records.database import Database
from firmware.records.library import Library
from firmware.records.recovered import Recovered
from methods.results import Check
from methods.standard import NamedRun


class ColumnHistory:
    def __init__(self, database: Database, library: Library) -> None:
        self._database = database
        self._library = library

    def note_change(self) -> None:
        self._database.execute("INSERT OR IGNORE INTO column_changes VALUES (?)", Runs(self._database).last_sequence())

    def changed_after(self, before_sequence: int | None = None) -> int:
        """The last run on the previous column, as things stand now or stood at an earlier run."""
        query = "SELECT max(after_sequence) FROM column_changes WHERE after_sequence < coalesce(?, after_sequence + 1)"
        return self._database.value(query, before_sequence) or 0

    def keep_verdicts(self, batch: BatchRecord, runs: Sequence[RunRecord], checks: Sequence[Check]) -> None:
        """Those that bear on the whole batch speak of the system, and so matter to later batches."""
        passed: dict[str, bool] = {}
        for check in checks:
            if check.sample is None:
                passed[check.id] = passed.get(check.id, True) and check.passed
        self._database.execute("DELETE FROM verdicts WHERE batch_id = ?", batch.id)
        for check_id in passed:
            self._database.insert(
                "verdicts",
                batch_id=batch.id,
                check_id=check_id,
                method_id=batch.method_id,
                method_version=batch.method_version,
                simulated=runs[0].simulated,
                sequence=runs[0].sequence,
                passed=passed[check_id],
            )

    def passed_before(self, batch: BatchRecord, first_run: RunRecord) -> frozenset[str]:
        """The checks that passed when last made before this batch, on its column and with its program."""
        rows = self._database.rows(
            "SELECT check_id, passed, method_version, max(sequence) FROM verdicts WHERE method_id = ? "
            "AND simulated = ? AND batch_id != ? AND sequence > ? AND sequence < ? GROUP BY check_id",
            *(
                batch.method_id,
                first_run.simulated,
                batch.id,
                self._remembered_after(batch, first_run),
                first_run.sequence,
            ),
        )
        return frozenset(row["check_id"] for row in rows if row["passed"] and self._alike(batch, row["method_version"]))

    def named_before(self, batch: BatchRecord, run: RunRecord) -> NamedRun | None:
        """The latest calibration run before this one that was named by hand, on its column and with its program."""
        rows = self._database.rows(
            "SELECT runs.id, method_version FROM runs JOIN batches ON batches.id = batch_id "
            "WHERE method_id = ? AND batch_id != ? AND simulated = ? AND sequence > ? AND sequence < ? "
            "AND role = 'calibration' AND runs.state = 'complete' AND NOT excluded AND instr(fields, 'peak_names') "
            "ORDER BY sequence DESC",
            *(batch.method_id, batch.id, run.simulated, self._remembered_after(batch, run), run.sequence),
        )
        runs = Runs(self._database)
        for row in rows:
            earlier, view = runs.get(row["id"]), runs.view(row["id"])
            by_hand = list(earlier.fields.get("peak_names") or ())
            if view and by_hand and self._alike(batch, row["method_version"]):
                return NamedRun(earlier.label, {peak.name: peak.rt_min for peak in view.peaks if peak.name}, by_hand)
        return None

    def _alike(self, batch: BatchRecord, version: int) -> bool:
        """Whether compounds come out at the same times under this version of the batch's method as under its own."""
        program = self._library.of_batch(batch).method.program
        return program.same_retention(self._library.get(batch.method_id, version).method.program)

    def _remembered_after(self, batch: BatchRecord, run: RunRecord) -> int:
        forgotten = Recovered(self._database).remembered_after(batch.method_id, run.sequence)
        return max(self.changed_after(run.sequence), forgotten)

    def reanalyse_named_after(self, batch: BatchRecord, run: RunRecord) -> None:
        """Later batches on the same column may have taken their names from this run, or be waiting for them."""
        self._database.execute(
            "UPDATE batches SET needs_analysis = 1 WHERE method_id = ? AND id != ? AND id IN ("
            "SELECT batch_id FROM runs WHERE role = 'calibration' AND sequence > ? AND NOT EXISTS ("
            "SELECT 1 FROM column_changes WHERE after_sequence >= ? AND after_sequence < sequence))",
            *(batch.method_id, batch.id, run.sequence, run.sequence),
        )
