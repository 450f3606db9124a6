"""Edges in an oil's envelope. Its thousands of compounds cannot all stop at once, but the flame can sag."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from methods.results import RunView
from methods.scrutiny.model import Finding
from methods.scrutiny.scene import with_trace
from methods.standard import Batch
from methods.standards.d6417 import slices
from methods.text import say
from methods.trace import Floats, Trace

_BUNCHES = 2
"""To a point. The counts below are of points, of about 2 s each."""
_SLOPE_REACH, _PEAK_REACH, _EDGE_REACH, _SIDE = 25, 5, 7, 20
_BODY_SHARE, _LEAST_STEP = 0.1, 0.14
_FLATNESS, _ABRUPTNESS, _SMOOTHNESS = 8.0, 2.5, 25.0


def edge_findings(batch: Batch, view: RunView, trace: Trace) -> Iterator[Finding]:
    bunches = slices.bunch(trace, batch.settings.solvent_end_min)
    level = bunches.level[: bunches.level.size // _BUNCHES * _BUNCHES].reshape(-1, _BUNCHES).mean(axis=1)
    if not (found := edges(level - (floor := float(level.min())))):
        return
    gains = np.ones(trace.signal.size)
    for point, gain in found.items():
        gains[bunches.slice_of(_BUNCHES * point) :] *= gain
    point = max(found, key=lambda point: abs(np.log(found[point])))
    time_min = float(trace.time_min[bunches.slice_of(_BUNCHES * point)])
    yield Finding(
        check="signal",
        seen=say(
            "The envelope of {run} changes {gain:.2f}-fold within seconds at {time:.2f} min, as no oil's does.",
            run=batch.runs[view.run].label,
            gain=found[point],
            time=time_min,
        ),
        remedy=say("Check the detector's gases and its cable, and repeat the run."),
        run=view.run,
        start_min=time_min,
        end_min=time_min,
        otherwise=[with_trace(view.run, replace(trace, signal=floor + (trace.signal - floor) / gains))],
    )


def edges(level: Floats) -> dict[int, float]:
    """The factor at each. With the envelope's own slope and the peaks taken off, an edge is flat on both sides."""
    reach = _EDGE_REACH + _SIDE
    if level.size <= 2 * reach:
        return {}
    slopes = np.diff(level, prepend=level[0])
    trend = np.median(slices.around(slopes, _SLOPE_REACH), axis=1)
    flat = slices.opened(np.cumsum(slopes - trend), _PEAK_REACH)
    sides = sliding_window_view(flat, _SIDE)
    middles, ranges = sides.mean(axis=1), np.ptp(sides, axis=1)
    apart = reach + _EDGE_REACH + 1
    steps, rough = middles[apart:] - middles[:-apart], np.maximum(ranges[apart:], ranges[:-apart])
    envelope = slices.opened(level, _PEAK_REACH)
    high = np.maximum(envelope[_SIDE : -reach - _EDGE_REACH], envelope[reach + _EDGE_REACH : -_SIDE])
    clear = (np.abs(steps) > np.maximum(_LEAST_STEP * high, _FLATNESS * rough)) & (high > _BODY_SHARE * envelope.max())
    places = np.flatnonzero(clear & (np.abs(steps) < high))
    found = {}
    for group in np.split(places, np.flatnonzero(np.diff(places) > _SIDE) + 1) if places.size else ():
        place = int(group[group.size // 2])
        lower, inside = 1 - abs(float(steps[place] / high[place])), slice(place + _SIDE, place + apart)
        # The flank of a lump of isomers stands out too, but by less than the slope changes around it.
        abrupt = np.abs(np.diff(flat[inside])).max() > _ABRUPTNESS * np.ptp(trend[place : place + apart + _SIDE])
        # A crowd of peaks may begin or end at once, so both sides must be smooth for the most part.
        ripple = max(np.median(np.abs(np.diff(level[at : at + _SIDE], 3))) for at in (place, place + apart))
        if abrupt and abs(steps[place]) > _SMOOTHNESS * ripple:
            found[place + reach] = lower if steps[place] < 0 else 1 / lower
    # What rises first, and falls after, is something in the oil.
    return found if next(iter(found.values()), 1.0) < 1 else {}
