"""One run's trace as a file."""

from datetime import datetime

from firmware.files.writers import trace_andi, trace_csv
from firmware.journal.reader import Journal
from firmware.records.batches import RunRecord
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service.raw import load_journal
from methods.results import RunView
from methods.text import say


def run_csv(store: Store, run: RunRecord) -> bytes:
    return trace_csv(_recorded(store, run).trace)


def run_andi(store: Store, run: RunRecord, view: RunView | None) -> bytes:
    journal = _recorded(store, run)
    return trace_andi(
        journal.trace,
        view.peaks if view else (),
        sample_name=run.name,
        operator=run.operator,
        injected=datetime.fromisoformat(journal.header.started_at),
        simulated=run.simulated,
    )


def _recorded(store: Store, run: RunRecord) -> Journal:
    if not run.sha256 and not (run.state == "active" and store.journal(run).exists()):
        raise ConflictError(say("{run} has no trace.", run=run.label))
    return load_journal(store, run)
