"""One run of a gasoline, read on the curves (section 12)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from methods.curves import Curve
from methods.findings import ended_before
from methods.results import Check
from methods.standards.d5599.compounds import LABELS, LOWEST_PCT, OXYGENATES, TOTAL_OXYGEN, UNCALIBRATED
from methods.standards.d5599.reading import Reading
from methods.text import say

LEAST_ISTD_G = 0.05
LARGE_ISTD = 2.0
"""An internal standard with this many times its usual area may have been in the sample already."""


@dataclass
class Determination:
    reading: Reading
    sample: str
    values_pct: dict[str, float] = field(default_factory=dict)
    """What could not be measured is left out, and a failed check says why."""
    over_range: set[str] = field(default_factory=set)
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def judge(self, check_id: str, passed: bool, value: float | None, limit: str, message: str, clause: str) -> None:
        self.checks.append(
            Check(
                id=check_id, passed=passed, value=value, limit=limit, message=message, clause=clause, sample=self.sample
            )
        )

    def mass_pct(self, amount: float) -> float:
        """Formula 6, with the dilution of 12.1.4."""
        fields = self.reading.run.fields
        return float(amount * fields.istd_g * 100 / fields.sample_g * fields.dilution)


def determine(reading: Reading, sample: str, curves: Mapping[str, Curve], usual_istd_area: float) -> Determination:
    result = Determination(reading, sample, checks=reading.faults(sample, usual_istd_area))
    if not reading.istd_area:
        return result
    _judge_weighing(result, usual_istd_area)
    result.checks += reading.saturation(sample)
    _read_all(result, curves)
    _note_doubtful_peaks(result, curves)
    _judge_sum(result)
    if TOTAL_OXYGEN in result.values_pct and not result.over_range:
        message = say("Every oxygenate in {run} is within the range of its standards.", run=reading.run.label)
        result.judge("calibration_range", True, None, "", message, "12.1.4")
    return result


def values_pct(reading: Reading, curves: Mapping[str, Curve]) -> dict[str, float]:
    """The figures alone, of a run that has its internal standard."""
    result = Determination(reading, "")
    _read_all(result, curves)
    return result.values_pct


def _read_all(result: Determination, curves: Mapping[str, Curve]) -> None:
    reading = result.reading
    withheld = {key for conflict in reading.names.conflicts for key in conflict.keys} | _not_recorded(result, curves)
    for key, curve in curves.items():
        if key not in withheld:
            peak = reading.peak(key)
            _read_on(result, key, curve, peak.area if peak else 0.0)
    _read_uncalibrated(result, curves)
    if result.values_pct.keys() >= {*curves, UNCALIBRATED}:
        result.values_pct[TOTAL_OXYGEN] = sum(
            value * OXYGENATES["mtbe" if key == UNCALIBRATED else key].oxygen_share
            for key, value in result.values_pct.items()
        )


def _judge_weighing(result: Determination, usual_istd_area: float) -> None:
    fields, label = result.reading.run.fields, result.reading.run.label
    share_pct = round(100 * fields.istd_g / fields.sample_g, 9)
    passed = 2 <= share_pct <= 6 and fields.istd_g >= LEAST_ISTD_G
    words = {"run": label, "share": share_pct, "mass": 1000 * fields.istd_g}
    if passed:
        message = say("The internal standard in {run} is {mass:.1f} mg, {share:.2f} % of the sample.", **words)
    else:
        message = say(
            "The internal standard in {run} is {mass:.1f} mg, {share:.2f} % of the sample. "
            "It must be 2 to 6 % and at least 50 mg: prepare the sample again.",
            **words,
        )
    result.judge("internal_standard", passed, share_pct, "2 – 6", message, "11.3")
    if not 1 <= fields.sample_g <= 10:
        result.notes.append(
            say("The sample in {run} weighs {mass:g} g, outside 1 to 10 g (11.2).", run=label, mass=fields.sample_g)
        )
    if (ratio := result.reading.istd_area / usual_istd_area) > LARGE_ISTD:
        result.notes.append(
            say(
                "The internal standard's peak in {run} is {ratio:.1f} times its usual size. "
                "If the sample itself holds that compound, the results are too low (8.3).",
                run=label,
                ratio=ratio,
            )
        )


def _not_recorded(result: Determination, curves: Mapping[str, Curve]) -> set[str]:
    run, expected_min = result.reading.run, result.reading.names.expected_min
    end_min = float(run.trace.time_min[-1]) if run.trace else 0.0
    margin_min = 2 * (result.reading.peaks[result.reading.names.found[result.reading.istd]].width_half_min or 0.05)
    late = [key for key in (*curves, result.reading.istd) if expected_min[key] + margin_min > end_min]
    result.checks += [
        ended_before(run.label, LABELS[key], end_min, expected_min[key] + margin_min, result.sample, "9.1")
        for key in late
    ]
    return set(curves) if result.reading.istd in late else set(late)


def _read_on(result: Determination, key: str, curve: Curve, area: float, scale: float = 1.0) -> None:
    amount = curve.amount(area / result.reading.istd_area) if area > 0 else 0.0
    if amount is not None:
        result.values_pct[key] = result.mass_pct(amount) * scale
        if amount <= max(curve.amounts):
            return
    highest_pct = result.mass_pct(max(curve.amounts)) * scale
    words = {"run": result.reading.run.label, "compound": LABELS[key]}
    if amount is None:
        message = say(
            "In {run}, the response of {compound} is beyond the maximum of the calibration curve. "
            "Dilute the sample with oxygenate-free gasoline and run it again.",
            **words,
        )
    else:
        message = say(
            "In {run}, {compound} reads {value:.2f} %, above the {highest:.2f} % that the highest standard covers. "
            "Dilute the sample with oxygenate-free gasoline and run it again.",
            value=result.values_pct[key],
            highest=highest_pct,
            **words,
        )
    result.over_range.add(key)
    result.judge("calibration_range", False, result.values_pct.get(key), f"<= {highest_pct:.2f}", message, "12.1.4")


def _read_uncalibrated(result: Determination, curves: Mapping[str, Curve]) -> None:
    reading = result.reading
    area = sum(peak.area for peak in reading.others(list(curves)))
    if reading.istd == "mtbe":
        result.values_pct[UNCALIBRATED] = result.mass_pct(area / reading.istd_area)
    elif "mtbe" in curves:
        _read_on(result, UNCALIBRATED, curves["mtbe"], area)
    else:
        # The detector responds to oxygen alone (7.2.2), so any curve gives the oxygen, and that gives the MTBE.
        key = max(curves, key=lambda key: max(curves[key].responses))
        _read_on(
            result, UNCALIBRATED, curves[key], area, OXYGENATES[key].oxygen_share / OXYGENATES["mtbe"].oxygen_share
        )
        if area:
            result.notes.append(
                say(
                    "There is no MTBE curve, which 12.2.2 calls for. The uncalibrated peaks were read on the curve "
                    "of {compound} and converted to MTBE by their oxygen.",
                    compound=LABELS[key],
                )
            )


def _note_doubtful_peaks(result: Determination, curves: Mapping[str, Curve]) -> None:
    reading = result.reading
    names = {reading.peaks[index].rt_min: key for key, index in reading.names.found.items()}
    absent_min = {key: reading.names.expected_min[key] for key in curves if not reading.peak(key)}
    for peak in reading.others(list(curves)):
        if result.mass_pct(peak.area / reading.istd_area) < LOWEST_PCT / 2:
            continue
        words = {"run": reading.run.label, "time": peak.rt_min}
        if peak.rt_min in names:
            result.notes.append(
                say(
                    "In {run}, the peak at {time:.2f} min looks like {compound}, which is not calibrated. "
                    "It is counted as MTBE.",
                    compound=LABELS[names[peak.rt_min]],
                    **words,
                )
            )
        result.notes += [
            say(
                "In {run}, the peak at {time:.2f} min is counted as uncalibrated, though {compound} is due close by, "
                "at {expected:.2f} min. Name the peak if it is that compound.",
                compound=LABELS[key],
                expected=rt_min,
                **words,
            )
            for key, rt_min in absent_min.items()
            if abs(peak.rt_min - rt_min) < 0.02 * rt_min and peak.rt_min not in names
        ]


def _judge_sum(result: Determination) -> None:
    """The method's own error lets a pure oxygenate read a little over 100 %."""
    total_pct = sum(value for key, value in result.values_pct.items() if key not in (UNCALIBRATED, TOTAL_OXYGEN))
    if total_pct > 110:
        message = say(
            "The oxygenates in {run} add up to {total:.0f} %. Check the masses and the internal standard.",
            run=result.reading.run.label,
            total=total_pct,
        )
        result.judge("result", False, total_pct, "<= 110", message, "12.1.3")
        result.values_pct.clear()
