"""Where the homologues leave the column, and which peak of each run is which (1.3.2, 2.3.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from msgspec.structs import replace

from methods.errors import InputError
from methods.findings import fault, unreadable
from methods.identify import Target, conflict_check, fit_drift, identify
from methods.integration import solvent_spans
from methods.integrator import Peak
from methods.replicates import sample_name
from methods.results import Check, RunView
from methods.standards.gost25219 import series
from methods.standards.gost25219.acids import APPENDIX_2, Variant, acid, by_carbon, carbon_of, theoretical_factor
from methods.standards.gost25219.measuring import Measured
from methods.standards.gost25219.settings import AcidSettings
from methods.text import say

# As shares of the interval between homologues. Past half an interval, a drift cannot be told from a change of names.
WINDOW = 0.15
MAX_SHIFT = 0.45
RIPPLE = 0.2
"""A peak under this share of the largest in a window is not the homologue, however near it lies."""
TRAILING_SHARE = 0.1


@dataclass(frozen=True)
class Named:
    measured: Measured
    found: dict[int, int] = field(default_factory=dict)
    """The index of each homologue's area, by carbon number."""
    expected_min: dict[int, float] = field(default_factory=dict)
    beyond: dict[int, float] = field(default_factory=dict)
    """The times of peaks that carry the series on past the times that were known."""
    faults: list[Check] = field(default_factory=list)

    @property
    def areas(self) -> dict[int, float]:
        return {carbon: self.measured.areas[index] for carbon, index in sorted(self.found.items())}

    def is_solvent(self, index: int) -> bool:
        peaks = self.measured.peaks
        return bool(peaks) and index not in self.found.values() and peaks[index].rt_min <= self.measured.solvent_end_min

    def view(self, spike: tuple[float, str] | None = None) -> RunView:
        names = {index: acid(carbon) for carbon, index in self.found.items()}
        peaks = [replace(peak, name=names.get(index, "")) for index, peak in enumerate(self.measured.peaks)]
        if spike:
            peaks = [replace(peak, name=peak.name or spike[1]) if peak.rt_min == spike[0] else peak for peak in peaks]
        solvent = any(self.is_solvent(index) for index in range(len(peaks)))
        spans = solvent_spans(self.measured.solvent_end_min) if solvent else []
        sought = set(self.measured.run.fields.variant.carbons) - self.found.keys()
        absent_min = {acid(carbon): rt_min for carbon, rt_min in self.expected_min.items() if carbon in sought}
        return RunView(run=self.measured.index, peaks=peaks, spans=spans, absent_min=absent_min)


def failure(message: str, variant: Variant) -> Check:
    return fault("identification", message, variant.naming_clause)


def name_run(measured: Measured, times_min: Mapping[int, float], settings: AcidSettings) -> Named:
    """Follow the drift from the known times, and carry the series on beyond them."""
    if measured.refusal:
        return Named(measured, faults=[fault("result", measured.refusal)])
    if not measured.recorded:
        rows = enumerate(measured.run.fields.peaks)
        return Named(measured, {carbon_of(peak.acid): index for index, peak in rows if peak.acid})
    by_hand = by_carbon(measured.run.fields.peak_names)
    if len(times_min) < 2:
        times_min = _from_anchors(measured, by_hand or times_min)
    if len(times_min) < 2 or not _rising(times_min):
        message = say(
            "The homologues in {run} could not be numbered. Type their retention times, or name two peaks yourself.",
            run=measured.run.label,
        )
        return Named(measured, faults=[failure(message, settings.variant)])
    expected_min = _drifted(measured, series.filled(times_min))
    beyond = series.continued(measured.main_peaks, expected_min)
    # Whoever typed the times may have left an impurity out on purpose, so there a homologue must be beyond doubt.
    typed = len(settings.retention_min) > 1
    expected_min = series.filled(expected_min | (series.punctual(expected_min, beyond) if typed else beyond))
    targets = [target for target in _targets(expected_min) if carbon_of(target.key) in settings.variant.carbons]
    targets += [Target(acid(carbon), rt_min, 0.01) for carbon, rt_min in by_hand.items() if carbon not in expected_min]
    usable = _usable(measured, targets, settings)
    try:
        names = identify([measured.peaks[index] for index in usable], targets, measured.run.fields.peak_names)
    except InputError as error:
        return Named(measured, faults=[failure(unreadable(measured.run.label, error), settings.variant)])
    found = {carbon_of(key): usable[index] for key, index in names.found.items()}
    faults = [conflict_check(conflict, {}, measured.run.label) for conflict in names.conflicts]
    if not _rising({carbon: measured.peaks[index].rt_min for carbon, index in found.items()}):
        message = say(
            "The names given to the peaks of {run} are out of their order of elution.", run=measured.run.label
        )
        faults.append(failure(message, settings.variant))
    return Named(measured, found, expected_min, beyond, faults)


def _rising(times_min: Mapping[int, float]) -> bool:
    return all(times_min[first] < times_min[second] for first, second in pairwise(sorted(times_min)))


def _from_anchors(measured: Measured, anchors_min: Mapping[int, float]) -> Mapping[int, float]:
    """One known peak numbers the series as a marker does."""
    if len(anchors_min) != 1:
        return anchors_min
    ((carbon, rt_min),) = anchors_min.items()
    return series.numbered(measured.main_peaks, rt_min, carbon)


def _targets(times_min: Mapping[int, float]) -> list[Target]:
    intervals_min = series.intervals_min(times_min)
    return [Target(acid(carbon), rt_min, WINDOW * intervals_min[carbon]) for carbon, rt_min in times_min.items()]


def _drifted(measured: Measured, times_min: Mapping[int, float]) -> dict[int, float]:
    intervals_min = list(series.intervals_min(times_min).values())
    peaks = [peak for peak in measured.peaks if peak.rt_min > min(times_min.values()) - intervals_min[0] / 2]
    max_shift_min = MAX_SHIFT * median(intervals_min)
    drift = fit_drift(peaks, _targets(times_min), max_drift=series.MAX_DRIFT, max_shift_min=max_shift_min, by_area=True)
    return {carbon: drift.at(rt_min) for carbon, rt_min in times_min.items()}


def _usable(measured: Measured, targets: Sequence[Target], settings: AcidSettings) -> list[int]:
    def overshadowed(peak: Peak, inside: Sequence[Peak]) -> bool:
        return peak.area < RIPPLE * max(each.area for each in inside)

    dropped = {peak for peak in measured.peaks if peak.rt_min <= (settings.solvent_end_min or 0.0)}
    for target in targets:
        inside = [peak for peak in measured.peaks if abs(peak.rt_min - target.rt_min) <= target.window_min]
        dropped |= {peak for peak in inside if overshadowed(peak, inside)}
    by_hand = measured.run.fields.peak_names.values()
    return [
        index
        for index, peak in enumerate(measured.peaks)
        if peak not in dropped or any(peak.start_min <= rt_min <= peak.end_min for rt_min in by_hand)
    ]


def merged(tables: Sequence[Mapping[int, float]]) -> dict[int, float]:
    carbons = sorted({carbon for table in tables for carbon in table})
    return {carbon: median(table[carbon] for table in tables if carbon in table) for carbon in carbons}


def mixture_times(measured: Measured, variant: Variant) -> dict[int, float]:
    """From the pattern of a weighed mixture alone; empty where it has none."""
    responses = {
        carbon: mass_g
        / (APPENDIX_2["integrator"].get(carbon, 1.3) if variant.esters else theoretical_factor(carbon, 7))
        for carbon, mass_g in by_carbon(measured.run.fields.masses_g).items()
    }
    return series.match_mixture(measured.main_peaks, responses)


@dataclass(frozen=True)
class Marker:
    measured: Measured
    times_min: dict[int, float]
    spike: tuple[float, str] | None
    """The time and the name of what was added."""
    faults: list[Check]


def read_marker(marker: Measured, samples: Sequence[Measured], variant: Variant) -> Marker:
    """Compare the spiked run with the sample of its name, or else with the sample that it is most like."""
    added, label = marker.run.fields.added, marker.run.label
    namesakes = [sample for sample in samples if sample_name(sample.run) == sample_name(marker.run)]
    spikes = [
        (spike, sample)
        for sample in namesakes or samples
        if (spike := series.find_spike(marker.main_peaks, sample.main_peaks))
    ]
    if not spikes:
        message = say(
            "No one peak of {run} has clearly grown against the sample's run. Add more of the marker and repeat it.",
            run=label,
        )
        return Marker(marker, {}, None, [failure(marker.refusal or message, variant)])
    spike, sample = min(spikes, key=lambda each: each[0].unexplained)
    times_min = series.numbered(sample.main_peaks, spike.sample_min, added, alcohol=variant.esters)
    name = say("Alcohol C{carbon}", carbon=added) if variant.esters else acid(added)
    message = say(
        "The marker at {time:.2f} min in {run} has no clear place in a series of homologues. Type the retention times.",
        time=spike.marker_min,
        run=label,
    )
    faults = _out_of_range(marker, sample, times_min, variant) if times_min else [failure(message, variant)]
    return Marker(marker, times_min, (spike.marker_min, name), faults)


def _out_of_range(marker: Measured, sample: Measured, times_min: Mapping[int, float], variant: Variant) -> list[Check]:
    """A fraction may trail off beyond the method's acids, but has no large peak there."""
    areas = {peak.rt_min: peak.area for peak in sample.main_peaks}
    sizes = {carbon: areas.get(rt_min, 0.0) for carbon, rt_min in times_min.items()}
    outside = max(sizes.keys() - set(variant.carbons), key=sizes.__getitem__, default=None)
    if outside is None or sizes[outside] <= TRAILING_SHARE * max(sizes.values()):
        return []
    message = say(
        "If the marker in {run} is C{carbon}, the peak at {time:.2f} min is C{other}, which this method does not "
        "cover. Check the marker's carbon number.",
        run=marker.run.label,
        carbon=marker.run.fields.added,
        time=times_min[outside],
        other=outside,
    )
    return [failure(message, variant)]


def marker_agreement(marker: Marker, times_min: Mapping[int, float], variant: Variant) -> list[Check]:
    """A marker run also tests times that came from elsewhere."""
    if len(times_min) < 2 or not marker.times_min or not _rising(times_min):
        return []
    carbon = min(marker.times_min, key=lambda each: abs(each - median(times_min)))
    named_as = round(series.place_in(times_min, marker.times_min[carbon]))
    if named_as == carbon:
        return []
    message = say(
        "By the marker in {run}, the peak at {time:.2f} min is C{carbon}, but the retention times make it C{other}. "
        "Find out which is right.",
        run=marker.measured.run.label,
        time=marker.times_min[carbon],
        carbon=carbon,
        other=named_as,
    )
    return [failure(message, variant)]
