"""One signal of a run, or its peaks, as a file."""

from collections.abc import Iterator
from datetime import datetime

from firmware.files.writers import trace_andi, trace_csv
from firmware.journal.reader import Journal
from firmware.records.batches import RunRecord
from firmware.records.errors import ConflictError
from firmware.records.store import Store
from firmware.service.raw import load_journal, one_signal, recorded_signals
from methods.results import RunView
from methods.text import say


def run_csv(store: Store, run: RunRecord, signal: int = 1) -> bytes:
    return trace_csv(one_signal(run, _recorded(store, run).trace, signal))


def run_peaks_csv(store: Store, run: RunRecord, view: RunView | None, signal: int) -> bytes:
    from firmware.files.peaks_csv import peaks_csv

    trace = one_signal(run, _recorded(store, run).trace, signal)
    if view is None:
        raise ConflictError(say("{run} has no table of peaks.", run=run.label))
    return peaks_csv(view, signal, trace.unit)


def run_andi(store: Store, run: RunRecord, view: RunView | None, signal: int = 1) -> bytes:
    journal = _recorded(store, run)
    return trace_andi(
        one_signal(run, journal.trace, signal),
        view.peaks if view else (),
        sample_name=run.name,
        operator=run.operator,
        injected=datetime.fromisoformat(journal.header.started_at),
        simulated=run.simulated,
    )


def run_andi_files(store: Store, run: RunRecord, view: RunView | None) -> Iterator[tuple[str, bytes]]:
    """ANDI holds one signal, so there is a file for each, with the end of its name."""
    yield f"-run{run.id}.cdf", run_andi(store, run, view and view.of(1))
    if len(recorded_signals(store, run)) > 1:
        yield f"-run{run.id}-signal2.cdf", run_andi(store, run, view and view.of(2), 2)


def _recorded(store: Store, run: RunRecord) -> Journal:
    if not run.sha256 and not (run.state == "active" and store.journal(run).exists()):
        raise ConflictError(say("{run} has no trace.", run=run.label))
    return load_journal(store, run)
