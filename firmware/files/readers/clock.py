"""Tables whose times are written as a clock shows them, as data loggers and multimeters save them."""

import re
from dataclasses import replace

import msgspec

from firmware.files.model import ReadOptions, TraceFile
from firmware.files.readers import headings
from firmware.files.readers.table import head_and_layout, read_table
from methods.errors import InputError
from methods.text import say

_HALF_DAY_US = 43_200_000_000
_LONGEST_DELAY_US = 5_000_000
"""A clock that begins later than this was not started at the injection."""

_CLOCK = (
    r"(?<![\w:.])(?:[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}[ T])?(?:(?P<hours>[0-9]{1,2}):)?"
    r"(?P<minutes>[0-9]{1,3}):(?P<seconds>[0-5][0-9](?:[SIGNS][0-9]{1,9})?)"
    r"(?: ?[AP]M|Z|[-+][0-9]{2}:?[0-9]{2})?(?![\w:])"
)
# Seconds are written with no decimal sign, so that they prove nothing about the signal's.
_MARK = "e-6"


def read_clock_table(text: str, rows: list[str], options: ReadOptions) -> TraceFile | None:
    """`rows` are some from the middle of `text`. None where they hold no clock, or better times beside it."""
    signs = ".," if all(re.search("[;\t|]", row) for row in rows if row) else "."
    clock = re.compile(_CLOCK.replace("SIGNS", signs))
    if any(len(clock.findall(row)) != 1 for row in rows if row) or _has_other_times(text, options):
        return None
    shown = [found for row in rows for found in clock.finditer(row)]
    if not all(found["hours"] for found in shown) and len({found[0] for found in shown}) < len(shown):
        return None  # 10:15 on several rows may as well be hours and minutes.
    # Titles may hold a clock too, so the rows alone say where the run begins.
    layout = head_and_layout(clock.sub(f"0{_MARK}", text[:200_000]))[1]
    column = next((c for c, cell in enumerate(layout.sample[0]) if cell.strip() == f"0{_MARK}"), None)
    *titles, body = text.split("\n", layout.start)
    first = clock.search(body)
    if column is None or first is None:
        return None
    first_us = _microseconds(first)
    of_day = first_us > _LONGEST_DELAY_US
    text = "\n".join([*titles, clock.sub(lambda found: _elapsed(found, first_us * of_day), body)])
    file = read_table(text, msgspec.structs.replace(options, time_unit="s", time_column=column + 1))
    if not of_day:
        return file
    note = say("The times are those of a clock; the first row was taken as the moment of injection.")
    return replace(file, notes=[*file.notes, note])


def _has_other_times(text: str, options: ReadOptions) -> bool:
    try:
        layout = head_and_layout(text)[1]
    except InputError:
        return False
    if options.time_column is not None:
        return headings.find(options.time_column, layout.names) in layout.numeric
    return any(headings.is_time(layout.names[column]) for column in layout.numeric)


def _microseconds(clock: re.Match[str]) -> int:
    seconds = int(clock["hours"] or 0) * 3600 + int(clock["minutes"]) * 60 + float(clock["seconds"].replace(",", "."))
    return round(seconds * 1e6)


def _elapsed(clock: re.Match[str], origin_us: int) -> str:
    """Dates are not read, since 01/02 is two days. No run lasts half a day, so this passes midnight and noon alike."""
    return f"{(_microseconds(clock) - origin_us) % _HALF_DAY_US}{_MARK}"
