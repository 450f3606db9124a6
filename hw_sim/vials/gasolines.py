"""Gasolines and their standards, on a 60 m methyl silicone column with an oxygen-selective detector."""

from collections.abc import Mapping
from typing import NamedTuple

from hw_sim.column import Column, Solute
from hw_sim.profile import one_ramp
from hw_sim.vials.filling import Filling, Order, amounts

COLUMN = Column(
    dead_time_s=312.0,
    plates=110_000,
    injection_sigma_s=0.7,
    reference=one_ramp(50, 10, 8, 250, 0),
    usual_program=one_ramp(50, 10, 8, 250, 0),
    bleed_mv=0.8,
    bleed_at_c=250,
)


class _Oxygenate(NamedTuple):
    retention_min: float
    molar_mass: float
    mass_factor: float
    """Mass over response, relative to 1,2-dimethoxyethane."""
    oxygens: int = 1


_USUAL_INTERNAL_STANDARD = "1,2-dimethoxyethane"
_OXYGENATES = {  # ASTM D5599 Table 2, and one that no laboratory calibrates
    "methanol": _Oxygenate(6.45, 32.0, 0.70),
    "ethanol": _Oxygenate(7.71, 46.1, 0.99),
    "isopropanol": _Oxygenate(8.97, 60.1, 1.28),
    "tert-butanol": _Oxygenate(10.19, 74.1, 1.63),
    "n-propanol": _Oxygenate(11.76, 60.1, 1.30),
    "mtbe": _Oxygenate(12.73, 88.2, 1.90),
    "sec-butanol": _Oxygenate(13.92, 74.1, 1.59),
    "dipe": _Oxygenate(14.53, 102.2, 2.26),
    "isobutanol": _Oxygenate(15.32, 74.1, 1.64),
    "etbe": _Oxygenate(15.49, 102.2, 2.25),
    "tert-pentanol": _Oxygenate(15.97, 88.1, 2.03),
    _USUAL_INTERNAL_STANDARD: _Oxygenate(16.57, 90.1, 1.00, oxygens=2),
    "n-butanol": _Oxygenate(17.07, 74.1, 1.69),
    "tame": _Oxygenate(18.23, 102.2, 2.26),
    "uncalibrated_as_mtbe": _Oxygenate(20.60, 88.2, 1.90),
}
_OXYGEN_AND_WATER = [Solute(5.33, 6.0), Solute(5.89, 12.0, spread=0.004)]
_MV_S_PER_PCT = 100.0
_DROOP_PER_PCT = 0.001
"""The cracking reactor falls a little short on large amounts, which is why the standard fits a quadratic."""
_USUAL_STANDARD_SHARE = 0.04

_USUAL_BLENDS = {
    "Gasoline with ethanol": {"ethanol": 9.5, "methanol": 0.3},
    "Gasoline with MTBE": {"mtbe": 11.0, "methanol": 0.4, "tame": 1.5},
    "Gasoline with ETBE and ethanol": {"etbe": 8.0, "ethanol": 3.5, "mtbe": 0.8},
}
CHOICES: Mapping[str, Mapping[str, float]] = {
    **_USUAL_BLENDS,
    "Gasoline with isobutanol and ETBE": {"isobutanol": 4.0, "etbe": 6.0},
    "Gasoline with all thirteen oxygenates": dict.fromkeys(
        (name for name in _OXYGENATES if name not in (_USUAL_INTERNAL_STANDARD, "uncalibrated_as_mtbe")), 1.5
    ),
    "Gasoline with an unknown ether": {"mtbe": 7.0, "uncalibrated_as_mtbe": 1.2},
    "Gasoline with 25 % MTBE": {"mtbe": 25.0},
    "Gasoline with no oxygenates": {},
}


def fill(order: Order) -> Filling:
    standard = str(order.settings.get("internal_standard", _USUAL_INTERNAL_STANDARD)).lower()
    usual = _OXYGENATES[_USUAL_INTERNAL_STANDARD]
    typed_min = amounts(order.settings.get("retention_min")).get(standard, 0.0)
    unlisted = usual._replace(retention_min=typed_min) if typed_min * 60 > COLUMN.dead_time_s else usual
    sample_g = order.number("sample_g", order.number("istd_g", 0.28) / _USUAL_STANDARD_SHARE)
    standard_g = order.number("istd_g", sample_g * _USUAL_STANDARD_SHARE)
    if order.role == "blank" and not order.fields.get("istd_g"):
        standard_g = 0.0
    if order.role == "calibration" and order.choice not in CHOICES:
        masses_g = _known(order.amounts("masses_g"))
        sample_g = max(order.number("total_g", sample_g), sum(masses_g.values()))
        purity_pct = _known(amounts(order.settings.get("purity_pct")) | order.amounts("purity_pct"))
        percents = {name: purity_pct.get(name, 100) * mass_g / sample_g for name, mass_g in masses_g.items()}
    else:
        percents = _gasoline(order, standard)

    in_vial = sample_g / (sample_g + standard_g)
    injected = {name: percent * in_vial / order.number("dilution", 1.0) for name, percent in percents.items()}
    injected[standard] = injected.get(standard, 0.0) + 100 * (1 - in_vial)
    peaks = [_peak(_OXYGENATES.get(name, unlisted), percent) for name, percent in injected.items()]
    return Filling(COLUMN, _OXYGEN_AND_WATER + peaks, {**percents, "total_oxygen": _oxygen_pct(percents)})


def _known(table: Mapping[str, float]) -> dict[str, float]:
    return {name.lower(): amount for name, amount in table.items() if name.lower() in _OXYGENATES}


def _gasoline(order: Order, standard: str) -> dict[str, float]:
    if order.choice in CHOICES:
        return dict(CHOICES[order.choice])
    if order.role == "blank":
        return {}
    if expected := _known(order.amounts("expected")):
        return expected
    if oxygen_pct := order.amounts("expected").get("total_oxygen"):
        return {"mtbe": oxygen_pct / _oxygen_pct({"mtbe": 1.0})}
    bottle = order.bottle()
    blend = bottle.choice(list(_USUAL_BLENDS.values()))
    percents = {name: percent * bottle.uniform(0.8, 1.15) for name, percent in blend.items()}
    return {name: percent for name, percent in percents.items() if name != standard}


def _peak(oxygenate: _Oxygenate, percent: float) -> Solute:
    response = percent / oxygenate.mass_factor
    return Solute(oxygenate.retention_min, _MV_S_PER_PCT * response / (1 + _DROOP_PER_PCT * response))


def _oxygen_pct(percents: Mapping[str, float]) -> float:
    return sum(
        percent * 16.0 * _OXYGENATES[name].oxygens / _OXYGENATES[name].molar_mass for name, percent in percents.items()
    )
