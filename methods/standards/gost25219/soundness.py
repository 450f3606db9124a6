"""Whether a named run may be used. A normalised result is wrong throughout if one homologue is."""

from itertools import pairwise
from statistics import median

from methods.results import Check
from methods.saturation import saturation_check
from methods.standards.gost25219 import series
from methods.standards.gost25219.acids import Variant, acid, by_carbon
from methods.standards.gost25219.naming import MAX_SHIFT, Named, failure
from methods.text import say

MOST_UNNAMED_PCT = 50.0
NEAR_MISS_PCT = 3.0
STILL_ELUTING_PCT = 2.0


def mixture_faults(named: Named, variant: Variant) -> list[Check]:
    run = named.measured.run
    if named.faults:
        return named.faults
    absent = [acid(carbon) for carbon in by_carbon(run.fields.masses_g) if carbon not in named.found]
    message = say(
        "{run} has no peak for these weighed acids: {acids}. Check the retention times, or name the peaks yourself.",
        run=run.label,
        acids=", ".join(absent),
    )
    return [failure(message, variant)] if absent else []


def sample_faults(named: Named, variant: Variant) -> list[Check]:
    measured = named.measured
    if named.faults:
        return named.faults
    if not named.found:
        message = say(
            "No acid was found in {run}. Check the injection and the retention times.", run=measured.run.label
        )
        return [failure(message, variant)]
    if not measured.recorded:
        return []
    # Early peaks may be the impurities of a solvent, and say nothing about the naming.
    intervals_min = series.intervals_min(named.expected_min)
    first = min(named.expected_min)
    from_min = max(measured.solvent_end_min, named.expected_min[first] - 1.5 * intervals_min[first])
    unnamed = sum(
        area
        for index, (peak, area) in enumerate(zip(measured.peaks, measured.areas, strict=True))
        if peak.rt_min > from_min and index not in named.found.values()
    )
    unnamed_pct = 100 * unnamed / (unnamed + sum(named.areas.values()))
    if unnamed_pct > MOST_UNNAMED_PCT:
        message = say(
            "{share:.0f} % of the area of {run} is in peaks that could not be named. "
            "Correct the retention times, or make a marker run.",
            share=unnamed_pct,
            run=measured.run.label,
        )
        return [failure(message, variant)]
    return _near_misses(named, variant) or _cut_short(named, variant)


def _near_misses(named: Named, variant: Variant) -> list[Check]:
    """An acid that seems absent, with a large unnamed peak about where it belongs, has a wrong time."""
    measured = named.measured
    usual_min = median(later - earlier for earlier, later in pairwise(named.expected_min.values()))
    least_area = NEAR_MISS_PCT / 100 * sum(named.areas.values())
    large = [
        peak
        for index, peak in enumerate(measured.peaks)
        if index not in named.found.values() and not named.is_solvent(index) and measured.areas[index] > least_area
    ]
    faults = []
    for carbon, rt_min in named.expected_min.items():
        near = [peak for peak in large if abs(peak.rt_min - rt_min) < MAX_SHIFT * usual_min]
        if near and carbon in variant.carbons and carbon not in named.found:
            message = say(
                "{run} has no peak at {expected:.2f} min for {acid}, but a large one at {time:.2f} min has no name. "
                "Correct the retention time, or name the peak yourself.",
                run=measured.run.label,
                expected=rt_min,
                acid=acid(carbon),
                time=near[0].rt_min,
            )
            faults.append(failure(message, variant))
    return faults


def _cut_short(named: Named, variant: Variant) -> list[Check]:
    """A recording that stops while the series is still large has lost the rest of it."""
    trace, last = named.measured.run.trace, max(named.found)
    if trace is None or last == variant.carbons[-1]:
        return []
    end_min, peak = float(trace.time_min[-1]), named.measured.peaks[named.found[last]]
    due_min = named.expected_min.get(last + 1, peak.rt_min) + 1.5 * (peak.width_half_min or 0.0)
    if due_min <= end_min or 100 * named.areas[last] / sum(named.areas.values()) < STILL_ELUTING_PCT:
        return []
    message = say(
        "{run} ends at {end:.2f} min, before all the acids have left the column. Lengthen the run and repeat it.",
        run=named.measured.run.label,
        end=end_min,
    )
    limit = f">= {due_min:.2f}"
    return [
        Check(id="run_length", passed=False, value=end_min, limit=limit, message=message, clause=variant.program_clause)
    ]


def saturation(named: Named, variant: Variant) -> list[Check]:
    """From the first acid on: the solvent may go off the scale."""
    run, peaks = named.measured.run, named.measured.peaks
    if run.trace is None or not named.found:
        return []
    first = peaks[min(named.found.values())]
    after_min = max(first.start_min, min(named.measured.solvent_end_min, first.rt_min - (first.width_half_min or 0.0)))
    return [saturation_check(run.label, run.trace, after_min, clause=variant.naming_clause)]
