"""Chromatograms with known answers. Nothing here uses the code under test but the types of a batch."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from methods import registry
from methods.standard import Batch, Run
from methods.trace import Trace

# Table 3 of the standard: carbon number, minutes, °C.
# fmt: off
TABLE_3 = [
    (5, 0.14, 36), (6, 0.20, 69), (7, 0.32, 98), (8, 0.51, 126), (9, 0.90, 151), (10, 1.56, 174), (11, 2.48, 196),
    (12, 3.58, 216), (13, 4.73, 235), (14, 5.88, 254), (15, 7.00, 271), (16, 8.07, 287), (17, 9.11, 302),
    (18, 10.09, 316), (20, 11.92, 344), (22, 13.58, 369), (24, 15.12, 391), (26, 16.55, 412), (28, 17.89, 431),
    (30, 19.14, 449), (32, 20.32, 466), (34, 21.42, 481), (36, 22.47, 496), (38, 23.47, 509), (40, 24.41, 522),
    (42, 25.31, 534), (44, 26.17, 545), (46, 26.99, 556), (48, 27.78, 566), (50, 28.54, 575), (52, 29.27, 584),
    (54, 29.97, 592), (56, 30.64, 600), (58, 31.28, 608), (60, 31.91, 615), (62, 32.5, 622),
]
# fmt: on
FULL = [carbon for carbon, _, _ in TABLE_3 if carbon >= 8]
ELEVEN = [8, 9, 10, 12, 16, 20, 30, 40, 50, 52, 60]
BOILING_C = {carbon: celsius for carbon, _, celsius in TABLE_3}
TABLE_2_OVEN = ((0, 50), (33, 380), (45, 380))


def table_3_min(carbon):
    carbons, minutes, _ = zip(*TABLE_3, strict=True)
    return float(np.interp(carbon, carbons, minutes)) if carbon <= 62 else 32.5 + 18 * math.log(carbon / 62)


def retention_min(carbon, oven=TABLE_2_OVEN, film=1.0):
    """Van 't Hoff retention that gives Table 3 under Table 2. `oven` is (min, °C) corners; inf if it stays in."""
    enthalpy_k = 500 + 470 * carbon**0.85

    def travelled(corners):
        times = np.linspace(0, corners[-1][0], 3001)
        speed = np.exp(-enthalpy_k / (273.15 + np.interp(times, *zip(*corners, strict=True))))
        return times, np.concatenate([[0], np.cumsum(speed[1:] + speed[:-1]) * times[1]])

    hold_up_min = 0.1
    length = film * np.interp(table_3_min(carbon) - hold_up_min, *travelled(((0, 50), (45, 500))))
    times, distance = travelled(oven)
    return hold_up_min + float(np.interp(length, distance, times, right=math.inf))


@dataclass(frozen=True)
class Oil:
    """Humps in boiling point, as (share, mean °C, standard deviation °C)."""

    humps: tuple = ((1.0, 430.0, 45.0),)

    @classmethod
    def with_volatility(cls, percent, spread_c=40.0):
        return cls(((1.0, 371 - NormalDist().inv_cdf(percent / 100) * spread_c, spread_c),))

    def percent_below(self, celsius):
        erf = np.vectorize(math.erf)
        return sum(
            50 * share * (1 + erf((celsius - mean) / spread / math.sqrt(2))) for share, mean, spread in self.humps
        )


@dataclass
class Instrument:
    seed: int = 0
    oven: tuple = TABLE_2_OVEN
    film: float = 1.0
    rate_hz: float = 5.0
    noise: float = 0.004
    bleed: float = 0.6
    solvent: float = 35.0
    solvent_tail_min: float = 0.015
    rng: np.random.Generator = field(init=False)

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)

    @cached_property
    def time_min(self):
        return (np.arange(round(self.oven[-1][0] * 60 * self.rate_hz)) + 0.5) / self.rate_hz / 60

    def rt_min(self, carbon):
        return retention_min(carbon, self.oven, self.film)

    def peak(self, rt_min, area, sigma_min=None, tail=1.0):
        """`tail` is the trailing half-width over the leading one."""
        sigma_min = sigma_min or min(0.008 + 0.008 * rt_min, 0.04)
        offset = self.time_min - rt_min
        shape = np.exp(-0.5 * (offset / np.where(offset > 0, tail * sigma_min, sigma_min)) ** 2)
        return area / 60 * shape / (sigma_min * (1 + tail) / 2 * math.sqrt(2 * math.pi))

    def oil_signal(self, oil, area=18000.0):
        """Between alkanes the boiling point is linear in time, which is the standard's own definition."""
        known = [(self.rt_min(carbon), celsius) for carbon, celsius in BOILING_C.items()]
        minutes, celsius = zip(*(pair for pair in known if pair[0] < math.inf), strict=True)
        edges_min = np.arange(self.time_min.size + 1) / self.rate_hz / 60
        beyond = np.maximum(edges_min - minutes[-1], 0) * (celsius[-1] - celsius[-2]) / (minutes[-1] - minutes[-2])
        below = oil.percent_below(np.interp(edges_min, minutes, celsius) + beyond)
        return np.diff(below) / 100 * area * self.rate_hz

    def trace(self, signal=0.0, *, bleed=None, solvent=None):
        oven_c = np.interp(self.time_min, *zip(*self.oven, strict=True))
        after = self.time_min - 0.15
        shape = np.where(after < 0, np.exp(-0.5 * (after / 0.012) ** 2), np.exp(-np.abs(after) / self.solvent_tail_min))
        signal = (
            signal
            + self.rng.uniform(4, 7)
            + (self.bleed if bleed is None else bleed) * np.exp((oven_c - 380) / 27)
            + (self.solvent if solvent is None else solvent) * self.rng.uniform(0.9, 1.1) * shape
            + self.rng.normal(0, self.noise, self.time_min.size)
        )
        return Trace(signal, 0.5 / self.rate_hz, 1 / self.rate_hz, "mV")

    def blank(self, signal=0.0, **options):
        return "blank", {}, self.trace(signal, **options)

    def ladder(self, carbons=FULL, *, listed=None, shift_min=0.0, extra=0.0, **shape):
        areas = self.rng.uniform(800, 1200, len(carbons))
        signal = sum(self.peak(self.rt_min(c) + shift_min, a, **shape) for c, a in zip(carbons, areas, strict=True))
        return "calibration", {"carbons": listed or carbons}, self.trace(signal + extra)

    def linearity(self, factors):
        """`factors` maps carbon numbers to their true response factors."""
        masses_g = {carbon: round(self.rng.uniform(0.05, 0.15), 4) for carbon in factors}
        signal = sum(self.peak(self.rt_min(c), 1e4 * masses_g[c] / factor) for c, factor in factors.items())
        return "linearity", {"masses_g": {f"C{c}": mass for c, mass in masses_g.items()}}, self.trace(signal)

    def sample(self, oil, name="Oil", *, area=18000.0, extra=0.0, **options):
        return "sample", {"name": name}, self.trace(self.oil_signal(oil, area) + extra, **options)

    def reference(self, oil, expected):
        return "reference", {"name": "Reference", "expected": expected}, self.trace(self.oil_signal(oil))


def changed(run, **changes):
    """The run with fields of its trace replaced."""
    return *run[:2], replace(run[2], **changes)


def batch_of(*runs, **settings):
    standard = registry.standard("d6417")
    return Batch(
        "d6417",
        registry.parse_settings(standard, settings),
        [
            Run(f"{role}-{number}", role, registry.parse_fields(standard, role, fields), trace)
            for number, (role, fields, trace) in enumerate(runs)
        ],
    )
