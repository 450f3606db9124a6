"""What lists show of a result. All of it follows from the latest revision, and can be checked against that."""

from collections.abc import Mapping
from typing import Any

from msgspec import Struct, convert

from firmware.records.revision import Revision
from methods.results import Quantity


class Listing(Struct, frozen=True, kw_only=True):
    """The columns of the table `results` that repeat the revision."""

    name: str
    role: str
    method_id: int
    simulated: bool
    passed: bool
    notes: int
    headline: list[Quantity]

    @classmethod
    def of(cls, revision: Revision) -> "Listing":
        sample = revision.sample
        return cls(
            name=sample.name,
            role=sample.role,
            method_id=revision.method_id,
            simulated=revision.simulated,
            passed=revision.passed,
            notes=len(revision.notes) + len(sample.notes),
            headline=_headline(sample.quantities),
        )

    @classmethod
    def stored(cls, row: Mapping[str, Any]) -> "Listing":
        return convert(row, cls)


def _headline(quantities: list[Quantity]) -> list[Quantity]:
    """Three at most, of which the last is one, since that is where a total stands."""
    shown = [quantity for quantity in quantities if quantity.headline] or quantities
    return [*shown[:-1][:2], *shown[-1:]]
