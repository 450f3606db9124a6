"""A run of n-alkanes, a ladder or a linearity mix, with its peaks named."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from methods.errors import InputError
from methods.integration import peaks_of, solvent_spans, trace_of
from methods.integrator.model import Peak
from methods.results import Check, RunView
from methods.standard import Run
from methods.standards.d6417.alkanes import by_carbon, names, typical_minutes
from methods.standards.d6417.matching import Match, match_alkanes
from methods.standards.d6417.settings import OilSettings
from methods.text import say

NAMED_WITHIN_MIN = 0.05


@dataclass(frozen=True)
class Mixture:
    run: Run
    alkanes: dict[int, Peak]
    """Those that were named beyond doubt."""
    listed: list[int]
    view: RunView
    check: Check
    notes: list[str]
    usable: bool
    """False where so much is unmatched that the run can hardly be of the listed mixture."""


def read_mixture(run: Run, index: int, carbons: Sequence[int], settings: OilSettings) -> Mixture:
    trace = trace_of(run)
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
    reach_min = settings.solvent_end_min, float(trace.time_min[-1])
    hidden = _light_in_solvent(listed, candidates, pinned, reach_min)
    match = _match([carbon for carbon in listed if carbon not in hidden], candidates, pinned, _least_share(run))
    for carbon, place in match.found.items():
        peaks[usable[place]] = replace(candidates[place], name=f"C{carbon}")
    alkanes = {carbon: peaks[usable[place]] for carbon, place in match.found.items()}
    early, late = _out_of_reach(alkanes, match.absent, *reach_min)
    absent = [carbon for carbon in match.absent if carbon not in early + late]
    return Mixture(
        run=run,
        alkanes=alkanes,
        listed=listed,
        view=RunView(run=index, peaks=peaks, spans=solvent_spans(settings.solvent_end_min)),
        check=_check(run, len(alkanes), absent, match.doubtful),
        notes=_notes(run, hidden + early, late, match, [peak.rt_min for peak in candidates]),
        usable=len(alkanes) >= max(2, 2 * (len(absent) + len(match.doubtful))),
    )


def _match(carbons: list[int], peaks: Sequence[Peak], pinned: dict[int, int], least_share: float = 1.0) -> Match:
    return match_alkanes(carbons, [peak.rt_min for peak in peaks], [peak.area for peak in peaks], pinned, least_share)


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
    listed: list[int], peaks: Sequence[Peak], pinned: dict[int, int], reach_min: tuple[float, float]
) -> list[int]:
    """Those below C8 that the rest of the ladder puts in the solvent. If listed, they would vie for C8's peak."""
    light = [carbon for carbon in listed if carbon < 8 and carbon not in pinned]
    if not light or len(listed) - len(light) < 2:
        return []
    found = _match([carbon for carbon in listed if carbon not in light], peaks, pinned).found
    return _out_of_reach({carbon: peaks[place] for carbon, place in found.items()}, light, *reach_min)[0]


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


def _out_of_reach(
    alkanes: dict[int, Peak], absent: list[int], solvent_end_min: float, run_end_min: float
) -> tuple[list[int], list[int]]:
    """The absent alkanes that would have eluted with the solvent, and those that would have after the run's end."""
    found = sorted(alkanes)
    if len(found) < 2:
        return [], []

    def expected_min(carbon: int, near: int, far: int) -> float:
        at, at_near, at_far = typical_minutes([carbon, near, far]).tolist()
        slope = (alkanes[near].rt_min - alkanes[far].rt_min) / (at_near - at_far)
        return float(alkanes[near].rt_min + slope * (at - at_near))

    last = alkanes[found[-1]]
    # A peak that has only begun by the end of the run cannot be found either.
    latest_min = run_end_min - (last.end_min - last.start_min) / 2
    return (
        [each for each in absent if each < found[0] and expected_min(each, found[0], found[1]) <= solvent_end_min],
        [each for each in absent if each > found[-1] and expected_min(each, found[-1], found[-2]) >= latest_min],
    )


def _check(run: Run, count: int, absent: list[int], doubtful: list[int]) -> Check:
    if doubtful:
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
    unmatched = len(absent) + len(doubtful)
    return Check(
        id="ladder", passed=not unmatched, value=float(unmatched), limit="= 0", message=message, clause="9.4.2"
    )


def _notes(run: Run, early: list[int], late: list[int], match: Match, rt_min: list[float]) -> list[str]:
    notes = []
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
    if match.unlisted and not match.doubtful:
        times = ", ".join(f"{rt_min[place]:.2f}" for place in match.unlisted)
        notes.append(say("{run} has large peaks that are not on its list, at {times} min.", run=run.label, times=times))
    return notes
