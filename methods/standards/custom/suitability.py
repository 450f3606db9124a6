"""A laboratory's limits on the shape of its peaks and the scatter of their areas."""

from collections.abc import Sequence
from statistics import fmean, stdev

from methods.results import Check
from methods.rounding import significant
from methods.specification import limit_text, within
from methods.standards.custom.reading import Reading
from methods.standards.custom.settings import FIGURES, CustomSettings, SuitabilityLimit
from methods.text import say


def judge(readings: Sequence[Reading], settings: CustomSettings, sample: str | None) -> tuple[list[Check], list[str]]:
    """Checks and notes on repeat injections of one vial: for each limit and compound, the worst of the runs."""
    checks, notes = [], []
    for limit in settings.suitability:
        for name in [limit.compound] if limit.compound else settings.names:
            figures = _figures(readings, name, limit)
            if figures:
                label, value = max(figures, key=lambda each: _excess(each[1], limit))
                checks.append(_check(label, name, value, limit, sample))
            elif any(name in reading.found for reading in readings) and _applies(readings, name, limit):
                notes.append(
                    say(
                        "{figure} could not be measured for {key} in {run}, so its limit was not judged.",
                        figure=FIGURES[limit.figure],
                        key=name,
                        run=readings[0].run.label,
                    )
                )
    return checks, notes


def _applies(readings: Sequence[Reading], name: str, limit: SuitabilityLimit) -> bool:
    """One injection has no scatter, and a run's first peak has none before it to be resolved from."""
    if limit.figure == "area_rsd_pct":
        return len(readings) > 1
    first = all(reading.view.peaks and reading.view.peaks[0].name == name for reading in readings)
    return bool(limit.compound) or not (limit.figure == "resolution" and first)


def _figures(readings: Sequence[Reading], name: str, limit: SuitabilityLimit) -> list[tuple[str, float]]:
    peaks = [(reading.run.label, reading.found[name]) for reading in readings if name in reading.found]
    if limit.figure != "area_rsd_pct":
        return [(label, value) for label, peak in peaks if (value := getattr(peak, limit.figure)) is not None]
    areas = [peak.area for _, peak in peaks]
    if len(areas) < 2 or fmean(areas) <= 0:
        return []
    return [(", ".join(label for label, _ in peaks), 100 * stdev(areas) / fmean(areas))]


def _excess(value: float, limit: SuitabilityLimit) -> float:
    beyond = [sign * (value - bound) for sign, bound in ((-1, limit.min), (1, limit.max)) if bound is not None]
    return max(beyond)


def _check(label: str, name: str, value: float, limit: SuitabilityLimit, sample: str | None) -> Check:
    text = limit_text(limit.min, limit.max)
    words = {"run": label, "key": name, "figure": FIGURES[limit.figure], "value": significant(value), "limit": text}
    if passed := within(value, limit.min, limit.max):
        message = say("{key} in {run}: {figure} is {value}, within its limit ({limit}).", **words)
    else:
        message = say("{key} in {run}: {figure} is {value}, outside its limit ({limit}).", **words)
    return Check(id="suitability", passed=passed, value=value, limit=text, message=message, sample=sample)
