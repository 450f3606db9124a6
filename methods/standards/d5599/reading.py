"""The peaks of one run, named (10.1, 12.1.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

from methods.errors import InputError
from methods.findings import fault, unreadable
from methods.identify import Identification, Target, conflict_check, fit_drift, identify
from methods.integration import integrated
from methods.integrator import Peak
from methods.results import Check, RunView, Span
from methods.saturation import saturation_check
from methods.standard import Run
from methods.standards.d5599.compounds import LABELS, OXYGEN, OXYGENATES, WATER
from methods.standards.d5599.settings import OxygenateSettings
from methods.text import say

MAX_DRIFT = 0.05
STANDARD_WINDOW_MIN = 0.25
"""What a standard holds is known, so its peaks may lie further from the listed times than a sample's."""
WATER_WINDOW_MIN = 0.2
"""Water tails, and its time moves with its amount."""
LEAST_ISTD_SHARE = 0.2
"""A peak under this share of the internal standard's usual area is something else."""
USUAL_ISTD_RATIO = 0.04


@dataclass(frozen=True)
class Reading:
    index: int
    run: Run
    istd: str
    peaks: list[Peak]
    names: Identification
    refusal: str = ""
    """Why the run could not be read at all."""

    def peak(self, key: str) -> Peak | None:
        return self.peaks[self.names.found[key]] if key in self.names.found else None

    @property
    def istd_area(self) -> float:
        peak = self.peak(self.istd)
        return max(peak.area, 0.0) if peak else 0.0

    @property
    def start_min(self) -> float:
        """What comes in half the time that the oxygen takes has not passed the column: it is the injection's upset."""
        return min(self.names.expected_min.values(), default=0.0) / 2

    def others(self, keys: Sequence[str] = ()) -> list[Peak]:
        """The peaks that are not oxygen, water, the internal standard or one of `keys` (12.2.1)."""
        known = {OXYGEN, WATER, self.istd, *keys}
        spoken_for = {index for key, index in self.names.found.items() if key in known}
        contested = {conflict.rt_min for conflict in self.names.conflicts if known & set(conflict.keys)}
        return [
            peak
            for index, peak in enumerate(self.peaks)
            if index not in spoken_for and peak.rt_min not in contested
            if peak.rt_min >= self.start_min
        ]

    def view(self) -> RunView:
        left_out = [(LABELS[key], peak) for key in (OXYGEN, WATER) if (peak := self.peak(key))]
        left_out += [(say("Before the oxygen"), peak) for peak in self.peaks if peak.rt_min < self.start_min]
        spans = [Span(peak.start_min, peak.end_min, label, "excluded") for label, peak in left_out]
        absent_min = {
            key: rt_min for key, rt_min in self.names.expected_min.items() if key in OXYGENATES and not self.peak(key)
        }
        return RunView(run=self.index, peaks=self.names.named(self.peaks, LABELS), spans=spans, absent_min=absent_min)

    def faults(self, sample: str | None, usual_istd_area: float = 0.0) -> list[Check]:
        """The failed checks of the reading itself, the internal standard's first."""
        if self.refusal:
            return [fault("result", self.refusal, sample=sample)]
        faults = [conflict_check(conflict, LABELS, self.run.label, sample) for conflict in self.names.conflicts]
        if self.istd_area or self.run.fields.istd_g is None:
            return faults
        message = self._without_istd(usual_istd_area)
        missing = Check(
            id="internal_standard", passed=False, value=0.0, limit="> 0", message=message, clause="11.3", sample=sample
        )
        return [missing, *faults]

    def _without_istd(self, usual_area: float) -> str:
        due_min = self.names.expected_min[self.istd]
        words = {"compound": LABELS[self.istd], "time": due_min, "run": self.run.label}
        like_min = [
            peak.rt_min
            for peak in self.others(list(self.names.found))
            if usual_area / 2 < peak.area < 2 * usual_area and abs(peak.rt_min - due_min) < MAX_DRIFT * due_min
        ]
        if like_min:
            return say(
                "The internal standard, {compound}, was not found near {time:.2f} min in {run}, but a peak of its size "
                "stands at {other:.2f} min. Check the oven and the carrier's flow, or name that peak yourself.",
                other=min(like_min, key=lambda rt_min: abs(rt_min - due_min)),
                **words,
            )
        return say(
            "The internal standard, {compound}, was not found near {time:.2f} min in {run}. "
            "Check that it was added and that the retention times are right, or name its peak yourself.",
            **words,
        )

    def saturation(self, sample: str | None) -> list[Check]:
        """Water and oxygen are not measured, so they may go off the scale."""
        if self.run.trace is None:
            return []
        after_min = max([self.start_min, *(peak.end_min for key in (OXYGEN, WATER) if (peak := self.peak(key)))])
        return [saturation_check(self.run.label, self.run.trace, after_min, sample=sample, clause="11.5")]


def read_standard(index: int, run: Run, settings: OxygenateSettings) -> Reading:
    """Find what was weighed in, near the listed times."""
    istd, times_min = settings.internal_standard, settings.times_min
    if istd in run.fields.masses_g:
        raise InputError(
            say(
                "{run} lists {compound} among its oxygenates, but that is the internal standard.",
                run=run.label,
                compound=LABELS[istd],
            )
        )
    keys = dict.fromkeys([OXYGEN, WATER, istd, *run.fields.masses_g, *run.fields.peak_names])
    window_min = max(STANDARD_WINDOW_MIN, settings.window_min)
    targets = [Target(key, times_min[key], window_min, key == istd, largest=True) for key in keys if key in times_min]
    targets = _with_water_windows(targets, 0.0)
    # The largest peak near the internal standard may be its neighbour, so here only the order tells them apart.
    reading = _read(index, run, settings, targets, [replace(target, reference=False) for target in targets])
    return _with_leading_pair(reading, times_min)


def read_gasoline(
    index: int, run: Run, settings: OxygenateSettings, times_min: Mapping[str, float], spreads_min: Mapping[str, float]
) -> Reading:
    """Name the peaks of a sample or a blank. `spreads_min` is how far each time moves with the amount."""
    targets = [
        Target(key, rt_min, settings.window_min + spreads_min.get(key, 0.0), key == settings.internal_standard)
        for key, rt_min in times_min.items()
    ]
    targets += [
        Target(key, rt_min, settings.window_min)
        for key, rt_min in run.fields.peak_names.items()
        if key not in times_min
    ]
    return _read(index, run, settings, targets, _with_water_windows(targets, settings.window_min))


def _with_water_windows(targets: Sequence[Target], least_min: float) -> list[Target]:
    """Oxygen and water get wide windows, but never so wide as to reach for an oxygenate's peak."""
    others_min = [target.rt_min for target in targets if target.key not in (OXYGEN, WATER)]

    def widened(target: Target) -> Target:
        room_min = 0.4 * min(abs(rt_min - target.rt_min) for rt_min in others_min)
        return replace(target, window_min=max(least_min, min(WATER_WINDOW_MIN, room_min), 0.001))

    return [widened(target) if target.key in (OXYGEN, WATER) else target for target in targets]


def _read(index: int, run: Run, settings: OxygenateSettings, pattern: list[Target], targets: list[Target]) -> Reading:
    peaks: list[Peak] = []
    try:
        if run.trace is None:
            raise InputError(say("It has no chromatogram."))
        peaks = [peak for peak in integrated(run, run.trace, settings) if not peak.negative]
        drift = fit_drift(peaks, pattern, max_drift=MAX_DRIFT)
        names = identify(peaks, drift.moved(targets), run.fields.peak_names)
    except InputError as error:
        refusal = unreadable(run.label, error)
        return Reading(index, run, settings.internal_standard, peaks, identify(peaks, []), refusal)
    return Reading(index, run, settings.internal_standard, peaks, names)


def _with_leading_pair(reading: Reading, times_min: Mapping[str, float]) -> Reading:
    """On another column, two peaks ahead of every oxygenate are the oxygen and the water, wherever they lie."""
    names = reading.names
    if (
        reading.refusal
        or {OXYGEN, WATER} <= names.found.keys()
        or {OXYGEN, WATER} & reading.run.fields.peak_names.keys()
    ):
        return reading
    found = {key: index for key, index in names.found.items() if key not in (OXYGEN, WATER)}
    first_min = min(rt_min for key, rt_min in times_min.items() if key not in (OXYGEN, WATER))
    leading = [index for index, peak in enumerate(reading.peaks) if peak.rt_min < first_min * (1 - MAX_DRIFT)]
    if len(leading) != 2 or set(leading) & set(found.values()):
        return reading
    pair = dict(zip((OXYGEN, WATER), leading, strict=True))
    expected_min = names.expected_min | {key: reading.peaks[index].rt_min for key, index in pair.items()}
    return replace(reading, names=replace(names, found=found | pair, expected_min=expected_min))


def usual_istd_area(readings: Sequence[Reading], earlier: Sequence[float] = ()) -> float:
    """The batch's own runs say it best, since the detector's range may have changed since the `earlier` ones."""
    areas = [reading.istd_area for reading in readings if reading.istd_area]
    return median(areas if len(areas) >= 3 else [*areas, *earlier] or [0.0])


def without_false_istd(reading: Reading, usual_area: float) -> Reading:
    """Where the internal standard was forgotten, a trace of something else must not stand in for it."""
    fields = reading.run.fields
    gasoline_g = getattr(fields, "sample_g", None) or getattr(fields, "total_g", None)
    dose = min(1.0, fields.istd_g / gasoline_g / USUAL_ISTD_RATIO) if gasoline_g else 1.0
    if reading.istd in fields.peak_names or reading.istd_area >= LEAST_ISTD_SHARE * dose * usual_area:
        return reading
    found = {key: index for key, index in reading.names.found.items() if key != reading.istd}
    return replace(reading, names=replace(reading.names, found=found))
