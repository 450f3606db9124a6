"""A thermal conductivity detector, on a splitter beside the flame."""

from collections.abc import Iterable, Mapping
from math import sin

from hw_sim.column import Column, Elution, Solute
from hw_sim.detector import STEP_S, Detector, DetectorModel

MODEL = DetectorModel(offset_mv=-1.5, drift_mv_per_h=0.2, wander_mv=0.004, noise_mv=0.004, hum_mv=0.02)
"""A bridge that is a little out of balance, so that its baseline lies below zero."""
_GASES = {"hydrogen": (1.1, -12.0), "air": (1.5, 30.0)}
"""In dead times, and mV·s. A flame sees neither. Hydrogen conducts heat better than the helium that carries it."""
_BLEED_SHARE = 0.05


def response(reference_min: float) -> float:
    """Relative to the flame's. It differs from compound to compound, and is the same in every vial."""
    return 0.25 + 0.08 * sin(2.4 * reference_min)


class Tcd:
    def __init__(self, seed: int, start_s: float) -> None:
        self.detector = Detector(MODEL, f"{seed} TCD", start_s)
        self.truth: Mapping[str, float] = {}
        """The last injection's areas in mV·s: of each gas by name, and of the rest by their reference time."""
        self._elution: Elution | None = None

    def inject(self, column: Column, solutes: Iterable[Solute], oven_c: float, drift: float) -> None:
        gases = {name: Solute(times * column.dead_time_s / 60, area) for name, (times, area) in _GASES.items()}
        seen = [solute._replace(area_mv_s=solute.area_mv_s * response(solute.reference_min)) for solute in solutes]
        truth = {name: gas.area_mv_s for name, gas in gases.items()}
        for solute in seen:
            key = f"{solute.reference_min:g} min"
            truth[key] = truth.get(key, 0.0) + solute.area_mv_s
        self.truth = truth
        self._elution = Elution(column, [*gases.values(), *seen], oven_c, drift)

    def step(self, time_s: float, oven_c: float, bleed_mv: float, flowing: bool) -> None:
        fluxes = self._elution.step(STEP_S, oven_c) if self._elution and flowing else ()
        self.detector.step(time_s, _BLEED_SHARE * bleed_mv, fluxes)
