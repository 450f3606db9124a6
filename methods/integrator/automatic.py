"""From apexes to spans. Riders are drawn first and taken off the signal, and then the peaks that they ride on."""

import numpy as np

from methods.integrator.detection import Apexes
from methods.integrator.doubt import doubts
from methods.integrator.events import Timetable
from methods.integrator.noise import Noise
from methods.integrator.riders import find_riders
from methods.integrator.row import Row
from methods.integrator.ruled import with_line
from methods.integrator.shoulders import Tops, with_shoulders, without_corners
from methods.integrator.slices import Bools, Slices
from methods.integrator.spans import Span, without


def automatic_spans(slices: Slices, apexes: Apexes, noise: Noise, timetable: Timetable) -> list[Span]:
    if not apexes.at.size:
        return []
    tops = with_shoulders(slices, noise, without_corners(slices, apexes))
    forced = timetable.during("skim_on", ("skim_off", "skim_auto"), tops.at)
    pegged = _valley_to_valley(tops, timetable) | (forced[1:] & (tops.height[1:] < tops.height[:-1]))
    tied = np.zeros(pegged.size, dtype=np.bool_)
    row = Row(slices, noise, tops, tied, pegged)
    unskimmed = timetable.during("skim_off", ("skim_on", "skim_auto"), tops.at) | timetable.ruled(tops.at)
    parent, widths = find_riders(slices, noise, row, forced, unskimmed)
    riders: list[Span] = []
    if (parent >= 0).any():
        for index in ((parent >= 0) & unskimmed).nonzero()[0].tolist():
            tied[min(index, parent[index]) : max(index, parent[index])] = True
        skimmed = (parent >= 0) & ~unskimmed
        if skimmed.any():
            small = tops.only(skimmed)
            apart = _valley_to_valley(small, timetable) | (np.diff(skimmed.nonzero()[0]) > 1)
            row = Row(slices, noise, small, np.zeros_like(apart), apart)
            riders = _with_forced_baselines(_spans(row, noise, slices, 1), small, slices, timetable)
        slices, kept = without(slices, riders), (~skimmed).nonzero()[0]
        widths = np.where([np.append(False, tied), np.append(tied, False)], tops.widths, widths)
        tops = tops._replace(widths=widths).only(kept)
        row = Row(slices, noise, tops, tied[kept[:-1]], _valley_to_valley(tops, timetable))
    spans = _with_forced_baselines(_spans(row, noise, slices, 0), tops, slices, timetable)
    for line in timetable.lines:
        spans = with_line(spans, slices, tops, line)
    spans.sort(key=lambda span: span.start)
    starts = np.array([span.start for span in spans])
    for span in riders:
        host = int(starts.searchsorted(span.end)) - 1
        if host >= 0 and spans[host].end > span.start:
            span.code = "TT"
    return spans + riders


def _valley_to_valley(tops: Tops, timetable: Timetable) -> Bools:
    return timetable.during("valley", ("drop",), (tops.at[1:] + tops.at[:-1]) / 2)


def _spans(row: Row, noise: Noise, slices: Slices, rider: int) -> list[Span]:
    drawing = row.drawing
    numbers = np.array((drawing.limits[0], *drawing.base, drawing.sag)).T.tolist()
    dropped = drawing.level - drawing.base > 2 * drawing.error
    marks = np.array((*dropped, row.tops.shoulder)).T.tolist()
    ends = np.maximum(drawing.limits[1], drawing.limits[0] + 1e-6).tolist()
    return [
        Span(start, end, first, last, "BV"[front] + "BV"[back], sag, rider, shoulder=shoulder, doubts=causes)
        for (start, first, last, sag), end, (front, back, shoulder), causes in zip(
            numbers, ends, marks, doubts(row, noise, slices.size), strict=True
        )
    ]


def _with_forced_baselines(spans: list[Span], tops: Tops, slices: Slices, timetable: Timetable) -> list[Span]:
    for at in timetable.positions("force_baseline"):
        after = int(tops.at.searchsorted(at))
        joined = 0 < after < len(spans) and spans[after - 1].end >= spans[after].start
        for index, side in ((after - 1, 1), (after, 0)):
            if not (0 <= index < len(spans) and (joined or spans[index].start < at < spans[index].end)):
                continue
            first = last = index
            while side and first and spans[first].code[0] == "V":
                first -= 1
            while not side and last + 1 < len(spans) and spans[last].code[1] == "V":
                last += 1
            level = slices.level(at, float(tops.width[index]) / 2)
            spans[index].move("end" if side else "start", at, "B", level)
            line = Span(spans[first].start, spans[last].end, spans[first].start_level, spans[last].end_level, "BB")
            for span in spans[first : last + 1]:
                span.start_level, span.end_level, span.sag = line.level_at(span.start), line.level_at(span.end), 0.0
                span.doubts.update({"valley": 0.0, "limits": 0.0, "baseline": 0.0})
    return spans
