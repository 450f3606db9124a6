"""How each compound of a repeated line has gone, over all the batches of its series."""

from msgspec import Struct

from firmware.records.errors import NotFoundError
from firmware.records.store import Store
from methods.text import say


class TrendPoint(Struct, frozen=True):
    result_id: int
    injected_at: str
    passed: bool


class Compound(Struct, frozen=True):
    key: str
    label: str
    unit: str
    values: list[float | None]
    """One for each point; null where its result lacks this compound."""


class Trend(Struct, frozen=True):
    points: list[TrendPoint]
    """Oldest first."""
    compounds: list[Compound]
    next_offset: int | None
    """For the points before these."""


class _Row(TrendPoint, frozen=True):
    figures: list[tuple[str, str, str, float]]


def trend(store: Store, batch_id: int, limit: int, offset: int) -> Trend:
    series_id = store.batches.get(batch_id).series_id
    if series_id is None:
        raise NotFoundError(say("This batch repeats no line."))
    found = store.database.listed(
        _Row,
        f"SELECT result_id, injected_at, passed, figures, {store.database.damaged('trend_points')} FROM trend_points "
        "CROSS JOIN results ON results.id = result_id WHERE series_id = ? "
        "ORDER BY trend_points.sequence DESC LIMIT ? OFFSET ?",
        *(series_id, limit + 1, offset),
    )
    rows = found[:limit][::-1]
    compounds: dict[str, Compound] = {}
    for place, row in enumerate(rows):
        for key, label, unit, value in row.figures:
            if key not in compounds:
                compounds[key] = Compound(key, label, unit, [None] * len(rows))
            compounds[key].values[place] = value
    points = [TrendPoint(row.result_id, row.injected_at, row.passed) for row in rows]
    return Trend(points, list(compounds.values()), offset + limit if len(found) > limit else None)
