"""No number is given out twice, not even one that was given in records that a restore has since replaced."""

from msgspec import Struct

from firmware.records.database import Database

_NUMBERED = ("batches", "runs", "results", "calibrations")
_BELIEVABLE = 2**40
"""A larger number comes from damage."""


class UsedNumbers(Struct, frozen=True, kw_only=True):
    """The highest that were given out. Stored in backups: add fields with defaults, and never rename one."""

    batches: int = 0
    runs: int = 0
    results: int = 0
    calibrations: int = 0
    revision: int = 0
    """Of any one result."""


def next_revision(database: Database, result_id: int, latest: int) -> int:
    """`latest` is 0 for a result's first revision."""
    query = "SELECT max(number) FROM used_revisions WHERE ? BETWEEN first_result AND last_result"
    return max(latest, database.value(query, result_id) or 0) + 1


def used_numbers(database: Database) -> UsedNumbers:
    def highest(*queries: str) -> int:
        union = " UNION ALL ".join(queries)
        return database.value(f"WITH used(n) AS ({union}) SELECT max(n) FROM used WHERE n < {_BELIEVABLE}") or 0

    last = {
        table: highest(f"SELECT max(id) FROM {table}", f"SELECT seq FROM sqlite_sequence WHERE name = '{table}'")
        for table in _NUMBERED
    }
    tables = ("revisions", "used_revisions") if has_table(database, "used_revisions") else ("revisions",)
    return UsedNumbers(**last, revision=highest(*(f"SELECT number FROM {table}" for table in tables)))


def skip_ids(database: Database, used: UsedNumbers) -> None:
    with database.transaction():
        own = used_numbers(database)
        for table in _NUMBERED:
            database.execute("DELETE FROM sqlite_sequence WHERE name = ?", table)
            database.insert("sqlite_sequence", name=table, seq=max(getattr(own, table), getattr(used, table)))


def skip_revisions(database: Database, first_result: int, last_result: int, number: int) -> None:
    database.execute("INSERT OR REPLACE INTO used_revisions VALUES (?, ?, ?)", first_result, last_result, number)


def revisions_beyond(database: Database, other: Database) -> list[tuple[int, int, int]]:
    """What `skip_revisions` must be given, so that `database` repeats no revision's number that `other` has used."""
    latest = dict(map(tuple, database.rows("SELECT id, revision FROM results")))
    highest = other.rows(f"SELECT result_id, max(number) FROM revisions WHERE number < {_BELIEVABLE} GROUP BY 1")
    skipped = other.rows("SELECT * FROM used_revisions") if has_table(other, "used_revisions") else []
    beyond = [(result, result, number) for result, number in highest if number > latest.get(result, number)]
    return [*beyond, *((first, last, number) for first, last, number in skipped)]


def has_table(database: Database, table: str) -> bool:
    """Older records on a full or read-only disk are read as they are, without the newer tables."""
    return not database.frozen or bool(database.rows(f"PRAGMA table_info({table})"))
