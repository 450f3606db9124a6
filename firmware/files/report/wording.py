"""A result's particulars in words, for the PDF and the table alike."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from msgspec import Struct

from firmware.files.report.model import ReportRun
from firmware.files.titles import entered_titles
from methods.integrator.model import AddPeak, DeletePeak, Edit, Event, MoveBaseline, MoveLimit, SplitPeak
from methods.program import Program
from methods.results import Table
from methods.rounding import significant
from methods.signals import about_signal, fields_on
from methods.standard import RunFields, Settings
from methods.text import say

STANDINGS = {
    "final": say("Final"),
    "provisional": say("Provisional"),
    "superseded": say("Superseded"),
    "withdrawn": say("Withdrawn"),
    "damaged": say("Damaged"),
}
STANDING_WARNINGS = {
    "provisional": say("PROVISIONAL: the batch is not finished, and this result may change"),
    "superseded": say("SUPERSEDED: a later revision replaces this result"),
    "withdrawn": say("WITHDRAWN: do not use this result"),
}


def moment(when: datetime | None) -> str:
    if when is None:
        return ""
    offset = when.strftime("%z")
    zone = "" if not offset else " UTC" if offset == "+0000" else f" UTC{offset[:3]}:{offset[3:5]}"
    return when.strftime("%Y-%m-%d %H:%M") + zone


def precision(value: float | None) -> str:
    return "" if value is None else significant(value, 2)


def checks_as_notes(notes: Iterable[str]) -> list[str]:
    """The notes that would have been failed checks, but for the method's settings."""
    opening = say("RetroGC's own check, as a note: {cause}", cause="")
    return [note for note in dict.fromkeys(notes) if opening in note]


def passed_but_for_notes(count: int) -> str:
    return say("No check failed, but only because the method turns findings into notes: {count}.", count=count)


def program_sentences(program: Program, measured: bool) -> Iterator[str]:
    if not program.has_oven:
        yield say("The oven program is not on record.")
    else:
        if not measured:
            yield say("This is what the GC was set to; no temperature was recorded.")
        yield say(
            "The oven starts at {start:g} °C and holds for {hold:g} min.",
            start=program.initial_c,
            hold=program.initial_hold_min,
        )
    for ramp in program.ramps:
        yield say(
            "It rises at {rate:g} °C/min to {end:g} °C and holds for {hold:g} min.",
            rate=ramp.rate_c_per_min,
            end=ramp.final_c,
            hold=ramp.hold_min,
        )
    words = {"length": program.duration_s / 60, "rate": program.slice_hz}
    if program.ends_at_next_start:
        yield say("The run lasts until the next start, or {length:.4g} min, at {rate:g} slices a second.", **words)
    else:
        yield say("The run lasts {length:.4g} min, at {rate:g} slices a second.", **words)
    for event in program.relay_events:
        if event.on:
            yield say("The relay “{key}” goes on at {time:g} min.", key=event.relay, time=event.time_min)
        else:
            yield say("The relay “{key}” goes off at {time:g} min.", key=event.relay, time=event.time_min)


def event_sentences(settings: Settings) -> list[str]:
    second = [about_signal(2, _event_sentence(event)) for event in settings.events_of(2)]
    return [*map(_event_sentence, settings.events_of(1)), *second]


def _event_sentence(event: Event) -> str:
    text = event.kind if event.value is None else f"{event.kind} = {event.value:g}"
    return say("Integration event at {time:g} min: {text}.", time=event.time_min, text=text)


def edit_sentences(run: ReportRun) -> list[str]:
    return [
        *_edit_sentences(run.fields),
        *(about_signal(2, each) for each in _edit_sentences(fields_on(run.fields, 2))),
    ]


def _edit_sentences(fields: RunFields) -> list[str]:
    names = fields.peak_names.items()
    named = [say("The peak at {time:.3f} min was named “{key}”.", time=time, key=name) for name, time in names]
    return [*map(_edit_sentence, fields.edits), *named]


def _edit_sentence(edit: Edit) -> str:
    match edit:
        case AddPeak(start, end):
            return say("A peak was added from {start:.3f} to {end:.3f} min.", start=start, end=end)
        case DeletePeak(time):
            return say("The peak at {time:.3f} min was deleted.", time=time)
        case SplitPeak(time):
            return say("A peak was split at {time:.3f} min.", time=time)
        case MoveLimit(time, "start", to):
            return say("The start of the peak at {time:.3f} min was moved to {to:.3f} min.", time=time, to=to)
        case MoveLimit(time, _, to):
            return say("The end of the peak at {time:.3f} min was moved to {to:.3f} min.", time=time, to=to)
        case MoveBaseline(time, start, end):
            return say(
                "The baseline of the peak at {time:.3f} min was set to run from {start:.6g} to {end:.6g}.",
                time=time,
                start=start,
                end=end,
            )
    raise TypeError(edit)


def entered(run: ReportRun) -> tuple[list[tuple[str, str]], list[Table]]:
    """What the technician entered for a run: values such as masses, as (title, text), and typed tables."""
    values, tables = [], []
    for key, title in entered_titles(type(run.fields)).items():
        value = getattr(run.fields, key)
        if isinstance(value, list | tuple) and value and isinstance(value[0], Struct):
            columns = entered_titles(type(value[0]))
            tables.append(
                Table(title, list(columns.values()), [[_entry(getattr(r, c)) for c in columns] for r in value])
            )
        elif key != "name" and (text := _entry(value)):
            values.append((title, text))
    return values, tables


def _entry(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_entry(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(map(_entry, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
