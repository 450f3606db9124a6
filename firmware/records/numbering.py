"""Which number a new revision gets."""

from firmware.records.database import Database


def next_revision(database: Database, result_id: int, latest: int) -> int:
    """`latest` is 0 for a result's first revision."""
    return latest + 1
