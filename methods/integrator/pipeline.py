"""From a trace to its peaks."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from methods.errors import InputError
from methods.integrator.automatic import automatic_spans
from methods.integrator.chromatogram import FEWEST_SLICES, Chromatogram
from methods.integrator.curvature import curvatures
from methods.integrator.detection import Sought, find_apexes, with_flat_tops
from methods.integrator.dips import doubt_overlaps, find_dips
from methods.integrator.edits import MOST_EDITS, Editor
from methods.integrator.events import DEFAULT_THRESHOLD, Timetable, check_events
from methods.integrator.measure import Figures
from methods.integrator.model import Edit, Event, Peak
from methods.integrator.slices import Bools
from methods.integrator.spans import Span, without
from methods.text import say
from methods.trace import Trace

WIDEST_SHARE = 1 / 24
"""A rise whose standard deviation is more than this share of the run is a hump of the baseline."""
NEVER_A_HUMP_S = 15.0
_SPIKE_SLICES = 1.3
_WIDTH_AT_HALF = 2.355
"""Of a Gaussian, in standard deviations."""


def integrate(trace: Trace, events: Sequence[Event] = (), edits: Sequence[Edit] = ()) -> list[Peak]:
    """The peaks of a trace, in time order.

    Raises InputError for an event that makes no sense, for an edit that does not find its peak, and for a trace
    with thousands of peaks.
    """
    if len(edits) > MOST_EDITS:
        raise InputError(say("There are {count} manual edits. The most is {most}.", count=len(edits), most=MOST_EDITS))
    if trace.signal.size < FEWEST_SLICES:
        check_events(events)
        if edits:
            raise InputError(say("The run is too short to hold a peak, so its manual edits cannot be applied."))
        return []
    chromatogram = Chromatogram(trace)
    timetable = Timetable(events, trace)
    spans = _find_spans(chromatogram, timetable)
    hidden: list[Span] = []
    if spans:
        figures = chromatogram.measure(spans, spans)
        wanted = _wanted(figures, chromatogram, timetable)
        negative = np.array([span.negative for span in spans])
        wanted &= ~negative | timetable.during("negative_on", ("negative_off",), figures.apex)
        spans, hidden = list(compress(spans, wanted.tolist())), list(compress(spans, (~wanted).tolist()))
        if not edits:
            return chromatogram.peaks(spans, figures.only(wanted)) if spans else []
    editor = Editor(chromatogram, spans, hidden)
    for number, edit in enumerate(edits, start=1):
        editor.apply(edit, number)
    spans = editor.spans
    return chromatogram.peaks(spans, chromatogram.measure(spans, spans + editor.hidden)) if spans else []


def _find_spans(chromatogram: Chromatogram, timetable: Timetable) -> list[Span]:
    slices, step_s = chromatogram.slices, chromatogram.trace.step_s
    # Someone who sets a great width expects peaks that wide, however short the run.
    widest = max(WIDEST_SHARE * slices.size, NEVER_A_HUMP_S / step_s, 2 * timetable.largest("width") / step_s)
    sought = Sought(widest, lambda at: timetable.value("min_height", at) / chromatogram.scale)
    noise, scales = chromatogram.noise, chromatogram.scales
    # A dip is bridged whether it is reported or not, so that no baseline runs to its floor.
    dips = find_dips(slices, scales, noise, sought)
    if dips:
        slices = without(slices, dips)
        scales = curvatures(slices.values)
    apexes = with_flat_tops(find_apexes(slices, scales, noise, sought), slices, chromatogram.clipped)
    # Width and height are only estimates so far, so only what is plainly too narrow or too faint is dropped.
    threshold = np.minimum(timetable.value("threshold", apexes.at, DEFAULT_THRESHOLD), DEFAULT_THRESHOLD)
    likely = 2 * chromatogram.signal_to_noise(apexes.height) >= threshold
    likely &= 2 * _WIDTH_AT_HALF * step_s * apexes.width >= timetable.value("width", apexes.at)
    spans = automatic_spans(slices, apexes.only(likely), noise, timetable)
    doubt_overlaps(chromatogram.slices, spans, dips)
    return spans + dips


def _wanted(figures: Figures, chromatogram: Chromatogram, timetable: Timetable) -> Bools:
    apex, step_s, scale = figures.apex, chromatogram.trace.step_s, chromatogram.scale
    width = np.where(np.isnan(figures.front[0] + figures.back[0]), figures.breadth, figures.front[0] + figures.back[0])
    wanted: Bools = (figures.area > 0) & (figures.height > 0)
    wanted &= chromatogram.signal_to_noise(figures.height) >= timetable.value("threshold", apex, DEFAULT_THRESHOLD)
    wanted &= (width > _SPIKE_SLICES) & (width * step_s >= timetable.value("width", apex))
    with np.errstate(over="ignore"):
        wanted &= figures.area * step_s * scale >= timetable.value("min_area", apex)
        wanted &= figures.height * scale >= timetable.value("min_height", apex)
    return wanted & ~timetable.during("integration_off", ("integration_on",), apex)
