"""All the records of one data folder."""

from pathlib import Path

from firmware.records.accounts import Accounts
from firmware.records.audit import Audit
from firmware.records.batches import Batches, RunRecord, Runs
from firmware.records.calibrations import Calibrations
from firmware.records.column import ColumnHistory
from firmware.records.database import Database
from firmware.records.disk import DiskSpace, disk_space
from firmware.records.fitted_column import FittedColumn
from firmware.records.folder import DataFolder
from firmware.records.library import Library
from firmware.records.outbox import Outbox
from firmware.records.results import Results
from firmware.records.revising import Reviser
from firmware.records.settings import SettingsStore
from firmware.records.signatures import Signatures
from firmware.records.wall_clock import ClockSource, WallClock


class Store:
    def __init__(self, root: Path, clock: WallClock | None = None) -> None:
        self.folder = DataFolder(root)
        self.folder.inspect()
        self.folder.records.mkdir(parents=True, exist_ok=True)
        self.clock = clock or WallClock()
        self.database = database = Database(self.folder.database)
        now = self.clock.stamp
        self.audit = Audit(database, now)
        self.settings = SettingsStore(database, self.audit)
        self.accounts = Accounts(database, self.audit, self.settings, now)
        self.library = Library(database, self.audit, now)
        self.batches = Batches(database)
        self.runs = Runs(database)
        self.column = ColumnHistory(database, self.library)
        self.fitted_column = FittedColumn(database, self.audit, self.column, now)
        self.calibrations = Calibrations(database, self.column, self.library, self.clock)
        self.results = Results(database)
        self.reviser = Reviser(database, self.audit, self.results, now)
        self.signatures = Signatures(database, self.audit, self.settings, self.results, now)
        self.outbox = Outbox(database, self.settings, self.results, now)

    @classmethod
    def existing(cls, root: Path) -> "Store":
        """For commands that work on an appliance's data: a mistyped folder must not become an empty store."""
        DataFolder(root).require_records()
        return cls(root)

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def journal(self, run: RunRecord) -> Path:
        return self.folder.journal(run.id, run.uid)

    def disk(self) -> DiskSpace:
        return disk_space(self.folder.records)

    def clock_source(self) -> ClockSource:
        """A time set by hand holds until the next boot."""
        return self.calibrations.clock_log.source()
