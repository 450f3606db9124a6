"""A stored run as the calculation needs it, with the proof that its raw data is what was recorded."""

import hashlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from firmware.control.checks import run_checks
from firmware.journal.model import Ending, Header
from firmware.journal.reader import Journal, read_journal
from firmware.journal.summary import open_journal, read_opening
from firmware.records.batches import RunRecord
from firmware.records.errors import MissingRunError, NotFoundError
from firmware.records.store import Store
from methods import registry
from methods.errors import InputError
from methods.program import Program
from methods.results import Check
from methods.signals import no_second_signal, trace_on
from methods.standard import Run, Standard
from methods.text import say
from methods.trace import Trace

_RAMP_SETTLING_S = 30.0


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load_journal(store: Store, run: RunRecord) -> Journal:
    path = store.journal(run)
    if not path.exists():
        raise MissingRunError(
            say("The raw data of {run} is missing: {path}. Restore a backup.", run=run.label, path=path)
        )
    return read_journal(path)


def load_trace(store: Store, run: RunRecord) -> Trace | None:
    return None if run.source == "typed" else load_journal(store, run).trace


def recorded_header(store: Store, run: RunRecord) -> Header | None:
    """None without a journal that can be opened. Whoever needs the slices is told why."""
    path = store.journal(run)
    try:
        with open_journal(path) as file:
            return read_opening(file, path.name)[0].header
    except (InputError, OSError):
        return None


def recorded_signals(store: Store, run: RunRecord) -> list[str]:
    """The names of a run's signals."""
    header = recorded_header(store, run)
    return [each.name for each in (header, header.second) if each] if header else []


def program_of(store: Store, run: RunRecord, of_method: Program) -> Program:
    """A run that was given to another method keeps the oven program that it was made with."""
    header = recorded_header(store, run)
    own = header and header.program
    return own if own and own.has_oven and not own.same_retention(of_method) else of_method


def one_signal(run: RunRecord, trace: Trace, signal: int) -> Trace:
    if (chosen := trace_on(trace, signal)) is None:
        raise NotFoundError(no_second_signal(run.label))
    return chosen


def method_run(store: Store, standard: Standard, run: RunRecord, signals: Collection[int] = (1,)) -> Run:
    """`signals` are those that the method reads. No other is kept, and the loss of another fails nothing."""
    try:
        fields = registry.parse_fields(standard, run.role, run.fields)
    except InputError as error:
        raise InputError(say("{run}: {cause}", run=run.label, cause=error)) from error
    if run.source == "typed":
        return Run(run.label, run.role, fields, None)
    journal = load_journal(store, run)
    checks = _verdicts(journal, run, signals)
    if journal.damage or checksum(store.journal(run)) != run.sha256:
        message = say("The raw data of {run} is damaged or was altered. Restore a backup.", run=run.label)
        checks = [*checks, Check(id="raw_data", passed=False, value=None, limit="", message=message)]
    # No standard reads the oven's trace, and a whole batch is in memory at once.
    second = journal.trace.second if 2 in signals else None
    trace = replace(journal.trace, oven_c=None, second=second and replace(second, oven_c=None))
    return Run(run.label, run.role, fields, trace, checks)


def _verdicts(journal: Journal, run: RunRecord, signals: Collection[int]) -> list[Check]:
    """A complete run that was cut short is one that a person chose to use. Its method judges its length."""
    checks = run_checks(journal.ending or _ending_by_trace(journal), run.label, signals=signals)
    return [check for check in checks if check.id != "run_complete" or run.state != "complete"]


def _ending_by_trace(journal: Journal) -> Ending:
    """After a power cut the control process has left no verdict on an oven that it drove."""
    trace, corners = journal.trace, journal.header.program.corners() if journal.header.program else []
    if trace.oven_c is None or not corners or not trace.signal.size:
        return Ending(outcome="shutdown")
    times_s, set_c = np.array(corners).T
    error_c = np.abs(trace.oven_c - np.interp(trace.time_s, times_s, set_c))
    for start_s in times_s[:-1][np.diff(set_c) > 0]:
        error_c[(trace.time_s >= start_s) & (trace.time_s < start_s + _RAMP_SETTLING_S)] = 0.0
    worst = int(error_c.argmax())
    return Ending(outcome="shutdown", oven_error_c=float(error_c[worst]), oven_error_at_s=float(trace.time_s[worst]))
