"""Materials of known composition through the whole chain: control code, slicer, journal, integrator and method."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from statistics import fmean, stdev

from methods import registry
from methods.analysis import analyze
from methods.results import BatchResult
from methods.standard import Method, PlannedRun
from methods.text import say
from retrogc.simulation.acquisition import Acquired, Laboratory, as_batch, truth_by_name
from retrogc.simulation.batches import typical_runs, weighed_gasoline
from retrogc.validation.model import Accuracy

R_PER_DEVIATION = 2.77
RELATIVE_BIAS = 0.02
LEAST_BIAS_PCT = 0.05
"""With `RELATIVE_BIAS`, the limit where the standard's r is so wide that half of it would let a wrong factor pass."""

MATERIALS: Mapping[str, Mapping[str, str]] = {
    "d6417": {
        f"Oil, {percent} % volatile": say("Oil, {percent} % volatile", percent=percent) for percent in (2, 10, 20)
    },
    "d5599": {
        "Gasoline with all thirteen oxygenates": say("Thirteen oxygenates"),
        "Gasoline with ethanol": say("Gasoline with ethanol"),
        "Gasoline with an unknown ether": say("MTBE and an unknown ether"),
    },
    "gost25219-a": {name: say("Acids {range}", range=name[6:]) for name in ("Acids C5–C9", "Acids C7–C9")},
    "gost25219-b": {name: say("Acids {range}", range=name[6:]) for name in ("Acids C10–C16", "Acids C12–C16")},
}
"""For each method, the simulator's vials and what the report calls them."""


@dataclass(frozen=True)
class Trial:
    method: Method
    calibration: Sequence[Acquired]
    replicates: Mapping[str, Sequence[Acquired]]
    """By material."""

    @property
    def runs(self) -> list[Acquired]:
        return [*self.calibration, *(run for runs in self.replicates.values() for run in runs)]


def run_count(method_key: str, replicates: int) -> int:
    return len(_opening_runs(method_key, 0)) + len(MATERIALS[method_key]) * replicates


def acquire_trial(method: Method, seed: int, replicates: int, after_run: Callable[[], None] = lambda: None) -> Trial:
    """Each replicate is a sample of its own, so that no mean hides its scatter."""
    key, laboratory, balance = method.standard, Laboratory(method, seed), Random(f"trial {seed}")

    def acquire(planned: PlannedRun, vial: str = "") -> Acquired:
        acquired = laboratory.acquire(planned, vial)
        after_run()
        return acquired

    def replicate(vial: str, number: int) -> Acquired:
        masses = weighed_gasoline(balance) if key == "d5599" else {}
        acquired = acquire(PlannedRun("sample", {"name": vial, **masses}), vial)
        return replace(acquired, planned=PlannedRun("sample", {"name": f"{vial} #{number}", **masses}))

    calibration = [acquire(planned) for planned in _opening_runs(key, seed)]
    by_material = {
        label: [replicate(vial, number) for number in range(1, replicates + 1)]
        for vial, label in MATERIALS[key].items()
    }
    return Trial(method, calibration, by_material)


def judge(trial: Trial) -> tuple[list[Accuracy], list[str]]:
    """Each component's bias and repeatability, and what went wrong besides."""
    result = analyze(as_batch(trial.method, trial.runs))
    problems = list(dict.fromkeys(check.message for check in result.checks if not check.passed))
    problems += _misrounded(trial, result)
    rows: list[Accuracy] = []
    for material, runs in trial.replicates.items():
        for finding in _judge_material(trial.method, result, material, runs):
            if isinstance(finding, Accuracy):
                rows.append(finding)
            else:
                problems.append(finding)
    return rows, problems


def _opening_runs(method_key: str, seed: int) -> list[PlannedRun]:
    runs = typical_runs(method_key, seed)
    first_other = next(index for index, run in enumerate(runs) if run.role not in ("blank", "calibration"))
    return runs[:first_other]


def _misrounded(trial: Trial, result: BatchResult) -> Iterator[str]:
    """Oxygenates are reported to 0.01 %, and every other percentage to 0.1 %."""
    truth = truth_by_name(trial.runs)
    for sample in result.samples:
        for each in sample.quantities:
            if each.key in truth[sample.name] and each.unit == "%":
                decimals = 2 if trial.method.standard == "d5599" and each.key != "total_oxygen" else 1
                if each.reported != f"{each.value:.{decimals}f}":
                    yield say("{value:.4f} % was reported as {text}.", value=each.value, text=each.reported)
                    return


def _judge_material(
    method: Method, result: BatchResult, material: str, runs: Sequence[Acquired]
) -> Iterator[Accuracy | str]:
    standard = registry.standard(method.standard)
    labels = standard.result_labels(registry.parse_settings(standard, method.settings))
    by_name = {sample.name: sample.values for sample in result.samples}
    found = [by_name.get(run.planned.fields["name"], {}) for run in runs]
    truth = runs[0].truth
    for key, injected in truth.items():
        # Peaks that are read as MTBE are held to its precision.
        precision = standard.precision("mtbe" if key == "uncalibrated_as_mtbe" else key, injected)
        label = labels.get(key, key)
        if any(key not in values for values in found):
            yield say("{material} has no result for {compound}.", material=material, compound=label)
        elif precision:
            yield _accuracy(material, key, label, injected, [values[key] for values in found], precision[0])
    for key in dict.fromkeys(key for values in found for key in values if key not in truth):
        if (most := max(values.get(key, 0.0) for values in found)) > LEAST_BIAS_PCT:
            words = {"material": material, "compound": labels.get(key, key), "value": most}
            yield say("{material} holds no {compound}, but {value:.2f} % was found.", **words)


def _accuracy(material: str, key: str, label: str, injected: float, results: list[float], r: float) -> Accuracy:
    mean, repeatability = fmean(results), R_PER_DEVIATION * stdev(results)
    bias_limit = r / 2 if key == "volatility_pct" else min(r / 2, max(RELATIVE_BIAS * injected, LEAST_BIAS_PCT))
    return Accuracy(
        material=material,
        key=key,
        label=label,
        injected=injected,
        results=results,
        mean=mean,
        bias=mean - injected,
        bias_limit=bias_limit,
        repeatability=repeatability,
        r=r,
        passed=abs(mean - injected) <= bias_limit and repeatability <= r,
    )
