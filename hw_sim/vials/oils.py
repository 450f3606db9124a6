"""Engine oils and n-alkanes in carbon disulfide, on a short non-polar column with a flame-ionisation detector."""

from collections.abc import Callable, Mapping
from functools import cache
from statistics import NormalDist

from hw_sim.column import Column, Solute
from hw_sim.profile import interpolate, one_ramp
from hw_sim.vials.filling import Filling, Order, by_carbon, carbon_number, homologue_min, positive, solvent

COLUMN = Column(
    dead_time_s=5.5,
    plates=3000,
    injection_sigma_s=0.25,
    reference=one_ramp(50, 0, 10, 550, 0),
    usual_program=one_ramp(50, 0, 10, 380, 12),
    bleed_mv=6.0,
    bleed_at_c=380,
)
CHOICES = {f"Oil, {percent} % volatile": float(percent) for percent in (2, 5, 10, 15, 20)}
CUT_C = 371.0

# fmt: off
_BOILING_C = dict(enumerate((  # ASTM D6417 Table 1, from C5
    36, 69, 98, 126, 151, 174, 196, 216, 235, 254, 271, 287, 302, 316, 330, 344, 356, 369, 380, 391, 402, 412, 422, 431,
    440, 449, 458, 466, 474, 481, 489, 496, 503, 509, 516, 522, 528, 534, 540, 545, 550, 556, 561, 566, 570, 575, 579,
    584, 588, 592, 596, 600, 604, 608, 612, 615, 619, 622, 625, 629, 632, 635, 638, 641, 644, 647,
), 5))
_RETENTION_MIN = {  # Table 3
    5: 0.14, 6: 0.20, 7: 0.32, 8: 0.51, 9: 0.90, 10: 1.56, 11: 2.48, 12: 3.58, 13: 4.73, 14: 5.88, 15: 7.00, 16: 8.07,
    17: 9.11, 18: 10.09, 20: 11.92, 22: 13.58, 24: 15.12, 26: 16.55, 28: 17.89, 30: 19.14, 32: 20.32, 34: 21.42,
    36: 22.47, 38: 23.47, 40: 24.41, 42: 25.31, 44: 26.17, 46: 26.99, 48: 27.78, 50: 28.54, 52: 29.27, 54: 29.97,
    56: 30.64, 58: 31.28, 60: 31.91, 62: 32.50,
}
# fmt: on
_BEYOND_TABLE_MIN = {70: 34.65, 80: 37.0, 100: 40.8}
"""By the slope of retention time on boiling point at the end of the table."""
_CARBONS = range(5, 101)
_USUAL_LADDER = [carbon for carbon in _RETENTION_MIN if carbon >= 8]
_SOLVENT = solvent(0.15, 900.0)
_ALKANE_MV_S = 700.0
_OIL_MV_S = 40_000.0
_WAX_SHARE = 0.01
"""The part of an oil that is n-alkanes, which stand on its hump as small peaks."""
_CUT_WIDTH_C = 2.0
_CUTS_C = [200 + _CUT_WIDTH_C * (number + 0.5) for number in range(206)]
_CUT_SPREAD = 0.034
"""Just enough for neighbouring cuts to merge. More would broaden the oil beyond its truth, and raise its volatility."""
_DISTRIBUTION_PCT = {"ibp_c": 0.5, **{f"t{percent}_c": percent for percent in range(5, 100, 5)}, "fbp_c": 99.5}


def fill(order: Order) -> Filling:
    if order.choice in CHOICES:
        return _oil(order, CHOICES[order.choice])
    if order.role == "blank":
        return Filling(COLUMN, _SOLVENT)
    if order.role == "calibration":
        listed = order.fields.get("carbons") or order.settings.get("carbons")
        carbons = [carbon_number(carbon) for carbon in listed] if isinstance(listed, list | tuple) else []
        return _alkanes({carbon: 1.0 for carbon in carbons or _USUAL_LADDER if carbon and carbon in _CARBONS})
    if order.role == "linearity":
        return _alkanes(by_carbon(order.amounts("masses_g"), _CARBONS))
    expected_pct = positive(order.fields.get("expected")) or order.amounts("expected").get("volatility_pct")
    return _oil(order, expected_pct)


@cache
def _alkane_min(carbon: int) -> float:
    return homologue_min(_RETENTION_MIN | _BEYOND_TABLE_MIN, carbon)


def _alkanes(masses: Mapping[int, float]) -> Filling:
    heaviest = max(masses.values(), default=1.0)
    peaks = [Solute(_alkane_min(carbon), _ALKANE_MV_S * mass / heaviest) for carbon, mass in masses.items()]
    return Filling(COLUMN, _SOLVENT + peaks)


def _oil(order: Order, volatility_pct: float | None) -> Filling:
    """A blend of a light and a heavy base oil, whose boiling points are shifted to give the volatility asked for."""
    bottle = order.bottle()
    usual_pct = bottle.uniform(5, 15)
    light_share, apart_c = bottle.uniform(0.6, 0.8), bottle.uniform(40, 55)
    light_sigma_c, heavy_sigma_c = bottle.uniform(28, 33), bottle.uniform(24, 28)

    def distilled(centre_c: float, boiling_c: float) -> float:
        light = NormalDist(centre_c, light_sigma_c).cdf(boiling_c)
        return light_share * light + (1 - light_share) * NormalDist(centre_c + apart_c, heavy_sigma_c).cdf(boiling_c)

    settings_cut_c = _cut_c(order)
    wanted = min(max(volatility_pct or usual_pct, 0.1), 70.0) / 100
    cut_c = settings_cut_c if volatility_pct and order.choice not in CHOICES else CUT_C
    centre_c = _solve(lambda centre_c: wanted - distilled(centre_c, cut_c))

    def share(from_c: float, to_c: float) -> float:
        return distilled(centre_c, to_c) - distilled(centre_c, from_c)

    truth = {"volatility_pct": 100 * distilled(centre_c, settings_cut_c)}
    for key, percent in _DISTRIBUTION_PCT.items():
        truth[key] = _solve(lambda boiling_c: 100 * distilled(centre_c, boiling_c), percent)
    return Filling(COLUMN, _SOLVENT + _hump(share), truth)


def _cut_c(order: Order) -> float:
    cut = positive(order.settings.get("cut_temperature"))
    if cut and order.settings.get("temperature_unit") == "F":
        return (cut - 32) / 1.8
    return cut or CUT_C


def _hump(share: Callable[[float, float], float]) -> list[Solute]:
    scale = [(boiling_c, _alkane_min(carbon)) for carbon, boiling_c in _BOILING_C.items()]
    half_c = _CUT_WIDTH_C / 2
    cuts = [
        Solute(
            interpolate(scale, at_c), _OIL_MV_S * (1 - _WAX_SHARE) * share(at_c - half_c, at_c + half_c), _CUT_SPREAD
        )
        for at_c in _CUTS_C
    ]
    edges_c = {carbon: (_BOILING_C[carbon - 1] + _BOILING_C[carbon]) / 2 for carbon in range(12, 61)}
    wax = [
        Solute(_alkane_min(carbon), _OIL_MV_S * _WAX_SHARE * share(edges_c[carbon], edges_c[carbon + 1]))
        for carbon in range(12, 60)
    ]
    return [solute for solute in cuts + wax if solute.area_mv_s > 1e-7 * _OIL_MV_S]


def _solve(rising: Callable[[float], float], level: float = 0.0) -> float:
    """The temperature at which a rising function reaches a level."""
    low_c, high_c = 100.0, 800.0
    while high_c - low_c > 1e-6:
        middle_c = (low_c + high_c) / 2
        low_c, high_c = (middle_c, high_c) if rising(middle_c) < level else (low_c, middle_c)
    return low_c
