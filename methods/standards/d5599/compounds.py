"""The standard's own figures: Table 2, the precision of section 14 and the duplicate limits of 13.1.1.4."""

from dataclasses import dataclass

from methods.text import say

DME = "1,2-dimethoxyethane"
OTHER = "other"
OXYGEN = "oxygen"
WATER = "water"
UNCALIBRATED = "uncalibrated_as_mtbe"
TOTAL_OXYGEN = "total_oxygen"

LOWEST_PCT = 0.1
HIGHEST_PCT = 20.0

PowerLaw = tuple[float, float]
"""The a and b of a · X^b."""


@dataclass(frozen=True)
class Oxygenate:
    label: str
    rt_min: float
    molar_mass: float
    repeatability: PowerLaw
    reproducibility: PowerLaw

    @property
    def oxygen_share(self) -> float:
        """Each of the thirteen has one atom of oxygen."""
        return 16.0 / self.molar_mass


OXYGENATES = {
    "methanol": Oxygenate(say("Methanol"), 6.45, 32.0, (0.07, 0.49), (0.25, 0.86)),
    "ethanol": Oxygenate(say("Ethanol"), 7.71, 46.1, (0.03, 0.92), (0.27, 0.80)),
    "isopropanol": Oxygenate(say("Isopropanol"), 8.97, 60.1, (0.04, 0.54), (0.21, 0.71)),
    "tert-butanol": Oxygenate(say("tert-Butanol"), 10.19, 74.1, (0.05, 0.65), (0.20, 0.80)),
    "n-propanol": Oxygenate(say("n-Propanol"), 11.76, 60.1, (0.04, 0.35), (0.17, 0.88)),
    "mtbe": Oxygenate(say("MTBE"), 12.73, 88.2, (0.05, 0.58), (0.10, 0.95)),
    "sec-butanol": Oxygenate(say("sec-Butanol"), 13.92, 74.1, (0.03, 0.54), (0.17, 0.73)),
    "dipe": Oxygenate(say("DIPE"), 14.53, 102.2, (0.05, 0.65), (0.16, 0.71)),
    "isobutanol": Oxygenate(say("Isobutanol"), 15.32, 74.1, (0.03, 0.79), (0.19, 0.83)),
    "etbe": Oxygenate(say("ETBE"), 15.49, 102.2, (0.04, 0.86), (0.25, 0.79)),
    "tert-pentanol": Oxygenate(say("tert-Pentanol"), 15.97, 88.1, (0.05, 0.41), (0.18, 0.55)),
    "n-butanol": Oxygenate(say("n-Butanol"), 17.07, 74.1, (0.06, 0.46), (0.22, 0.30)),
    "tame": Oxygenate(say("TAME"), 18.23, 102.2, (0.04, 0.58), (0.24, 0.69)),
}
TABLE_2_MIN = {OXYGEN: 5.33, WATER: 5.89, **{key: each.rt_min for key, each in OXYGENATES.items()}, DME: 16.57}
LABELS = {
    **{key: each.label for key, each in OXYGENATES.items()},
    DME: say("1,2-Dimethoxyethane"),
    OTHER: say("Another internal standard"),
    OXYGEN: say("Dissolved oxygen"),
    WATER: say("Water"),
    UNCALIBRATED: say("Uncalibrated oxygenates, as MTBE"),
    TOTAL_OXYGEN: say("Total oxygen"),
}

_PRECISION = {
    **{key: (each.repeatability, each.reproducibility) for key, each in OXYGENATES.items()},
    TOTAL_OXYGEN: ((0.03, 0.93), (0.13, 0.83)),
}
# From and to in mass %, then the a and b of a + b · C.
_DUPLICATE_LIMITS = {
    "methanol": [(0.2, 1.0, 0.010, 0.043), (1.0, 12.0, 0.0, 0.053)],
    "ethanol": [(1.0, 12.0, 0.0, 0.053)],
    "mtbe": [(0.2, 20.0, 0.069, 0.029)],
    "dipe": [(1.0, 20.0, 0.0, 0.048)],
    "etbe": [(1.0, 20.0, 0.0, 0.074)],
    "tame": [(1.0, 20.0, 0.0, 0.060)],
}


def precision(key: str, level_pct: float) -> tuple[float, float] | None:
    """Repeatability and reproducibility in mass %, by the formulas of 14.1.1 and 14.1.2."""
    if key not in _PRECISION or not level_pct >= LOWEST_PCT:
        return None
    (a, b), (c, d) = _PRECISION[key]
    return a * level_pct**b, c * level_pct**d


def duplicate_limit(key: str, mean_pct: float) -> float | None:
    """What the range of a check standard's duplicates must stay under; None outside the table of 13.1.1.4."""
    for low, high, constant, share in _DUPLICATE_LIMITS.get(key, ()):
        if low <= mean_pct <= high:
            return constant + share * mean_pct
    return None
