"""Mixtures for a laboratory's own methods, on a general-purpose capillary column."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hw_sim.column import Column, Solute
from hw_sim.profile import one_ramp
from hw_sim.vials.filling import Filling, Order, positive

_SCOUTING = one_ramp(50, 2, 10, 200, 3)
COLUMN = Column(
    dead_time_s=15.0,
    plates=10_000,
    injection_sigma_s=0.5,
    reference=_SCOUTING,
    usual_program=_SCOUTING,
    bleed_mv=1.0,
    bleed_at_c=250,
)
_UNNAMED_MIN = (2.1, 3.4, 5.2, 6.8, 9.1)
_EARLIEST_MIN = 0.3
_FIRST_STANDARD_MV_S = 100.0
"""Small, so that a standard thirty times as strong still fits the converter."""
_INTERNAL_STANDARD_MV_S = 300.0
_MV_S_PER_AREA_PCT = 20.0
_MOST_COMPOUNDS = 1000


@dataclass
class _Stock:
    reference_min: float
    mv_s_per_unit: float | None = None
    strongest_mv_s: float = 0.0
    """Of the standards injected so far."""


class Stockroom:
    """A compound gets its retention time and its response when it is first met, and keeps them.

    Its time in the table is taken to be that under the scouting program. Under another program it moves, and the
    table can then be corrected to where it came out, as with a real one.
    """

    def __init__(self) -> None:
        self._stock: dict[str, _Stock] = {}

    def fill(self, order: Order) -> Filling:
        if order.role == "blank":
            return Filling(COLUMN, [])
        table = _table(order)
        if not table:
            bottle = order.bottle()
            return Filling(COLUMN, [Solute(time_min, bottle.uniform(300, 1500)) for time_min in _UNNAMED_MIN])
        if len(self._stock) > _MOST_COMPOUNDS:
            self._stock.clear()
        for name, row in table.items():
            self._stock.setdefault(name, _Stock(max(row["rt_min"], _EARLIEST_MIN)))
        calculation = order.settings.get("calculation", "area_percent")
        areas, truth = self._by_area(order, table) if calculation == "area_percent" else self._by_amount(order, table)
        return Filling(COLUMN, [Solute(self._stock[name].reference_min, area) for name, area in areas.items()], truth)

    def _by_area(self, order: Order, table: Mapping[str, Any]) -> tuple[dict[str, float], dict[str, float]]:
        bottle = order.bottle()
        stated = order.amounts("expected") or order.amounts("amounts")
        shares = {name: stated.get(name, 0.0) if stated else bottle.uniform(1, 5) for name in table}
        percents = _percents(shares)
        return {name: _MV_S_PER_AREA_PCT * percent for name, percent in percents.items()}, percents

    def _by_amount(self, order: Order, table: Mapping[str, Any]) -> tuple[dict[str, float], dict[str, float]]:
        """A level is an amount in the vial, over that of the internal standard where there is one."""
        settings = order.settings
        standard = str(settings.get("internal_standard", ""))
        per_level = order.number("istd_amount", positive(settings.get("istd_amount")) or 1.0) if standard else 1.0
        stock = {name: self._stock[name] for name in table if name != standard}
        for name, each in stock.items():
            if factor := positive(table[name].get("factor")):
                each.mv_s_per_unit = (_INTERNAL_STANDARD_MV_S if standard else 1.0) / factor
        if order.role != "calibration":
            per_level *= positive(settings.get("multiplier")) or 1.0
            per_level *= order.number("dilution", 1.0) / order.number("sample_amount", 1.0)

        stated = order.amounts("amounts") or order.amounts("expected")
        levels = {name: amount / per_level for name, amount in stated.items() if name in stock}
        for name, level in levels.items():
            stock[name].mv_s_per_unit = stock[name].mv_s_per_unit or _FIRST_STANDARD_MV_S / level
        areas = {name: level * (stock[name].mv_s_per_unit or 0.0) for name, level in levels.items()}
        normalised = settings.get("calculation") == "normalization"
        if order.role == "calibration":
            for name, area in areas.items():
                stock[name].strongest_mv_s = max(stock[name].strongest_mv_s, area)
        elif not areas:
            bottle = order.bottle()
            areas = {name: _usual_mv_s(each) * bottle.uniform(0.7, 1.2) for name, each in stock.items()}
        elif normalised:
            dilution = max(area / _usual_mv_s(stock[name]) for name, area in areas.items())
            areas = {name: area / dilution for name, area in areas.items()}

        truth = {name: per_level * area / unit for name, area in areas.items() if (unit := stock[name].mv_s_per_unit)}
        if standard in table:
            areas[standard] = _INTERNAL_STANDARD_MV_S
        return areas, _percents(truth) if normalised else truth


def _usual_mv_s(stock: _Stock) -> float:
    return 0.7 * stock.strongest_mv_s or 1.5 * _FIRST_STANDARD_MV_S


def _percents(shares: Mapping[str, float]) -> dict[str, float]:
    total = sum(shares.values()) or 1.0
    return {name: 100 * share / total for name, share in shares.items()}


def _table(order: Order) -> dict[str, Mapping[str, Any]]:
    rows = order.settings.get("compounds")
    return {
        str(row.get("name")): row
        for row in (rows if isinstance(rows, list | tuple) else ())
        if isinstance(row, Mapping) and positive(row.get("rt_min"))
    }
