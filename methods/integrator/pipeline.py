"""From a trace to its peaks."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from methods.errors import InputError
from methods.integrator.automatic import automatic_spans
from methods.integrator.chromatogram import FEWEST_SLICES, Chromatogram
from methods.integrator.detection import Sought, find_bulges, with_flat_tops
from methods.integrator.dips import find_dips
from methods.integrator.edits import MOST_EDITS, Editor
from methods.integrator.events import DEFAULT_THRESHOLD, Timetable, check_events
from methods.integrator.measure import Figures
from methods.integrator.model import Edit, Event, Peak
from methods.integrator.riders import without
from methods.integrator.scales import scales_of
from methods.integrator.slices import Bools
from methods.integrator.spans import Span
from methods.text import say
from methods.trace import Trace

_WIDEST_SHARE = 1 / 24
"""A bulge whose standard deviation is more than this share of the run is a hump of the baseline."""
_NEVER_A_HUMP_S = 15.0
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
    widest = max(_WIDEST_SHARE * slices.size, _NEVER_A_HUMP_S / step_s, 2 * timetable.largest("width") / step_s)
    sought = Sought(widest, lambda at: timetable.value("min_height", at) / chromatogram.scale)
    scales = scales_of(slices.values, chromatogram.noise, chromatogram.least_noise)
    bulges = find_bulges(slices, scales, sought)
    dips: list[Span] = []
    if timetable.positions("negative_on"):
        dips = find_dips(slices, bulges, scales, sought)
        middles = np.array([(dip.start + dip.end) / 2 for dip in dips])
        dips = list(compress(dips, timetable.during("negative_on", ("negative_off",), middles)))
    if dips:
        slices = without(slices, dips)
        scales = scales_of(slices.values, chromatogram.noise, chromatogram.least_noise)
        bulges = find_bulges(slices, scales, sought)
    bulges = with_flat_tops(bulges, slices, chromatogram.clipped)
    # A tailing peak is wider than its bulge says, so only the plainly narrow ones are dropped before measuring.
    bulges = bulges.only(2 * _WIDTH_AT_HALF * step_s * bulges.width >= timetable.value("width", bulges.middle))
    return automatic_spans(slices, bulges, scales, timetable) + dips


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
