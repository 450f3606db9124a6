"""The replicates of one gasoline become its result (12.4, 14.1)."""

from collections.abc import Sequence
from statistics import fmean

from methods.replicates import Group, Spread, telling_spreads
from methods.results import Check, Quantity, SampleResult, Table
from methods.rounding import rounded, significant
from methods.standards.d5599.compounds import (
    HIGHEST_PCT,
    LABELS,
    LOWEST_PCT,
    OXYGENATES,
    TOTAL_OXYGEN,
    UNCALIBRATED,
    precision,
)
from methods.standards.d5599.determination import Determination
from methods.standards.d5599.settings import OxygenateSettings
from methods.text import say

_KEYS = [*OXYGENATES, UNCALIBRATED, TOTAL_OXYGEN]


def result_labels(settings: OxygenateSettings) -> dict[str, str]:
    return {key: LABELS[key] for key in _KEYS if key != settings.internal_standard}


def sample_result(group: Group, runs: Sequence[Determination]) -> SampleResult:
    measured = [run for run in runs if run.values_pct]
    quantities = [_quantity(key, measured) for key in shared_keys(measured)]
    notes = [note for run in runs for note in run.notes]
    notes += [
        say("{run} gave no result and is left out of the mean.", run=run.reading.run.label)
        for run in runs
        if measured and not run.values_pct
    ]
    notes += [
        say("{compound} is above 20 %, the top of the method's range (1.1).", compound=quantity.label)
        for quantity in quantities
        if quantity.key != TOTAL_OXYGEN and quantity.value > HIGHEST_PCT
    ]
    tables = [_peak_table(run) for run in runs if run.reading.peaks]
    if len(measured) > 1:
        tables.insert(0, _replicate_table(measured))
    return SampleResult(
        name=group.name,
        role=group.role,
        runs=group.runs,
        quantities=quantities,
        notes=list(dict.fromkeys(notes)),
        tables=tables,
    )


def shared_keys(runs: Sequence[Determination]) -> list[str]:
    return [key for key in _KEYS if runs and all(key in run.values_pct for run in runs)]


def repeatability_checks(runs: Sequence[Determination], keys: Sequence[str]) -> list[Check]:
    spreads = telling_spreads([run.values_pct for run in runs], keys, precision)
    return [_repeatability_check(runs[0].sample, spread) for spread in spreads]


def _repeatability_check(sample: str, spread: Spread) -> Check:
    words = {"sample": sample, "compound": LABELS[spread.key], "spread": spread.value, "limit": spread.limit}
    if spread.passed:
        message = say(
            "The replicates of {sample} agree. Nearest its limit is {compound}: {spread:.3f} % against {limit:.3f} %.",
            **words,
        )
    else:
        message = say(
            "The replicates of {sample} differ by {spread:.3f} % in {compound}, more than the repeatability of "
            "{limit:.3f} %. Prepare and run the sample again.",
            **words,
        )
    return spread.check(sample, message, "14.1.1", ".3f")


def _quantity(key: str, runs: Sequence[Determination]) -> Quantity:
    value = fmean(run.values_pct[key] for run in runs)
    reported = rounded(value, 1 if key == TOTAL_OXYGEN else 2)
    repeatability, reproducibility = precision(key, value) or (None, None)
    accepted = [each[key] for run in runs if key in (each := getattr(run.reading.run.fields, "expected", {}))]
    return Quantity(
        key=key,
        label=LABELS[key],
        unit="%",
        value=value,
        reported=reported,
        repeatability=repeatability,
        reproducibility=reproducibility,
        remark=_remark(key, value, runs),
        headline=key == TOTAL_OXYGEN or float(reported) >= LOWEST_PCT,
        expected=fmean(accepted) if accepted else None,
    )


def _remark(key: str, value_pct: float, runs: Sequence[Determination]) -> str:
    if any(key in run.over_range for run in runs):
        return say("Above the highest standard")
    if key == TOTAL_OXYGEN:
        return say("Includes a result above the highest standard") if any(run.over_range for run in runs) else ""
    if value_pct == 0:
        return say("Not detected")
    if float(rounded(value_pct, 2)) < LOWEST_PCT:
        return say("Below the method's range (0.1 %)")
    return say("Above the method's range (20 %)") if value_pct > HIGHEST_PCT else ""


def _replicate_table(runs: Sequence[Determination]) -> Table:
    rows = [
        [LABELS[key], *(rounded(run.values_pct[key], 3) for run in runs)]
        for key in shared_keys(runs)
        if any(run.values_pct[key] for run in runs)
    ]
    return Table(say("Replicates, mass %"), [say("Compound"), *(run.reading.run.label for run in runs)], rows)


def _peak_table(run: Determination) -> Table:
    reading = run.reading
    keys = {index: key for key, index in reading.names.found.items()}
    uncalibrated = reading.others([*run.values_pct, *run.over_range]) if UNCALIBRATED in run.values_pct else []
    rows = []
    for index, peak in enumerate(reading.peaks):
        key = keys.get(index, "")
        if key == reading.istd:
            use = say("Internal standard")
        elif key in run.values_pct:
            use = f"{rounded(run.values_pct[key], 3)} %"
        else:
            use = say("Counted as MTBE") if peak in uncalibrated else say("Not counted")
        ratio = f"{peak.area / reading.istd_area:.4f}" if reading.istd_area else ""
        rows.append([f"{peak.rt_min:.3f}", LABELS.get(key, ""), significant(peak.area, 5), ratio, use])
    columns = [say("Time, min"), say("Compound"), say("Area"), say("Area ratio"), say("Result")]
    return Table(say("Peaks of {run}", run=reading.run.label), columns, rows)
