"""A column, and the bands that travel down it at a speed set by its actual temperature.

A solute's retention factor follows van 't Hoff, k = exp(H (1/T - 1/Tc)), and its band covers 1 / (t0 (1 + k)) of the
column each second. Tc, at which k = 1, is solved once from the solute's retention time under the column's reference
conditions. From then on only the temperature that the column really has decides when it comes out.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import exp, hypot, log, pi, sqrt
from typing import NamedTuple

from hw_sim.profile import Corners, interpolate

KELVIN = 273.15
_SIMPSON_STEPS = 64
_BAND_SIGMAS = 5.5
_FROZEN_LN_K = 13.0
"""A band this strongly retained moves a thousandth of the shortest column in an hour."""


@dataclass(frozen=True, kw_only=True)
class Column:
    dead_time_s: float
    plates: float
    injection_sigma_s: float
    reference: Corners
    """The conditions under which its solutes' retention times are stated."""
    usual_program: Corners
    """What a chromatograph that runs its own oven is set to for this column."""
    bleed_mv: float
    bleed_at_c: float

    def bleed(self, temperature_c: float) -> float:
        """Millivolts from the stationary phase, which about double with each 25 °C."""
        return self.bleed_mv * exp(min((temperature_c - self.bleed_at_c) / 36.0, 5.0))


class Solute(NamedTuple):
    reference_min: float
    """Its retention time under the column's reference conditions."""
    area_mv_s: float
    spread: float = 0.0
    """Relative width beyond the column's own, for a group of isomers or an overloaded solvent."""
    delay: float = 1.0
    """Above 1 for a part that is held back, such as a solvent's tail."""


Flux = tuple[float, float, float, float, float]
"""A band at the column's end, for one step: position, speed, acceleration, 1 / (2 σ²) and area / (σ √2π)."""


def flux_mv(fluxes: Iterable[Flux], since_s: float) -> float:
    """The signal some time into a step. A band is log-normal in position, so its area is kept whatever its speed."""
    total_mv = 0.0
    for position, speed, acceleration, sharpness, scale in fluxes:
        gained = acceleration * since_s
        here = position + (speed + gained / 2) * since_s
        if here > 0:
            offset = log(here)
            total_mv += scale * (speed + gained) / here * exp(-sharpness * offset * offset)
    return total_mv


def _enthalpy_k(characteristic_k: float) -> float:
    """Near Tc, k falls by e over about 22 K (Tc / 273 K)^0.7 on most phases."""
    return float(characteristic_k**2 / (22.0 * (characteristic_k / KELVIN) ** 0.7))


@lru_cache(maxsize=2048)
def _characteristic_k(reference: Corners, dead_time_s: float, retention_s: float) -> float:
    step_s = retention_s / _SIMPSON_STEPS
    weights = [1, *([4, 2] * (_SIMPSON_STEPS // 2))[:-1], 1]
    nodes = [(weight, 1 / (interpolate(reference, i * step_s) + KELVIN)) for i, weight in enumerate(weights)]
    low_k, high_k = 100.0, 1500.0
    while high_k - low_k > 0.002:
        middle_k = (low_k + high_k) / 2
        enthalpy_k, inverse = _enthalpy_k(middle_k), 1 / middle_k
        covered = sum(weight / (1 + exp(enthalpy_k * (node - inverse))) for weight, node in nodes)
        if covered * step_s / 3 > dead_time_s:
            low_k = middle_k
        else:
            high_k = middle_k
    return low_k


class _Band:
    __slots__ = ("enthalpy_k", "first", "inverse_tc", "last", "position", "scale", "sharpness", "speed", "top_speed")

    def __init__(self, column: Column, solute: Solute, stretch: float) -> None:
        dead_time_s, retention_s = column.dead_time_s * stretch, solute.reference_min * 60 * stretch
        characteristic_k = _characteristic_k(column.reference, dead_time_s, retention_s)
        sigma = hypot(1 / sqrt(column.plates), column.injection_sigma_s / retention_s, solute.spread)
        self.enthalpy_k, self.inverse_tc = _enthalpy_k(characteristic_k), 1 / characteristic_k
        self.top_speed = 1 / (dead_time_s * solute.delay)
        self.first, self.last = exp(-_BAND_SIGMAS * sigma), exp(_BAND_SIGMAS * sigma)
        self.sharpness = 1 / (2 * sigma**2)
        self.scale = solute.area_mv_s / (sigma * sqrt(2 * pi))
        self.position = 0.0
        self.speed = 0.0


class Elution:
    """One injection on its way through the column."""

    def __init__(self, column: Column, solutes: Iterable[Solute], temperature_c: float, drift: float = 0.0) -> None:
        """With a `drift` of 0.01 the column has aged so that every retention time is 1 % longer."""
        bands = (_Band(column, solute, 1 + drift) for solute in solutes if solute.area_mv_s)
        self._bands = sorted(bands, key=lambda band: -band.inverse_tc)
        self.step(0.0, temperature_c)

    def step(self, interval_s: float, temperature_c: float) -> list[Flux]:
        """Move every band on while the column comes to this temperature, and give those that are leaving it."""
        inverse_t = 1 / (temperature_c + KELVIN)
        fluxes: list[Flux] = []
        gone = False
        for band in self._bands:
            ln_k = band.enthalpy_k * (inverse_t - band.inverse_tc)
            if ln_k > _FROZEN_LN_K and band.position < band.first:
                break
            position, speed = band.position, band.speed
            band.speed = band.top_speed / (1 + exp(ln_k))
            band.position += (speed + band.speed) / 2 * interval_s
            if band.position > band.first:
                fluxes.append((position, speed, (band.speed - speed) / interval_s, band.sharpness, band.scale))
                gone = gone or band.position > band.last
        if gone:
            self._bands = [band for band in self._bands if band.position <= band.last]
        return fluxes
