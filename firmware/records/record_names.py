"""What a message calls a row of the database."""

from collections.abc import Mapping
from typing import Any

from methods.text import say


def result_name(result_id: int) -> str:
    return say("Result {number}", number=result_id)


def revision_name(result_id: int, number: int) -> str:
    return say("Revision {number} of result {result}", number=number, result=result_id)


def record_name(table: str, rowid: int, row: Mapping[str, Any] | None) -> str:
    """`row` is None where it is lost."""
    if table == "revisions" and row:
        return revision_name(row["result_id"], row["number"])
    if table == "method_versions" and row:
        return say("Version {version} of method {number}", version=row["version"], number=row["method_id"])
    if table == "chart_points" and row:
        return say("A control chart's point of result {number}", number=row["result_id"])
    if table == "settings" and row and row["key"] == "appliance":
        return say("The record of the settings")
    numbered = {
        "batches": say("Batch {number}", number=rowid),
        "calibrations": say("Calibration {number}", number=rowid),
        "methods": say("Method {number}", number=rowid),
        "results": result_name(rowid),
        "run_views": say("The peak table of run {number}", number=rowid),
        "runs": say("Run {number}", number=rowid),
        "users": say("User {number}", number=rowid),
    }
    return numbered.get(table) or say("Row {number} of the table {key}", number=rowid, key=table)
