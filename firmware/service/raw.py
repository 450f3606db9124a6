"""A stored run as the calculation needs it, with the proof that its raw data is what was recorded."""

import hashlib
from dataclasses import replace
from pathlib import Path

from firmware.control.checks import run_checks
from firmware.journal.reader import Journal, read_journal
from firmware.records.batches import RunRecord
from firmware.records.errors import MissingRunError
from firmware.records.store import Store
from methods import registry
from methods.errors import InputError
from methods.results import Check
from methods.standard import Run, Standard
from methods.text import say
from methods.trace import Trace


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


def method_run(store: Store, standard: Standard, run: RunRecord) -> Run:
    try:
        fields = registry.parse_fields(standard, run.role, run.fields)
    except InputError as error:
        raise InputError(say("{run}: {cause}", run=run.label, cause=error)) from error
    if run.source == "typed":
        return Run(run.label, run.role, fields, None)
    journal = load_journal(store, run)
    checks = run_checks(journal.ending, run.label)
    if journal.damage or checksum(store.journal(run)) != run.sha256:
        message = say("The raw data of {run} is damaged or was altered. Restore a backup.", run=run.label)
        checks = [*checks, Check(id="raw_data", passed=False, value=None, limit="", message=message)]
    # No standard reads the oven's trace, and a whole batch is in memory at once.
    return Run(run.label, run.role, fields, replace(journal.trace, oven_c=None), checks)
