"""What every kind of vial is filled from, and what it gives."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite, log, prod
from random import Random
from typing import Any

from hw_sim.column import Column, Solute


@dataclass(frozen=True)
class Filling:
    column: Column
    solutes: Sequence[Solute]
    truth: Mapping[str, float] = field(default_factory=dict)
    """The right answers, under the keys of the method's results."""


@dataclass(frozen=True, kw_only=True)
class Order:
    """A line of a batch. What is missing from it or makes no sense is replaced by the usual."""

    role: str
    fields: Mapping[str, Any]
    settings: Mapping[str, Any]
    choice: str
    seed: int
    last_weighed: Sequence[str]
    """The compounds of this method's latest calibration mixture."""

    def bottle(self) -> Random:
        """Draws that are the same for every injection of one name."""
        return Random(f"{self.seed} {str(self.fields.get('name', '')).strip()}")

    def number(self, key: str, usual: float) -> float:
        return positive(self.fields.get(key)) or usual

    def amounts(self, key: str) -> dict[str, float]:
        return amounts(self.fields.get(key))


def positive(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and isfinite(value) and value > 0 else None


def amounts(table: object) -> dict[str, float]:
    items = table.items() if isinstance(table, Mapping) else ()
    return {str(name): amount for name, value in items if (amount := positive(value))}


def carbon_number(name: object) -> int | None:
    """From 12, "12", "C12" or "n-C12"."""
    match = re.fullmatch(r"\D*(\d{1,3})", str(name).strip())
    return int(match[1]) if match else None


def by_carbon(table: Mapping[str, float], known: range) -> dict[int, float]:
    return {carbon: value for name, value in table.items() if (carbon := carbon_number(name)) and carbon in known}


def shares_pct(table: Mapping[int, float]) -> dict[int, float]:
    total = sum(table.values())
    return {key: 100 * value / total for key, value in table.items()}


def homologue_min(known_min: Mapping[int, float], carbon: float) -> float:
    """A retention time from a parabola in ln(carbon number) through the three nearest that are known."""
    nearest = sorted(known_min, key=lambda known: abs(known - carbon))[:3]
    return sum(
        known_min[one] * prod(log(carbon / other) / log(one / other) for other in nearest if other != one)
        for one in nearest
    )


def solvent(reference_min: float, area_mv_s: float) -> list[Solute]:
    """A wide band with a tail of what was held back in the inlet."""
    parts = ((0.88, 0.04, 1.0), (0.09, 0.07, 1.1), (0.025, 0.11, 1.25), (0.005, 0.15, 1.45))
    return [Solute(reference_min, area_mv_s * share, spread, delay) for share, spread, delay in parts]
