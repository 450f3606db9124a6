"""One run's results, by area percent, normalisation, external standard or internal standard."""

from dataclasses import dataclass, field

from methods.curves import Curve
from methods.errors import InputError
from methods.results import Check
from methods.standards.custom.calibration import Curves, require_unit
from methods.standards.custom.reading import Reading, internal_standard, response
from methods.standards.custom.settings import TOTAL, UNKNOWN, CustomSettings
from methods.text import say


@dataclass
class Amounts:
    values: dict[str, float] = field(default_factory=dict)
    """A compound that could not be read has no value; a check or a note says why."""
    remarks: dict[str, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def amounts_of(reading: Reading, curves: Curves, settings: CustomSettings, sample: str) -> Amounts:
    """Raises InputError where the run gives no result at all."""
    if settings.calculation == "area_percent":
        return _area_percent(reading, settings)
    require_unit(reading, curves.signal_unit, settings)
    istd_amount, istd_response = internal_standard(reading, settings)
    amounts, whole = Amounts(), not reading.contested
    for name in (each.name for each in settings.analytes if each.name not in reading.contested):
        if name not in reading.found:
            amounts.values[name], amounts.remarks[name] = 0.0, say("Not detected")
        elif name in curves.by_name:
            level = response(reading.found[name], settings) / istd_response
            _read(amounts, name, curves.by_name[name], level, reading, settings, sample)
        else:
            amounts.notes.append(say("{key} has a peak in {run} but no calibration.", key=name, run=reading.run.label))
        whole = whole and name in amounts.values
    if settings.unknown_as and whole:
        amounts.values[UNKNOWN] = _unknown(reading, curves, settings) / istd_response
    if settings.calculation == "normalization":
        if not whole:
            raise InputError(_cannot_normalize(reading, amounts, settings))
        return _in_percent(amounts, sum(amounts.values.values()), reading)
    if whole:
        amounts.values[TOTAL] = sum(amounts.values.values())
    scale = istd_amount * settings.multiplier * reading.run.fields.dilution / reading.run.fields.sample_amount
    amounts.values = {key: value * scale for key, value in amounts.values.items()}
    return amounts


def _area_percent(reading: Reading, settings: CustomSettings) -> Amounts:
    if reading.contested and not settings.count_unknown:
        raise InputError(say("{run} has no total while two compounds claim one peak.", run=reading.run.label))
    amounts = Amounts()
    for name in (name for name in settings.names if name not in reading.contested):
        amounts.values[name] = response(reading.found[name], settings) if name in reading.found else 0.0
        if name not in reading.found:
            amounts.remarks[name] = say("Not detected")
    if settings.count_unknown:
        amounts.values[UNKNOWN] = sum(response(peak, settings) for peak in reading.unknown)
    return _in_percent(amounts, sum(amounts.values.values()), reading)


def _in_percent(amounts: Amounts, total: float, reading: Reading) -> Amounts:
    if not total > 0:
        raise InputError(
            say("{run} has no peaks to count. Check the vial, the syringe and the detector.", run=reading.run.label)
        )
    amounts.values = {key: 100 * value / total for key, value in amounts.values.items()}
    if (reading.run.fields.dilution, reading.run.fields.sample_amount) != (1, 1):
        amounts.notes.append(say("The dilution and the amount of sample do not change a share of the total."))
    return amounts


def _cannot_normalize(reading: Reading, amounts: Amounts, settings: CustomSettings) -> str:
    lacking = ", ".join(name for name in settings.names if name not in amounts.values)
    return say(
        "{run} cannot be normalised without the amount of {text}. "
        "Each needs a peak of its own, within the reach of a curve or with a typed factor.",
        run=reading.run.label,
        text=lacking,
    )


def _unknown(reading: Reading, curves: Curves, settings: CustomSettings) -> float:
    """An intercept would be counted once for each small peak, so they take the curve's mean slope from the origin."""
    total = sum(response(peak, settings) for peak in reading.unknown)
    if settings.unknown_as == settings.internal_standard or not total:
        return total
    curve = curves.by_name.get(settings.unknown_as)
    if curve is None:
        raise InputError(say("Unknown peaks are read as {key}, which has no calibration.", key=settings.unknown_as))
    return total * (sum(curve.amounts) / sum(curve.responses) if curve.amounts else 1 / curve.slope)


def _read(
    amounts: Amounts, name: str, curve: Curve, level: float, reading: Reading, settings: CustomSettings, sample: str
) -> None:
    amount = curve.amount(level)
    if amount is None and curve.curvature > 0:
        amount = 0.0
    words = {"key": name, "run": reading.run.label}
    most_pct = 100 + settings.extrapolation_pct
    share_pct = None
    if amount is None:
        message = say(
            "The response of {key} in {run} is beyond the top of its curve. Dilute the sample and run it again.",
            **words,
        )
    else:
        amounts.values[name] = max(amount, 0.0)
        if not curve.amounts:
            return
        if (
            amount < min(each for each in curve.amounts if each > 0) * (1 - settings.extrapolation_pct / 100)
            or amount <= 0
        ):
            amounts.remarks[name] = say("Below the lowest standard")
        if (share_pct := 100 * amount / max(curve.amounts)) <= most_pct:
            return
        amounts.remarks[name] = say("Above the highest standard")
        message = say(
            "{key} in {run} is at {value:.0f} % of its highest standard. Dilute the sample and run it again.",
            value=share_pct,
            **words,
        )
    limit = f"<= {most_pct:g}"
    amounts.checks.append(
        Check(id="calibration_range", passed=False, value=share_pct, limit=limit, message=message, sample=sample)
    )
