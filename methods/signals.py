"""A run may hold two detectors' signals. The standards and the checks are given one at a time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from msgspec import structs

from methods.errors import InputError
from methods.standard import Batch, Run, RunFields, Standard
from methods.text import say
from methods.trace import Trace

_F = TypeVar("_F", bound=RunFields)

_OF_ONE_SIGNAL = ("edits", "peak_names", "accepted_peaks")


def field_of(name: str, signal: int) -> str:
    """The field of a run that holds a signal's `edits`, `peak_names` or `accepted_peaks`."""
    return name if signal == 1 else f"second_{name}"


def trace_on(trace: Trace, signal: int) -> Trace | None:
    """One signal alone; None if there is no such signal."""
    if signal == 2:
        return trace.second
    return replace(trace, second=None) if trace.second else trace


def signal_label(signal: int, name: str) -> str:
    return say("Signal {number} ({key})", number=signal, key=name) if name else say("Signal {number}", number=signal)


def no_second_signal(label: str) -> str:
    return say("{run} has only one signal.", run=label)


def about_signal(signal: int, sentence: str) -> str:
    return say("On signal {number}: {cause}", number=signal, cause=sentence)


def fields_on(fields: _F, signal: int) -> _F:
    """With that signal's edits, names and acceptances in the first's place, checked as the role checks those."""
    if signal == 1:
        return fields
    own = {name: getattr(fields, field_of(name, signal)) for name in _OF_ONE_SIGNAL}
    return type(fields)(**structs.asdict(fields) | own)


def as_integrated(standard: Standard, settings: Any, fields: RunFields, trace: Trace, signal: int) -> Trace:
    """`trace` is that signal alone. A change of range that was typed is one of the signal that the method reads."""
    return standard.as_integrated(fields, trace) if signal in settings.signals else trace


def both_as_integrated(standard: Standard, settings: Any, fields: RunFields, trace: Trace) -> Trace:
    first = as_integrated(standard, settings, fields, replace(trace, second=None), 1)
    return replace(first, second=trace.second and as_integrated(standard, settings, fields, trace.second, 2))


def batch_on(batch: Batch, signal: int) -> Batch:
    runs = [_run_on(run, signal) for run in batch.runs]
    settings = batch.settings if len(batch.settings.signals) > 1 else batch.settings.on_signal(signal)
    if signal == 1:
        return replace(batch, settings=settings, runs=runs)
    _require_same_order(batch.runs)
    # What is remembered of the column was seen by the first detector.
    return replace(batch, settings=settings, runs=runs, passed_before=frozenset(), named_before=None)


def _require_same_order(runs: Sequence[Run]) -> None:
    """Exports of two days may list the same detectors the other way round."""
    labels = {(run.trace.name, run.trace.second.name): run.label for run in runs if run.trace and run.trace.second}
    for (first, second), label in labels.items():
        if first != second and (other := labels.get((second, first))):
            raise InputError(
                say(
                    "{run} and {other} have their two signals the other way round. Choose the channels of one of them.",
                    run=label,
                    other=other,
                )
            )


def _run_on(run: Run, signal: int) -> Run:
    if run.trace is None:
        return run
    if (trace := trace_on(run.trace, signal)) is None:
        raise InputError(
            say(
                "The method reads a second signal, and {run} has only one. Leave it out, or choose the first signal.",
                run=run.label,
            )
        )
    kept = run.kept and run.kept.of(signal)
    return replace(run, trace=trace, fields=fields_on(run.fields, signal), kept=kept, signal=signal)
