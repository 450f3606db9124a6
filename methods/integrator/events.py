"""Checks the timed events, and answers what is in force at each position."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from methods.errors import InputError
from methods.integrator.model import EVENT_LABELS, Event, EventKind
from methods.integrator.slices import Bools
from methods.text import say
from methods.trace import Floats, Trace

MOST_EVENTS = 1000
DEFAULT_THRESHOLD = 2.0

_WITH_VALUE = ("threshold", "width", "min_area", "min_height")
_LINE_ENDS: dict[EventKind, EventKind] = {"horizontal_on": "horizontal_off", "straight_on": "straight_off"}


class Line(NamedTuple):
    """A stretch with one ruled baseline."""

    start: float
    end: float
    horizontal: bool


def position_of(trace: Trace, time_min: float) -> float:
    return float((time_min * 60 - trace.start_s) / trace.step_s + 0.5)


def check_events(events: Sequence[Event]) -> None:
    """Raise InputError for events that cannot be carried out on any trace."""
    if len(events) > MOST_EVENTS:
        raise InputError(
            say("There are {count} timed events. The most is {most}.", count=len(events), most=MOST_EVENTS)
        )
    for event in events:
        _check_event(event)
    _paired_lines(events)


class Timetable:
    def __init__(self, events: Sequence[Event], trace: Trace) -> None:
        check_events(events)
        self._events = [(position_of(trace, e.time_min), e) for e in sorted(events, key=lambda e: e.time_min)]
        size = trace.signal.size
        stretches = [
            Line(max(position_of(trace, start), 0.0), min(position_of(trace, end), size), horizontal)
            for start, end, horizontal in _paired_lines(events)
        ]
        self.lines = [line for line in stretches if line.end - line.start >= 2]

    def positions(self, kind: EventKind) -> list[float]:
        return [position for position, event in self._events if event.kind == kind]

    def largest(self, kind: EventKind) -> float:
        return max((event.value or 0.0 for _, event in self._events if event.kind == kind), default=0.0)

    def value(self, kind: EventKind, at: Floats, default: float = 0.0) -> Floats | float:
        """The value of the latest event of this kind before each position."""
        values = [event.value for _, event in self._events if event.kind == kind]
        if not values:
            return default
        return np.array([default, *values], dtype=np.float64)[np.searchsorted(self.positions(kind), at, side="right")]

    def during(self, on: EventKind, off: tuple[EventKind, ...], at: Floats) -> Bools:
        """Whether each position comes after an `on` with no `off` since."""
        changes = [(position, event.kind == on) for position, event in self._events if event.kind in (on, *off)]
        if not changes:
            return np.zeros(at.size, dtype=np.bool_)
        positions, states = zip(*changes, strict=True)
        inside: Bools = np.array([False, *states])[np.searchsorted(positions, at, side="right")]
        return inside

    def ruled(self, at: Floats) -> Bools:
        """Whether each position has a horizontal or a straight baseline."""
        inside = np.zeros(at.size, dtype=np.bool_)
        for line in self.lines:
            inside |= (line.start <= at) & (at < line.end)
        return inside


def _check_event(event: Event) -> None:
    if event.kind not in EVENT_LABELS:
        raise InputError(say("There is no timed event called “{text}”.", text=event.kind))
    label, time = EVENT_LABELS[event.kind], event.time_min
    if not math.isfinite(time):
        raise InputError(say("The time of the event “{event}” is not a number.", event=label))
    if event.kind not in _WITH_VALUE:
        if event.value is not None:
            raise InputError(say("The event “{event}” at {time:g} min takes no value.", event=label, time=time))
    elif event.value is None or not 0 <= event.value < math.inf:
        raise InputError(say("The event “{event}” at {time:g} min needs a value of 0 or more.", event=label, time=time))


def _paired_lines(events: Sequence[Event]) -> list[tuple[float, float, bool]]:
    """The start and the end of each ruled baseline in minutes, and whether it is horizontal."""
    lines: list[tuple[float, float, bool]] = []
    opened: Event | None = None
    # At one and the same time, a line ends before the next begins.
    for event in sorted(events, key=lambda event: (event.time_min, event.kind in _LINE_ENDS)):
        if event.kind in _LINE_ENDS:
            if opened is not None:
                raise _unclosed(opened)
            opened = event
        elif event.kind in _LINE_ENDS.values():
            if opened is None or _LINE_ENDS[opened.kind] != event.kind:
                label = EVENT_LABELS[event.kind]
                raise InputError(
                    say(
                        "The event “{event}” at {time:g} min ends a baseline that no earlier event begins.",
                        event=label,
                        time=event.time_min,
                    )
                )
            lines.append((opened.time_min, event.time_min, opened.kind == "horizontal_on"))
            opened = None
    if opened is not None and opened.kind == "straight_on":
        raise _unclosed(opened)
    return lines if opened is None else [*lines, (opened.time_min, math.inf, True)]


def _unclosed(event: Event) -> InputError:
    return InputError(
        say(
            "The event “{event}” at {time:g} min needs the event “{end}” after it, before any other baseline begins.",
            event=EVENT_LABELS[event.kind],
            time=event.time_min,
            end=EVENT_LABELS[_LINE_ENDS[event.kind]],
        )
    )
