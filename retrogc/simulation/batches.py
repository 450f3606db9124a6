"""A typical batch for each standard, with every mass filled in as a technician would have weighed it."""

from collections.abc import Callable, Iterable, Mapping
from random import Random

from methods.conversion import unknown
from methods.errors import InputError
from methods.standard import PlannedRun
from methods.text import say

_LADDER = [*range(8, 19), *range(20, 63, 2)]
_LINEARITY = (10, 12, 16, 20, 24, 30, 36, 40, 50, 60)
_TOP_STANDARD_PCT = {
    "methanol": 4.0,
    "ethanol": 12.5,
    "mtbe": 16.0,
    "etbe": 14.0,
    "tame": 6.0,
    "dipe": 4.0,
    "isobutanol": 5.0,
    **dict.fromkeys(("isopropanol", "tert-butanol", "n-propanol", "sec-butanol", "tert-pentanol", "n-butanol"), 2.5),
}
_LEVELS = (0.05, 0.25, 0.5, 0.75, 1.0)
_FREE_ACIDS_G = {"C5": 0.13, "C6": 0.48, "C7": 0.78, "C8": 0.48, "C9": 0.13}
_ESTERS_G = {"C10": 0.08, "C11": 0.22, "C12": 0.42, "C13": 0.52, "C14": 0.42, "C15": 0.22, "C16": 0.12}


def typical_runs(method: str, seed: int = 0) -> list[PlannedRun]:
    """The runs that the standard calls for around two or three samples, in order."""
    if method not in _BATCHES:
        hint = unknown(method, _BATCHES)
        raise InputError(say("There is no simulated batch for “{name}”. {hint}", name=method[:60], hint=hint))
    return _BATCHES[method](Random(f"balance {seed}"))


def weighed_gasoline(balance: Random) -> dict[str, float]:
    return {"sample_g": _weigh(balance, 7.0), "istd_g": _weigh(balance, 0.28)}


def _weigh(balance: Random, target_g: float, within: float = 0.03) -> float:
    return round(target_g * balance.uniform(1 - within, 1 + within), 4)


def _engine_oils(balance: Random) -> list[PlannedRun]:
    return [
        PlannedRun("blank"),
        PlannedRun("calibration", {"carbons": list(_LADDER)}),
        *(PlannedRun("sample", {"name": f"Oil {number}"}) for number in (1, 2, 3)),
        PlannedRun("reference", {"name": "Reference oil", "expected": 9.0}),
        PlannedRun("linearity", {"masses_g": {f"C{carbon}": _weigh(balance, 0.1, 0.1) for carbon in _LINEARITY}}),
        PlannedRun("blank"),
    ]


def _gasolines(balance: Random) -> list[PlannedRun]:
    def standard(number: int) -> PlannedRun:
        # Each oxygenate takes its levels in a different turn, so that no standard is mostly oxygenates.
        masses_g = {
            name: _weigh(balance, top_pct / 10 * _LEVELS[(number + 2 * turn) % len(_LEVELS)])
            for turn, (name, top_pct) in enumerate(_TOP_STANDARD_PCT.items())
        }
        totals = {"istd_g": _weigh(balance, 0.4), "total_g": _weigh(balance, 10.0, 0.01)}
        return PlannedRun("calibration", {"masses_g": masses_g, **totals})

    def known(role: str, name: str, **expected: float) -> PlannedRun:
        return PlannedRun(role, {"name": name, **weighed_gasoline(balance), "expected": expected})

    return [
        PlannedRun("blank", {"istd_g": _weigh(balance, 0.28)}),
        *(standard(number) for number in range(len(_LEVELS))),
        *(known("check", "Check standard", ethanol=5.0, mtbe=10.0) for _ in range(2)),
        *(PlannedRun("sample", {"name": f"Gasoline {number}", **weighed_gasoline(balance)}) for number in (1, 2, 3)),
        known("reference", "Reference gasoline", ethanol=8.0, etbe=6.0),
    ]


def _acids(targets_g: Mapping[str, float], runs_of_each_mixture: int, balance: Random) -> list[PlannedRun]:
    def mixture(number: int) -> Iterable[PlannedRun]:
        masses_g = {acid: _weigh(balance, target_g, 0.2) for acid, target_g in targets_g.items()}
        for _ in range(runs_of_each_mixture):
            yield PlannedRun("calibration", {"name": f"Mixture {number}", "masses_g": dict(masses_g)})

    return [
        *(run for number in range(1, 6) for run in mixture(number)),
        *(PlannedRun("sample", {"name": f"Acids {number}"}) for number in (1, 1, 2, 2)),
    ]


_BATCHES: Mapping[str, Callable[[Random], list[PlannedRun]]] = {
    "d6417": _engine_oils,
    "d5599": _gasolines,
    "gost25219-a": lambda balance: _acids(_FREE_ACIDS_G, 4, balance),
    "gost25219-b": lambda balance: _acids(_ESTERS_G, 1, balance),
}
METHODS = tuple(_BATCHES)
