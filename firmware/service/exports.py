"""One run's trace as a file."""

from datetime import datetime

from firmware.files.writers import trace_andi, trace_csv
from firmware.records.batches import RunRecord
from firmware.records.store import Store
from firmware.service.raw import load_journal
from methods.results import RunView


def run_csv(store: Store, run: RunRecord) -> bytes:
    return trace_csv(load_journal(store, run).trace)


def run_andi(store: Store, run: RunRecord, view: RunView | None) -> bytes:
    journal = load_journal(store, run)
    return trace_andi(
        journal.trace,
        view.peaks if view else (),
        sample_name=run.name,
        operator=run.operator,
        injected=datetime.fromisoformat(journal.header.started_at),
        simulated=run.simulated,
    )
