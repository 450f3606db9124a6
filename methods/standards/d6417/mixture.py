"""A run of n-alkanes, a ladder or a linearity mix, with its peaks named."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from methods.errors import InputError
from methods.integration import peaks_of, solvent_spans, trace_of
from methods.integrator.model import Peak
from methods.results import Check, PeakPlace, RunView
from methods.standard import NamedRun, Run
from methods.standards.d6417.alkanes import by_carbon, names, typical_minutes
from methods.standards.d6417.landmarks import has_landmark, unvouched
from methods.standards.d6417.matching import Match, match_alkanes
from methods.standards.d6417.recall import coincides, contradicts, recalled_pins
from methods.standards.d6417.rivals import may_be_shifted, misfits
from methods.standards.d6417.settings import OilSettings
from methods.text import say

NAMED_WITHIN_MIN = 0.05


@dataclass(frozen=True)
class Mixture:
    run: Run
    alkanes: dict[int, Peak]
    """Those that were named: beyond doubt, unless `check` asks for a peak to be named."""
    listed: list[int]
    view: RunView
    check: Check
    notes: list[str]
    usable: bool
    """False where so much is unmatched that the run can hardly be of the listed mixture."""


@dataclass(frozen=True)
class _Naming:
    found: dict[int, int]
    absent: list[int] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)
    early: list[int] = field(default_factory=list)
    late: list[int] = field(default_factory=list)
    spare_min: list[float] = field(default_factory=list)
    even: bool = False
    """Nothing fixes the numbers of the series as a whole."""
    ask_min: float | None = None
    """A peak that a person might name."""

    @property
    def in_doubt(self) -> bool:
        return self.even or bool(self.doubtful)


def read_mixture(
    run: Run, index: int, carbons: Sequence[int], settings: OilSettings, earlier: NamedRun | None = None
) -> Mixture:
    """`earlier` names a ladder that cannot be named from its own pattern, if its peaks are at the same times."""
    peaks = peaks_of(run, settings)
    by_hand = _named_by_hand(run, peaks)
    listed = sorted({*carbons, *by_hand})
    usable = [
        number
        for number, peak in enumerate(peaks)
        if number in by_hand.values() or (peak.rt_min > settings.solvent_end_min and peak.area > 0)
    ]
    candidates = [peaks[number] for number in usable]
    pinned = {carbon: usable.index(number) for carbon, number in by_hand.items()}
    naming, notes = _name(run, listed, candidates, pinned, settings), []
    if earlier and not pinned and contradicts(earlier, {c: candidates[at].rt_min for c, at in naming.found.items()}):
        naming = dataclasses.replace(naming, even=True)
    if earlier and not pinned and naming.in_doubt and (pins := recalled_pins(earlier, listed, candidates)):
        recalled = _name(run, listed, candidates, pins, settings)
        if coincides(earlier, {carbon: candidates[place].rt_min for carbon, place in recalled.found.items()}):
            naming = recalled
            notes.append(
                say(
                    "The peaks of {run} were named by their times in {earlier}, where a peak was named by hand.",
                    run=run.label,
                    earlier=earlier.label,
                )
            )
    for carbon, place in naming.found.items():
        peaks[usable[place]] = replace(candidates[place], name=f"C{carbon}")
    return Mixture(
        run=run,
        alkanes={carbon: peaks[usable[place]] for carbon, place in naming.found.items()},
        listed=listed,
        view=RunView(run=index, peaks=peaks, spans=solvent_spans(settings.solvent_end_min)),
        check=_check(run, naming),
        notes=notes + _notes(run, naming),
        usable=len(naming.found) >= max(2, 2 * (len(naming.absent) + len(naming.doubtful))),
    )


def _name(run: Run, listed: list[int], peaks: Sequence[Peak], pinned: dict[int, int], settings: OilSettings) -> _Naming:
    hidden = _light_in_solvent(run, listed, peaks, pinned, settings.solvent_end_min)
    sought = [carbon for carbon in listed if carbon not in hidden]
    match = _match(run, sought, peaks, pinned)
    times_min = {carbon: peaks[place].rt_min for carbon, place in match.found.items()}
    spare_min = [peaks[place].rt_min for place in match.unlisted]
    early = _in_solvent(times_min, match.absent, settings.solvent_end_min)
    absent = [carbon for carbon in match.absent if carbon not in early + match.late]
    naming = _Naming(match.found, absent, match.doubtful, hidden + early, match.late, spare_min)
    if run.role != "calibration":
        return naming
    unsure = unvouched(times_min, sought, pinned, cut_short=bool(match.late))
    unsure = unsure or [carbon for carbon in misfits(times_min) if carbon not in pinned]
    ask_min = _middle_min(peaks, len(sought))
    if not pinned and not unsure and len(times_min) > 1 and not _is_fixed(times_min, sought, spare_min, settings):
        # A list that accounts for every peak is most likely right, so its names stand until a person has looked.
        standing = _Naming({}, doubtful=sought) if absent or spare_min or match.doubtful else naming
        return dataclasses.replace(standing, even=True, ask_min=ask_min)
    found = {carbon: place for carbon, place in match.found.items() if carbon not in unsure}
    doubtful = sorted(match.doubtful + unsure)
    return dataclasses.replace(naming, found=found, doubtful=doubtful, ask_min=ask_min)


def _is_fixed(
    times_min: Mapping[int, float], listed: Sequence[int], spare_min: Sequence[float], settings: OilSettings
) -> bool:
    return has_landmark(times_min, listed, spare_min) and not may_be_shifted(times_min, listed, settings.carbons)


def _middle_min(peaks: Sequence[Peak], count: int) -> float | None:
    """The time of a large peak in the middle of the ladder."""
    large = _largest(peaks, max(count // 2, 1))
    return large[len(large) // 2].rt_min if large else None


def _largest(peaks: Sequence[Peak], count: int) -> list[Peak]:
    """In their order of elution."""
    return sorted(sorted(peaks, key=lambda peak: -peak.area)[:count], key=lambda peak: peak.rt_min)


def _match(run: Run, carbons: list[int], peaks: Sequence[Peak], pinned: dict[int, int]) -> Match:
    # A peak that has only begun by the end of the run cannot be found either.
    widths_min = [0.0, *(peak.width_half_min for peak in _largest(peaks, len(carbons)) if peak.width_half_min)]
    end_min = float(trace_of(run).time_min[-1]) - 2 * widths_min[-1]
    rt_min, areas = [peak.rt_min for peak in peaks], [peak.area for peak in peaks]
    return match_alkanes(carbons, rt_min, areas, pinned, _least_share(run), end_min)


def _least_share(run: Run) -> float:
    """An alkane of which little was weighed in must not be taken for an impurity."""
    if run.role != "linearity":
        return 1.0
    masses_g = [math.inf, *by_carbon(run.fields.masses_g).values(), math.inf]
    return min(
        1.0,
        *(own / min(before, after) for before, own, after in zip(masses_g, masses_g[1:], masses_g[2:], strict=False)),
    )


def _light_in_solvent(
    run: Run, listed: list[int], peaks: Sequence[Peak], pinned: dict[int, int], solvent_end_min: float
) -> list[int]:
    """Those below C8 that the rest of the ladder puts in the solvent. If listed, they would vie for C8's peak."""
    light = [carbon for carbon in listed if carbon < 8 and carbon not in pinned]
    if not light or len(listed) - len(light) < 2:
        return []
    found = _match(run, [carbon for carbon in listed if carbon not in light], peaks, pinned).found
    return _in_solvent({carbon: peaks[place].rt_min for carbon, place in found.items()}, light, solvent_end_min)


def _named_by_hand(run: Run, peaks: Sequence[Peak]) -> dict[int, int]:
    named: dict[int, int] = {}
    for carbon, time_min in by_carbon(run.fields.peak_names).items():
        near = [
            (abs(peak.rt_min - time_min), number)
            for number, peak in enumerate(peaks)
            if peak.start_min <= time_min <= peak.end_min or abs(peak.rt_min - time_min) <= NAMED_WITHIN_MIN
        ]
        words = {"run": run.label, "carbon": carbon, "time": time_min}
        if not near:
            raise InputError(say("{run} has no peak at {time:g} min to be named C{carbon}.", **words))
        if min(near)[1] <= max(named.values(), default=-1):
            raise InputError(
                say("In {run}, C{carbon} is named at {time:g} min, which is not after the lighter alkanes.", **words)
            )
        named[carbon] = min(near)[1]
    return named


def _in_solvent(times_min: Mapping[int, float], absent: list[int], solvent_end_min: float) -> list[int]:
    """The absent alkanes that would have eluted with the solvent."""
    if len(times_min) < 2:
        return []
    first, second = sorted(times_min)[:2]

    def expected_min(carbon: int) -> float:
        at, at_first, at_second = typical_minutes([carbon, first, second]).tolist()
        slope = (times_min[second] - times_min[first]) / (at_second - at_first)
        return float(times_min[first] + slope * (at - at_first))

    return [carbon for carbon in absent if carbon < first and expected_min(carbon) <= solvent_end_min]


def _check(run: Run, naming: _Naming) -> Check:
    count, absent, doubtful = len(naming.found), naming.absent, naming.doubtful
    if naming.even or (doubtful and not count and naming.ask_min):
        message = say(
            "Nothing in {run} shows which alkane is which. Check the list of carbon numbers, "
            "and name one peak by hand, such as the one at {time:.2f} min.",
            run=run.label,
            time=naming.ask_min,
        )
    elif doubtful:
        message = say(
            "In {run}, the peaks of {alkanes} cannot be told with certainty. "
            "Check the list of carbon numbers, or name these peaks by hand.",
            run=run.label,
            alkanes=names(absent + doubtful),
        )
    elif absent:
        message = say(
            "{run} has no peak for {alkanes}. Take what is not in the vial off the list, or name the peak by hand.",
            run=run.label,
            alkanes=names(absent),
        )
    else:
        message = say("The pattern of {run} matches its list: {count} alkanes were named.", run=run.label, count=count)
    unmatched = len(absent) + len(doubtful) + (count if naming.even else 0)
    peak = PeakPlace(run.label, naming.ask_min) if naming.in_doubt and naming.ask_min else None
    return Check(
        id="ladder",
        passed=not unmatched,
        value=float(unmatched),
        limit="= 0",
        message=message,
        clause="9.4.2",
        peak=peak,
    )


def _notes(run: Run, naming: _Naming) -> list[str]:
    notes, early, late = [], naming.early, naming.late
    if early:
        notes.append(
            say(
                "In {run}, {alkanes} would elute with the solvent and was left out (8.2.3).",
                run=run.label,
                alkanes=names(early),
            )
        )
    if late:
        notes.append(
            say(
                "{run} ends before {alkanes} would elute. Lengthen the final hold (8.2.3).",
                run=run.label,
                alkanes=names(late),
            )
        )
    if naming.spare_min and not naming.doubtful:
        times = ", ".join(f"{rt_min:.2f}" for rt_min in naming.spare_min)
        notes.append(say("{run} has large peaks that are not on its list, at {times} min.", run=run.label, times=times))
    return notes
