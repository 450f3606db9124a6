"""How far the integrator's scores on real chromatograms move when each of its constants is halved and doubled."""

import json
from collections.abc import Iterator
from importlib import import_module
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType

import numpy as np

from methods.integrator import Peak, integrate
from methods.trace import Floats, Trace
from tests.shared import SHARED

MODULES = (
    "noise",
    "steps",
    "detection",
    "dips",
    "shoulders",
    "limits",
    "baseline",
    "clusters",
    "row",
    "riders",
    "doubt",
    "pipeline",
)
NO_CHOICE = ("ROUNDING", "FIRST_POINT")
"""The precision of a float, and the place of an inflection."""
SCORES = ("steady", "recovered", "silent", "doubtful", "found", "agree")


def constants() -> Iterator[tuple[ModuleType, str]]:
    """Those that are a matter of choice: the public floats that each module assigns."""
    for module in (import_module(f"methods.integrator.{name}") for name in MODULES):
        source = Path(str(module.__file__)).read_text()
        for name, value in list(vars(module).items()):
            if isinstance(value, float) and name[0] != "_" and name not in NO_CHOICE and f"\n{name} = " in source:
                yield module, name


def peaks_of(minutes: Floats, signal: Floats) -> list[Peak]:
    return integrate(Trace(signal, 60 * minutes[0], 60 * np.ptp(minutes) / (minutes.size - 1)))


def areas(minutes: Floats, signal: Floats, at_min: Floats, window_min: Floats) -> Floats:
    """Stands in for the function of the shared script, which starts a process for each trace."""
    peaks = peaks_of(minutes, signal)
    near = [
        [(peak.area, peak.doubtful) for peak in peaks if abs(peak.rt_min - at) <= window]
        for at, window in zip(at_min.tolist(), window_min.tolist(), strict=True)
    ]
    return np.array([max(each, default=(0, 0)) for each in near], float).T


class Case:
    """One real chromatogram, with the changed copies that `../shared/recovery` makes of it."""

    def __init__(self, folder: Path, script: ModuleType) -> None:
        minutes, self.signal = np.loadtxt(folder / "trace.csv", delimiter=",", skiprows=1).T
        self.minutes, self.script = np.linspace(minutes[0], minutes[-1], minutes.size), script
        self.noise = script.noise_of(self.signal)
        self.tops, self.widths = script.clear_peaks(self.signal, self.noise)
        table = folder / "vendor.json"
        self.vendor = json.loads(table.read_text()) if table.exists() else []

    def outcomes(self) -> dict[str, Floats]:
        """For each score, whether it holds for each peak."""
        held = {}
        if self.tops.size:
            given = self.minutes, self.signal, self.noise, self.tops, self.widths, np.random.default_rng(1)
            moves, marks = self.script.steadiness(*given)
            errors, more_marks = np.hstack([self.script.recovery(*given) for _ in range(3)])
            marked = np.r_[marks, more_marks] > 0
            silent = (np.r_[moves, errors] > 0.05) & ~marked
            held = {"steady": moves <= 0.01, "recovered": errors <= 0.02, "silent": silent, "doubtful": marked}
        if self.vendor:
            ours = np.array([(peak.rt_min, peak.area) for peak in peaks_of(self.minutes, self.signal)])
            theirs = np.array([(row["rt_min"], row["area"]) for row in self.vendor])
            ours = ours[np.abs(ours[:, 0] - theirs[:, :1]).argmin(axis=1)]
            held["found"] = np.abs(ours[:, 0] - theirs[:, 0]) <= 0.03
            held["agree"] = held["found"] & (np.abs(ours[:, 1] / theirs[:, 1] - 1) <= 0.02)
        return held


def scores_pct(cases: list[Case]) -> Floats:
    outcomes = [case.outcomes() for case in cases]
    return 100 * np.array([np.mean([o[name].mean() for o in outcomes if len(o.get(name, ()))]) for name in SCORES])


def main() -> None:
    if not (SHARED / "recovery").is_file():
        print("Not measured: the real chromatograms are not in ../shared.")
        return
    loader = SourceFileLoader("recovery", str(SHARED / "recovery"))
    spec = spec_from_loader(loader.name, loader)
    assert spec
    script = module_from_spec(spec)
    loader.exec_module(script)
    vars(script)["areas"] = areas
    cases = [Case(path.parent, script) for path in sorted(SHARED.glob("real/*/*/trace.csv"))]
    usual, largest = scores_pct(cases), []
    print(f"{'':32}", *(f"{name:>9}" for name in SCORES))
    print(f"{'As they are, %':32}", *(f"{score:9.1f}" for score in usual))
    for module, name in constants():
        value = getattr(module, name)
        for factor in (0.5, 2.0):
            setattr(module, name, factor * value)
            moved = scores_pct(cases) - usual
            largest.append(np.abs(moved).max())
            print(f"{f'{name} = {factor * value:g}':32}", *(f"{move:+9.1f}" for move in moved), flush=True)
        setattr(module, name, value)
    print(
        f"The largest move of a score: median {np.median(largest):.1f} points, worst {max(largest):.1f} (target: a few)"
    )


if __name__ == "__main__":
    main()
