"""The n-alkanes: their boiling points, and the scale between retention time and temperature that they give."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from methods.errors import InputError
from methods.text import say
from methods.trace import Floats

Unit = Literal["C", "F"]

LIGHTEST, HEAVIEST = 2, 100

# Table 1, from C2 up. Each column is rounded from the exact value, so neither converts to the other (note B).
# fmt: off
_BOILING_C = (
    -89, -42, 0, 36, 69, 98, 126, 151, 174, 196, 216, 235, 254, 271, 287, 302, 316, 330, 344, 356, 369, 380,
    391, 402, 412, 422, 431, 440, 449, 458, 466, 474, 481, 489, 496, 503, 509, 516, 522, 528, 534, 540, 545,
    550, 556, 561, 566, 570, 575, 579, 584, 588, 592, 596, 600, 604, 608, 612, 615, 619, 622, 625, 629, 632,
    635, 638, 641, 644, 647, 650, 653, 655, 658, 661, 664, 667, 670, 673, 675, 678, 681, 683, 686, 688, 691,
    693, 695, 697, 700, 702, 704, 706, 708, 710, 712, 714, 716, 718, 720,
)
_BOILING_F = (
    -127, -44, 31, 97, 156, 209, 258, 303, 345, 385, 421, 456, 488, 519, 548, 576, 601, 625, 651, 675, 696, 716,
    736, 755, 774, 791, 808, 824, 840, 856, 870, 885, 898, 912, 925, 937, 948, 961, 972, 982, 993, 1004, 1013,
    1022, 1033, 1042, 1051, 1058, 1067, 1074, 1083, 1090, 1098, 1105, 1112, 1119, 1126, 1134, 1139, 1146, 1152,
    1157, 1164, 1170, 1175, 1180, 1186, 1191, 1197, 1202, 1207, 1211, 1216, 1222, 1227, 1233, 1238, 1243, 1247,
    1252, 1258, 1261, 1267, 1270, 1276, 1279, 1283, 1287, 1292, 1296, 1299, 1303, 1306, 1310, 1314, 1317, 1321,
    1324, 1328,
)
# Table 3: minutes under the recommended conditions.
_TYPICAL_MIN = {
    5: 0.14, 6: 0.20, 7: 0.32, 8: 0.51, 9: 0.90, 10: 1.56, 11: 2.48, 12: 3.58, 13: 4.73, 14: 5.88, 15: 7.00,
    16: 8.07, 17: 9.11, 18: 10.09, 20: 11.92, 22: 13.58, 24: 15.12, 26: 16.55, 28: 17.89, 30: 19.14, 32: 20.32,
    34: 21.42, 36: 22.47, 38: 23.47, 40: 24.41, 42: 25.31, 44: 26.17, 46: 26.99, 48: 27.78, 50: 28.54,
    52: 29.27, 54: 29.97, 56: 30.64, 58: 31.28, 60: 31.91, 62: 32.50,
}
# fmt: on


def boiling_point(carbon: int, unit: Unit = "C") -> int:
    return (_BOILING_C if unit == "C" else _BOILING_F)[carbon - LIGHTEST]


def typical_minutes(carbons: Sequence[int]) -> Floats:
    """Table 3, filled in and extended to every alkane. Time is nearly linear in the logarithm of the carbon number."""
    table = {LIGHTEST: 0.08, **_TYPICAL_MIN, HEAVIEST: 41.1}
    return np.interp(np.log(carbons), np.log(list(table)), list(table.values()))


def carbon_of(name: str) -> int:
    """16 from "C16", "n-C16" or "16". The C may be Cyrillic, which looks the same."""
    found = re.fullmatch(r"(?:n-?)?[CС]?([0-9]{1,3})", name.strip(), re.IGNORECASE)
    if not found or not LIGHTEST <= int(found[1]) <= HEAVIEST:
        raise InputError(say("“{key}” is not an n-alkane. Use C2 to C100.", key=name[:60]))
    return int(found[1])


def by_carbon(table: Mapping[str, float]) -> dict[int, float]:
    """A table keyed by alkane, in the order of elution."""
    values: dict[int, float] = {}
    for name, value in table.items():
        if (carbon := carbon_of(name)) in values:
            raise InputError(say("C{carbon} is listed twice.", carbon=carbon))
        values[carbon] = value
    return dict(sorted(values.items()))


def names(carbons: Sequence[int]) -> str:
    return ", ".join(f"C{carbon}" for carbon in sorted(carbons))


class Scale:
    """Retention time against boiling point, in straight lines between neighbouring alkanes (10.1).

    It is never extrapolated: beyond its ends it stays at the first or the last alkane.
    """

    def __init__(self, retention_min: Mapping[int, float], unit: Unit = "C") -> None:
        self.carbons = sorted(retention_min)
        self.minutes = [retention_min[carbon] for carbon in self.carbons]
        self.temperatures = [boiling_point(carbon, unit) for carbon in self.carbons]
        for before, after in zip(self.carbons, self.carbons[1:], strict=False):
            if retention_min[after] <= retention_min[before]:
                raise InputError(
                    say(
                        "C{heavy} at {late:g} min does not come after C{light} at {early:g} min. "
                        "Correct the retention times.",
                        heavy=after,
                        late=retention_min[after],
                        light=before,
                        early=retention_min[before],
                    )
                )

    def covers(self, temperature: float) -> bool:
        return len(self.carbons) > 1 and self.temperatures[0] <= temperature <= self.temperatures[-1]

    def time_min(self, temperature: float) -> float:
        return float(np.interp(temperature, self.temperatures, self.minutes))

    def temperature(self, time_min: Floats) -> Floats:
        return np.interp(time_min, self.minutes, self.temperatures)
