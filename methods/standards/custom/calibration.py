"""A curve for each compound: from the batch's standards, a stored calibration, or a typed factor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import msgspec

from methods.conversion import convert
from methods.curves import Curve, curve_plots, fit_curve
from methods.doubt import Move, doubts_of
from methods.errors import IncompleteError, InputError
from methods.findings import fault
from methods.results import Calibration, Check, Doubt, Plot, Table
from methods.rounding import significant
from methods.standard import Batch, StoredCalibration
from methods.standards.custom.reading import Reading, internal_standard, missing_peak, response
from methods.standards.custom.settings import ORIGINS, SHAPES, WEIGHTINGS, Compound, CustomSettings
from methods.text import say

VERSION = 1
CURVE_CHECKS = ("r_squared", "curve")


class Point(msgspec.Struct, frozen=True):
    """With an internal standard, both figures are ratios to it."""

    run: str
    amount: float
    response: float


class Record(msgspec.Struct, frozen=True, kw_only=True):
    """`Calibration.data`."""

    version: int = VERSION
    response: str
    internal_standard: str
    signal_unit: str
    points: dict[str, list[Point]]


@dataclass(frozen=True)
class Curves:
    by_name: dict[str, Curve]
    """A typed factor is a straight line with no points."""
    signal_unit: str
    calibration: Calibration | None
    source: Literal["batch", "stored", "typed", "none"]
    notes: list[str]
    record: Record | None = None

    def moved(self, move: Move, settings: CustomSettings) -> "Curves":
        """With the curves that rest on a moved peak fitted again."""
        if not (self.record and move.in_calibration):
            return self
        by_name, istd = dict(self.by_name), settings.internal_standard
        for each in (each for each in settings.analytes if each.name in by_name):
            points = self.record.points.get(each.name, [])
            factors = [move.point(point.run, each.name) / move.point(point.run, istd) for point in points]
            if any(factor != 1 for factor in factors):
                scaled = [Point(p.run, p.amount, p.response * f) for p, f in zip(points, factors, strict=True)]
                by_name[each.name] = _fit(each, scaled, settings)
        return replace(self, by_name=by_name)


def calibrate(batch: Batch, standards: Sequence[Reading], suitability: Sequence[Check]) -> Curves:
    settings: CustomSettings = batch.settings
    if settings.calculation == "area_percent":
        return Curves({}, "", None, "none", [])
    typed = {each.name: Curve(0.0, 1 / each.factor, 0.0, 1.0, (), ()) for each in settings.analytes if each.factor}
    source: Literal["batch", "stored"]
    if standards:
        source, runs = "batch", [reading.run.label for reading in standards]
        record, checks = _measured(standards, settings)
        checks += suitability
        doubts = [doubt for reading in standards for doubt in _doubts(reading, settings)]
    elif batch.stored and len(typed) < len(settings.analytes):
        source, runs, record = "stored", batch.stored.calibration.runs, _stored(batch.stored, settings)
        checks = [check for check in batch.stored.calibration.checks if check.id not in CURVE_CHECKS]
        doubts = batch.stored.calibration.doubts
    elif typed:
        return Curves(typed, "", None, "typed", [])
    else:
        raise IncompleteError(say("The batch has no calibration. Add calibration runs, or type the factors."))
    fitted = {
        each: _fit(each, record.points[each.name], settings) for each in settings.analytes if each.name in record.points
    }
    calibration = Calibration(
        runs=runs,
        data=msgspec.json.decode(msgspec.json.encode(record)),
        checks=checks + [check for each, curve in fitted.items() for check in _judge(each, curve, settings)],
        tables=[_curves_table(fitted, settings), _points_table(fitted, record, settings)],
        plots=[plot for each, curve in fitted.items() for plot in _plots(each.name, curve, settings)],
        doubts=doubts,
    )
    usable = {name: curve for name, curve in typed.items() if name not in record.points}
    usable |= {each.name: curve for each, curve in fitted.items() if curve.rising}
    notes = []
    if exact := [each.name for each, curve in fitted.items() if not _has_spare_level(each, curve, settings)]:
        notes.append(
            say("These curves have no level to spare, so their fit could not be judged: {text}.", text=", ".join(exact))
        )
    return Curves(usable, record.signal_unit, calibration, source, notes, record)


def _doubts(standard: Reading, settings: CustomSettings) -> list[Doubt]:
    names = {*standard.run.fields.amounts, settings.internal_standard}
    return doubts_of(
        standard.run, standard.peaks, {name: peak for name, peak in standard.found.items() if name in names}
    )


def _measured(standards: Sequence[Reading], settings: CustomSettings) -> tuple[Record, list[Check]]:
    points: dict[str, list[Point]] = {}
    checks: list[Check] = []
    for reading in standards:
        run = reading.run
        require_unit(reading, standards[0].signal_unit, settings)
        try:
            settings.require_known(run.fields.amounts)
        except InputError as error:
            raise InputError(say("{run}: {cause}", run=run.label, cause=str(error))) from None
        checks += reading.checks
        try:
            istd_amount, istd_response = internal_standard(reading, settings)
        except InputError as error:
            checks.append(fault("internal_standard", str(error)))
            continue
        for name, amount in run.fields.amounts.items():
            if name == settings.internal_standard:
                continue
            own = points.setdefault(name, [])
            if name in reading.found:
                own.append(
                    Point(run.label, amount / istd_amount, response(reading.found[name], settings) / istd_response)
                )
            elif name not in reading.contested and (check := missing_peak(run, name, None)) not in checks:
                checks.append(check)
    record = Record(
        response=settings.response,
        internal_standard=settings.internal_standard,
        signal_unit=standards[0].signal_unit,
        points={name: own for name, own in points.items() if own},
    )
    return record, checks


def require_unit(reading: Reading, signal_unit: str, settings: CustomSettings) -> None:
    """A ratio to an internal standard on the same signal is the same in any unit; an area is not."""
    cancels = settings.calculation == "internal" and len(settings.signals) == 1
    if not cancels and len({reading.signal_unit.casefold(), signal_unit.casefold()} - {""}) > 1:
        raise InputError(
            say(
                "The signal of {run} is in {unit}, but that of the standards is in {other}. Use one unit.",
                run=reading.run.label,
                unit=reading.signal_unit,
                other=signal_unit,
            )
        )


def _stored(stored: StoredCalibration, settings: CustomSettings) -> Record:
    if stored.calibration.data.get("version") != VERSION:
        raise InputError(
            say("The calibration {label} was saved by a newer version. Calibrate again.", label=stored.label)
        )
    record = convert(stored.calibration.data, Record)
    if (record.response, record.internal_standard) != (settings.response, settings.internal_standard):
        raise IncompleteError(
            say(
                "The calibration {label} was made with another response or internal standard. Calibrate again.",
                label=stored.label,
            )
        )
    return record


def _choices(compound: Compound, settings: CustomSettings) -> tuple[str, str, Literal["none", "1/x", "1/x2"]]:
    return (
        compound.curve or settings.curve,
        compound.origin or settings.origin,
        compound.weighting or settings.weighting,
    )


def _fit(compound: Compound, points: Sequence[Point], settings: CustomSettings) -> Curve:
    shape, origin, weighting = _choices(compound, settings)
    if origin == "include":
        points = [Point("", 0.0, 0.0), *points]
    try:
        return fit_curve(
            compound.name,
            [point.amount for point in points],
            [point.response for point in points],
            quadratic=shape == "quadratic",
            through_origin=origin == "force",
            weighting=weighting,
        )
    except InputError as error:
        raise IncompleteError(str(error)) from None


def _has_spare_level(compound: Compound, curve: Curve, settings: CustomSettings) -> bool:
    shape, origin, _ = _choices(compound, settings)
    return len(set(curve.amounts)) > 1 + (shape == "quadratic") + (origin != "force")


def _judge(compound: Compound, curve: Curve, settings: CustomSettings) -> list[Check]:
    checks = []
    if not curve.rising:
        message = say(
            "The curve of {key} does not rise over the whole range of its standards, so no amount can be read from it. "
            "Check the amounts, or leave out the highest standard.",
            key=compound.name,
        )
        checks.append(fault("curve", message))
    if _has_spare_level(compound, curve, settings):
        words = {"key": compound.name, "value": curve.r_squared}
        if passed := curve.r_squared >= settings.min_r_squared:
            message = say("The curve of {key} has r² = {value:.5f}.", **words)
        else:
            message = say("The curve of {key} has only r² = {value:.5f}. Check its standards.", **words)
        limit = f">= {settings.min_r_squared:g}"
        checks.append(Check(id="r_squared", passed=passed, value=curve.r_squared, limit=limit, message=message))
    return checks


def _axes(settings: CustomSettings) -> tuple[str, str]:
    if settings.calculation == "internal":
        return say("Amount ratio"), say("Response ratio")
    return say("Amount"), say("Area") if settings.response == "area" else say("Height")


def _plots(name: str, curve: Curve, settings: CustomSettings) -> list[Plot]:
    return curve_plots(curve, name, *_axes(settings))


def _curves_table(fitted: dict[Compound, Curve], settings: CustomSettings) -> Table:
    rows = []
    for compound, curve in fitted.items():
        shape, origin, weighting = _choices(compound, settings)
        terms = (f"{term:.6g}" for term in (curve.intercept, curve.slope, curve.curvature))
        fit = f"{curve.r_squared:.5f}" if _has_spare_level(compound, curve, settings) else ""
        rows.append([compound.name, SHAPES[shape], ORIGINS[origin], WEIGHTINGS[weighting], *terms, fit])
    columns = [say("Compound"), say("Curve"), say("Origin"), say("Weighting"), "a", "b", "c", "r²"]
    return Table(say("Curves: response = a + b·x + c·x²"), columns, rows)


def _points_table(fitted: dict[Compound, Curve], record: Record, settings: CustomSettings) -> Table:
    rows = []
    for compound, curve in fitted.items():
        for point in record.points[compound.name]:
            read = curve.amount(point.response)
            recovery = "" if read is None else f"{100 * read / point.amount:.1f}"
            rows.append(
                [compound.name, point.run, significant(point.amount, 5), significant(point.response, 5), recovery]
            )
    return Table(say("Calibration points"), [say("Compound"), say("Run"), *_axes(settings), say("Read back, %")], rows)
