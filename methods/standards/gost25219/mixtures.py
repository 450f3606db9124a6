"""Factors measured from weighed mixtures (1.3.3, 2.3.3). The record keeps the raw points."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

import msgspec
import numpy as np
from msgspec import Struct

from methods.errors import InputError
from methods.results import Calibration, Check, Plot, Series, Table
from methods.rounding import significant
from methods.standard import StoredCalibration
from methods.standards.gost25219.acids import Variant, acid, by_carbon, carbon_of
from methods.standards.gost25219.naming import Named
from methods.standards.gost25219.settings import AcidSettings, EsterSettings
from methods.text import say

MIXTURES = 5
MOST_SPREAD_PCT = 5.0


class MixtureRun(Struct, frozen=True, kw_only=True):
    run: str
    mixture: str
    masses_g: dict[str, float]
    areas: dict[str, float]
    rt_min: dict[str, float]
    by_hand: bool
    """The areas are heights times widths."""

    def factor(self, key: str, reference: str) -> float:
        return self.areas[reference] * self.masses_g[key] / (self.areas[key] * self.masses_g[reference])


class Record(Struct, frozen=True, kw_only=True):
    version: Literal[1] = 1
    method: str
    runs: list[MixtureRun]
    faults: list[Check]


@dataclass(frozen=True)
class MeasuredFactors:
    record: Record
    variant: Variant
    reference: int
    by_mixture: dict[int, dict[str, float]]
    """Each acid's factor in each mixture: the mean of that mixture's runs."""
    line: tuple[float, float] | None
    """The slope and the intercept of M/K against the ester's carbon number, where it is used."""

    @property
    def means(self) -> dict[int, float]:
        return {carbon: fmean(each.values()) for carbon, each in self.by_mixture.items()}

    @property
    def factors(self) -> dict[int, float]:
        if self.line is None:
            return self.means
        heights = {carbon: float(np.polyval(self.line, carbon + 1)) for carbon in self.variant.carbons}
        lined = {carbon: self.variant.molar_mass(carbon) / height for carbon, height in heights.items() if height > 0}
        return {carbon: factor / lined.get(self.reference, 1.0) for carbon, factor in lined.items()}

    def spread_pct(self, carbon: int) -> tuple[float, str]:
        """How far the furthest mixture lies from the mean, and which that is."""
        mean = self.means[carbon]
        return max((100 * abs(factor / mean - 1), name) for name, factor in self.by_mixture[carbon].items())


def record_of(mixtures: Sequence[Named], faults: Sequence[Check], settings: AcidSettings) -> Record:
    """`mixtures` are the runs in which every weighed acid was found."""
    unnamed: dict[tuple[tuple[str, float], ...], str] = {}
    runs = []
    for named in mixtures:
        run, masses_g = named.measured.run, named.measured.run.fields.masses_g
        found = {key: named.found[carbon_of(key)] for key in masses_g}
        runs.append(
            MixtureRun(
                run=run.label,
                mixture=run.fields.name.strip() or unnamed.setdefault(tuple(sorted(masses_g.items())), run.label),
                masses_g=masses_g,
                areas={key: named.measured.areas[index] for key, index in found.items()},
                rt_min={key: named.measured.peaks[index].rt_min for key, index in found.items() if run.trace},
                by_hand=run.trace is None or settings.area == "height_width",
            )
        )
    return Record(method=settings.variant.key, runs=runs, faults=list(faults))


def restore(stored: StoredCalibration, variant: Variant) -> Record:
    record = stored.record(Record)
    if record.method != variant.key:
        raise stored.refusal()
    # Faults of the acquisition are added to a calibration after its record is made.
    failed = [check for check in stored.calibration.checks if not check.passed and check.id != "factor_spread"]
    return msgspec.structs.replace(record, faults=failed)


def reference_of(settings: AcidSettings, runs: Sequence[MixtureRun] = ()) -> int:
    """The chosen acid, or the standard's. Where the mixtures lack the standard's, the nearest that they all hold."""
    wanted = carbon_of(settings.reference) if settings.reference else settings.variant.references[settings.fraction]
    lacking = [run for run in runs if acid(wanted) not in run.masses_g]
    if not lacking:
        return wanted
    shared = set.intersection(*(set(by_carbon(run.masses_g)) for run in runs))
    if settings.reference or not shared:
        raise InputError(
            say(
                "{run} lacks the reference acid, {acid}. Every mixture must hold it ({clause}).",
                run=lacking[0].run,
                acid=acid(wanted),
                clause=settings.variant.factor_clause,
            )
        )
    return min(sorted(shared), key=lambda carbon: abs(carbon - wanted))


def measure_factors(record: Record, settings: AcidSettings) -> MeasuredFactors:
    reference = reference_of(settings, record.runs)
    by_run: dict[int, dict[str, list[float]]] = {}
    for run in record.runs:
        for key in run.masses_g:
            by_run.setdefault(carbon_of(key), {}).setdefault(run.mixture, []).append(run.factor(key, acid(reference)))
    by_mixture = {carbon: {name: fmean(each) for name, each in by_run[carbon].items()} for carbon in sorted(by_run)}
    line = None
    if isinstance(settings, EsterSettings) and settings.factor_line and by_mixture:
        heights = [settings.variant.molar_mass(carbon) / fmean(each.values()) for carbon, each in by_mixture.items()]
        slope, intercept = np.polyfit([carbon + 1 for carbon in by_mixture], heights, 1).tolist()
        line = slope, intercept
    return MeasuredFactors(record, settings.variant, reference, by_mixture, line)


def calibration_of(measured: MeasuredFactors, labels: Sequence[str]) -> Calibration:
    judged = [carbon for carbon, each in measured.by_mixture.items() if len(each) > 1 and carbon != measured.reference]
    checks = [_spread_check(measured, carbon) for carbon in judged] if measured.variant.esters else []
    return Calibration(
        runs=list(labels),
        data=msgspec.to_builtins(measured.record),
        checks=[*measured.record.faults, *checks],
        tables=[_factor_table(measured), _point_table(measured)],
        plots=_plots(measured) if measured.by_mixture else [],
    )


def _spread_check(measured: MeasuredFactors, carbon: int) -> Check:
    spread_pct, mixture = measured.spread_pct(carbon)
    if passed := round(spread_pct, 9) <= MOST_SPREAD_PCT:
        message = say(
            "The factors of {acid} lie within {spread:.1f} % of their mean.", acid=acid(carbon), spread=spread_pct
        )
    else:
        message = say(
            "The factor of {acid} in {sample} is {spread:.1f} % from the mean, more than 5 %. "
            "Weigh that mixture again.",
            acid=acid(carbon),
            sample=mixture,
            spread=spread_pct,
        )
    return Check(id="factor_spread", passed=passed, value=spread_pct, limit="<= 5", message=message, clause="2.3.3.4")


def mixture_notes(measured: MeasuredFactors) -> list[str]:
    variant, names = measured.variant, [run.mixture for run in measured.record.runs]
    notes = []
    counts = {carbon: len(each) for carbon, each in measured.by_mixture.items()}
    if few := [carbon for carbon, count in counts.items() if count < MIXTURES]:
        notes.append(
            say(
                "Some factors rest on fewer than five mixtures ({clause}): {acids}.",
                clause=variant.mixtures_clause,
                acids=", ".join(map(acid, few)),
            )
        )
    if any(names.count(name) < variant.runs_per_mixture for name in names):
        notes.append(say("Some mixtures were run fewer than four times (1.3.3.2)."))
    for carbon, mean in measured.means.items():
        spread_pct, mixture = measured.spread_pct(carbon)
        if not variant.esters and spread_pct > MOST_SPREAD_PCT:
            notes.append(
                say(
                    "The factor of {acid} in {sample} is {spread:.1f} % from the mean. Check that mixture's masses.",
                    acid=acid(carbon),
                    sample=mixture,
                    spread=spread_pct,
                )
            )
        if abs(change_pct := 100 * (measured.factors.get(carbon, mean) / mean - 1)) > MOST_SPREAD_PCT:
            notes.append(
                say(
                    "The M/K line moves the factor of {acid} by {change:+.1f} %. Look at its plot.",
                    acid=acid(carbon),
                    change=change_pct,
                )
            )
    return notes


def _factor_table(measured: MeasuredFactors) -> Table:
    columns = [say("Acid"), say("Mixtures"), say("Mean factor"), say("Furthest from the mean, %")]
    rows = [
        [acid(carbon), str(len(measured.by_mixture[carbon])), f"{mean:.4f}", f"{measured.spread_pct(carbon)[0]:.1f}"]
        for carbon, mean in measured.means.items()
    ]
    if measured.line:
        columns.append(say("Factor from the line"))
        for row, carbon in zip(rows, measured.means, strict=True):
            row.append(f"{measured.factors[carbon]:.4f}" if carbon in measured.factors else "")
    return Table(say("Calibration factors"), columns, rows)


def _point_table(measured: MeasuredFactors) -> Table:
    columns = [say("Mixture"), say("Run"), say("Acid"), say("Mass, g"), say("Area"), say("Factor")]
    reference = acid(measured.reference)
    rows = [
        [
            run.mixture,
            run.run,
            key,
            f"{mass_g:.4f}",
            significant(run.areas[key], 5),
            f"{run.factor(key, reference):.4f}",
        ]
        for run in measured.record.runs
        for key, mass_g in run.masses_g.items()
    ]
    return Table(say("Calibration points"), columns, rows)


def _plots(measured: MeasuredFactors) -> list[Plot]:
    points = [(float(carbon), factor) for carbon, each in measured.by_mixture.items() for factor in each.values()]
    used = {carbon: factor for carbon, factor in measured.factors.items() if carbon in measured.means}
    factors = [
        Series(say("Factors used"), list(map(float, used)), list(used.values())),
        Series(say("Mixtures"), [x for x, _ in points], [y for _, y in points], "points"),
    ]
    plots = [Plot(say("Calibration factors"), say("Carbon number of the acid"), say("Factor"), factors)]
    if measured.line:
        carbons = [carbon + 1.0 for carbon in measured.means]
        heights = [measured.variant.molar_mass(carbon) / mean for carbon, mean in measured.means.items()]
        line = [
            Series(say("Fitted line"), carbons, np.polyval(measured.line, carbons).tolist()),
            Series(say("Mean factors"), carbons, heights, "points"),
        ]
        plots.append(Plot(say("The M/K line"), say("Carbon number of the ester"), say("Molar mass over factor"), line))
    return plots
