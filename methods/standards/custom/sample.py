"""A sample's result: the mean of its runs, with their peak tables and the checks on the sample as a whole."""

from collections.abc import Sequence
from statistics import fmean

from methods.doubt import allowed_shift
from methods.errors import InputError
from methods.replicates import Group, accepted_value
from methods.results import Check, Quantity, SampleResult, Table
from methods.rounding import rounded, significant
from methods.standards.custom.amounts import Amounts, amounts_of
from methods.standards.custom.calibration import Curves
from methods.standards.custom.reading import Reading
from methods.standards.custom.settings import NEAR_WINDOWS, CustomSettings, result_labels
from methods.standards.custom.signals import by_signal
from methods.text import say

HEADLINES = 3
NOTICEABLE_PCT = 1.0
MOST_SPREAD_PCT = 15.0
"""Twice what injections by hand ordinarily differ by."""


def sample_result(
    group: Group, readings: Sequence[Reading], curves: Curves, settings: CustomSettings
) -> tuple[SampleResult, list[Check]]:
    """Raises InputError where the sample gives no result at all."""
    expected = _expected(group, readings, settings)
    runs = [amounts_of(reading, curves, settings, group.name) for reading in readings]
    labels = {key: label for key, label in result_labels(settings).items() if all(key in run.values for run in runs)}
    headlines = ([limit.key for limit in settings.limits] or list(labels))[:HEADLINES]
    quantities = [
        _quantity(key, label, runs, settings, expected.get(key), key in headlines) for key, label in labels.items()
    ]
    checks = [check for run in runs for check in run.checks]
    if len(runs) > 1:
        checks += [_repeatability(group.name, each, runs, settings) for each in quantities if each.repeatability]
        checks += [] if settings.repeatability_pct else _disagreement(group.name, quantities, runs, settings)
    results = {quantity.key: quantity.value for quantity in quantities}
    checks += [_recovery(group.name, key, results.get(key), accepted, settings) for key, accepted in expected.items()]
    notes = [note for run in runs for note in run.notes] + [
        note
        for whole in readings
        for each in by_signal(whole)
        for note in (*_left_out(each, settings), *_near_misses(each, settings))
    ]
    if not quantities and all(check.passed for check in checks):
        raise InputError(
            say("No compound of {sample} could be read. Check the calibration and the peaks.", sample=group.name)
        )
    sample = SampleResult(
        name=group.name,
        role=group.role,
        runs=group.runs,
        quantities=quantities,
        notes=list(dict.fromkeys(notes)),
        tables=[
            _peak_table(each, run, settings)
            for whole, run in zip(readings, runs, strict=True)
            for each in by_signal(whole)
        ],
    )
    return sample, checks


def repeatability(settings: CustomSettings, quantity: Quantity) -> float:
    """Of any figure, a total too; 0 where the method states none."""
    return (settings.repeatability_pct or 0.0) / 100 * quantity.value


def _expected(group: Group, readings: Sequence[Reading], settings: CustomSettings) -> dict[str, float]:
    if group.role != "check":
        return {}
    expected: dict[str, float] = accepted_value(group, (reading.run for reading in readings))
    settings.require_known(key for key in expected if key not in result_labels(settings))
    return expected


def _quantity(
    key: str, label: str, runs: Sequence[Amounts], settings: CustomSettings, expected: float | None, headline: bool
) -> Quantity:
    value = fmean(run.values[key] for run in runs)
    remarks = [run.remarks[key] for run in runs if key in run.remarks and (run.values[key] or not value)]
    if not remarks and any(key in run.remarks for run in runs):
        remarks = [say("Not detected in every run")]
    allowed_pct = settings.repeatability_pct if key in settings.names else None
    return Quantity(
        key=key,
        label=label,
        unit="%" if settings.in_percent else settings.unit,
        value=value,
        reported=rounded(value, settings.decimals),
        repeatability=None if allowed_pct is None else allowed_pct / 100 * value,
        remark=remarks[0] if remarks else "",
        headline=headline,
        expected=expected,
    )


def _repeatability(sample: str, quantity: Quantity, runs: Sequence[Amounts], settings: CustomSettings) -> Check:
    values = [run.values[quantity.key] for run in runs]
    spread_pct = 100 * (max(values) - min(values)) / quantity.value
    words = {"sample": sample, "key": quantity.key, "value": spread_pct}
    if passed := max(values) - min(values) <= (quantity.repeatability or 0):
        message = say("The runs of {sample} agree on {key} within {value:.1f} % of their mean.", **words)
    else:
        message = say(
            "The runs of {sample} differ on {key} by {value:.1f} % of their mean. Run the sample again.", **words
        )
    limit = f"<= {settings.repeatability_pct:g}"
    return Check(id="repeatability", passed=passed, value=spread_pct, limit=limit, message=message, sample=sample)


def _disagreement(
    sample: str, quantities: Sequence[Quantity], runs: Sequence[Amounts], settings: CustomSettings
) -> list[Check]:
    """Where the method states no repeatability. A trace beside the main compounds may scatter more."""
    compounds = [each for each in quantities if each.key in settings.names and each.value > 0]
    least = NOTICEABLE_PCT / 100 * max((each.value for each in compounds), default=0.0)
    spreads = [
        (100 * spread / each.value, each.key)
        for each in compounds
        for spread in [max(run.values[each.key] for run in runs) - min(run.values[each.key] for run in runs)]
        if each.value > least and not each.remark and spread / 2 > allowed_shift(each, None)
    ]
    spread_pct, key = max(spreads, default=(0.0, ""))
    if spread_pct <= MOST_SPREAD_PCT:
        return []
    message = say(
        "The runs of {sample} differ on {key} by {value:.1f} % of their mean. Run the sample again.",
        sample=sample,
        key=key,
        value=spread_pct,
    )
    limit = f"<= {MOST_SPREAD_PCT:g}"
    return [
        Check(id="replicates", passed=False, value=spread_pct, limit=limit, message=message, sample=sample, own=True)
    ]


def _recovery(sample: str, key: str, result: float | None, accepted: float, settings: CustomSettings) -> Check:
    """A check standard vouches for the calibration, so this bears on every sample."""
    recovery_pct = None if result is None else 100 * result / accepted
    passed = recovery_pct is not None and abs(recovery_pct - 100) <= settings.recovery_pct
    words = {"sample": sample, "key": key, "value": recovery_pct}
    if recovery_pct is None:
        message = say("The check standard {sample} gave no result for {key}.", **words)
    elif passed:
        message = say("The check standard {sample} gave {value:.1f} % of its {key}.", **words)
    else:
        message = say(
            "The check standard {sample} gave {value:.1f} % of its {key}. Find the cause and calibrate again.", **words
        )
    return Check(
        id="recovery", passed=passed, value=recovery_pct, limit=f"100 ± {settings.recovery_pct:g}", message=message
    )


def _left_out(reading: Reading, settings: CustomSettings) -> list[str]:
    """Shares that add up to 100 % hide what they leave out."""
    total = sum(peak.area for peak in reading.peaks)
    if not settings.in_percent or settings.reports_unknown or total <= 0:
        return []
    share_pct = 100 * sum(peak.area for peak in reading.unknown) / total
    if share_pct < NOTICEABLE_PCT:
        return []
    return [
        say(
            "Unknown peaks with {value:.1f} % of the area of {run} were left out.",
            value=share_pct,
            run=reading.run.label,
        )
    ]


def _near_misses(reading: Reading, settings: CustomSettings) -> list[str]:
    """A peak that has drifted out of its window would otherwise leave a bare zero."""
    least_area = NOTICEABLE_PCT / 100 * sum(peak.area for peak in reading.peaks)
    return [
        say(
            "{run} has no peak for {key}, but an unknown one lies close by, at {time:.2f} min. "
            "Name the peak if it is that compound.",
            run=reading.run.label,
            key=compound.name,
            time=peak.rt_min,
        )
        for compound in settings.compounds
        if compound.name in reading.absent_min
        for peak in reading.unknown
        if peak.area > least_area
        and abs(peak.rt_min - reading.absent_min[compound.name]) <= NEAR_WINDOWS * compound.window_min
    ]


def _peak_table(reading: Reading, amounts: Amounts, settings: CustomSettings) -> Table:
    total = sum(peak.area for peak in reading.peaks) or 1.0
    columns = [
        say("Retention time, min"),
        say("Compound"),
        say("Area"),
        say("Height"),
        say("Area, %"),
        say("Result"),
        say("Resolution"),
        say("Tailing factor"),
    ]
    rows = [
        [
            f"{peak.rt_min:.3f}",
            peak.name,
            significant(peak.area, 5),
            significant(peak.height),
            rounded(100 * peak.area / total, 2),
            rounded(amounts.values[peak.name], settings.decimals) if peak.name in amounts.values else "",
            *("" if figure is None else f"{figure:.2f}" for figure in (peak.resolution, peak.tailing)),
        ]
        for peak in reading.peaks
    ]
    return Table(say("Peaks of {run}", run=reading.run.label), columns, rows)
