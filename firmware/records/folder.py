"""Where things are in the data folder. Light to import, since the launcher looks here before anything starts."""

from dataclasses import dataclass
from pathlib import Path

from firmware.records.errors import DamagedError, StorageError
from firmware.records.schema import SCHEMA_VERSION
from methods.text import say

DATABASE_NAME = "retrogc.db"
TUNING_NAME = "control/tuning.json"
_SQLITE_MAGIC = b"SQLite format 3\0"
_SQLITE_HEADER_BYTES = 100
_USER_VERSION = slice(60, 64)


@dataclass(frozen=True)
class DataFolder:
    root: Path

    @property
    def records(self) -> Path:
        """The database and the raw runs share one folder, so that a restore can swap both with one rename."""
        return self.root / "records"

    @property
    def database(self) -> Path:
        return self.records / DATABASE_NAME

    @property
    def control(self) -> Path:
        return self.root / "control"

    @property
    def logs(self) -> Path:
        return self.root / "logs"

    def scratch(self) -> Path:
        """For uploads and copies that are too large for memory. It is emptied when the service starts."""
        (self.root / "scratch").mkdir(exist_ok=True)
        return self.root / "scratch"

    def journal(self, run_id: int, uid: str) -> Path:
        """A thousand runs a folder. The uid keeps a run from taking the file of one that the database has lost."""
        return self.records / "runs" / f"{run_id // 1000:03d}" / f"{run_id:06d}-{uid[:8]}.rgc"

    def journals(self) -> list[Path]:
        return sorted(self.records.glob("runs/*/*.rgc"))

    def inspect(self) -> None:
        """Refuse a database that is lost, is no database or is from a newer version, without touching it."""
        header = b""
        if self.database.exists():
            with self.database.open("rb") as file:
                header = file.read(_SQLITE_HEADER_BYTES)
        if not header:
            if any(self.records.glob("runs/*/*.rgc")):
                raise damaged(self.database, say("It is missing or empty, although there are raw runs."))
        elif len(header) < _SQLITE_HEADER_BYTES or not header.startswith(_SQLITE_MAGIC):
            raise damaged(self.database, say("It does not begin as a database does."))
        else:
            refuse_newer(self.database, int.from_bytes(header[_USER_VERSION], "big"))

    def require_records(self) -> None:
        self.inspect()
        if not self.database.exists():
            raise StorageError(say("{folder} holds no RetroGC data. Name the folder with --data.", folder=self.root))


def refuse_newer(path: Path, version: int) -> None:
    if version > SCHEMA_VERSION:
        raise StorageError(
            say(
                "{path} was written by a newer RetroGC (format {found}; this one reads up to {known}). "
                "It has not been touched. Upgrade RetroGC to open it.",
                path=path,
                found=version,
                known=SCHEMA_VERSION,
            )
        )


def damaged(path: Path, cause: str) -> DamagedError:
    return DamagedError(
        say(
            "The database {path} is damaged and has been left as it is. Restore a backup, or rebuild the records "
            "from the raw runs with `retrogc recover`. Cause: {cause}",
            path=path,
            cause=cause,
        )
    )
