"""Two channels of one file as the two signals of a run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from msgspec import structs

from firmware.files.model import ReadOptions, TraceFile
from firmware.files.readers import headings
from methods.errors import InputError
from methods.text import say

Read = Callable[[ReadOptions], TraceFile]

_LONGEST_NAME = 40


def read_channels(read: Read, options: ReadOptions) -> TraceFile:
    """Unless one channel is asked for, a second detector comes too. It never keeps the first from being read."""
    first = read(options)
    if options.second_channel is not None:
        return _as_asked(read, options, first, options.second_channel)
    if options.channel is not None or len(first.channels) < 2:
        return first
    try:
        second = read(structs.replace(options, channel=2))
    except InputError as error:
        return replace(first, notes=[*first.notes, say("The second channel was left out. {cause}", cause=str(error))])
    note = say(
        "The file has several channels ({text}); the first two were read, as signals 1 and 2. To read another, set "
        "the channel (--channel, channel).",
        text=headings.listed(first.channels),
    )
    both = _paired(first, second, *first.channels[:2])
    return replace(both, notes=[note, *both.notes])


def _as_asked(read: Read, options: ReadOptions, first: TraceFile, wanted: int | str) -> TraceFile:
    in_columns = first.format in ("CSV", "XLSX")
    second = read(structs.replace(options, **{"signal_column" if in_columns else "channel": wanted}))
    if np.array_equal(first.trace.signal, second.trace.signal):
        raise InputError(say("The second signal is the same as the first. Choose another channel or column for it."))
    places = (headings.find(each or 1, first.channels) for each in (options.channel, wanted))
    return _paired(first, second, *("" if place is None else first.channels[place] for place in places))


def _paired(first: TraceFile, second: TraceFile, *names: str) -> TraceFile:
    one, two = ("".join(filter(str.isprintable, name)).strip()[:_LONGEST_NAME] for name in names)
    notes = dict.fromkeys([*first.notes, *second.notes])
    notes.pop(headings.first_channel_note(first.channels), None)
    return replace(first, trace=replace(first.trace, name=one, second=replace(second.trace, name=two)), notes=[*notes])
