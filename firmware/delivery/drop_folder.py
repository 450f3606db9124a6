"""Delivery as files in a folder that another program watches."""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from firmware.delivery.document import Document, document
from firmware.durable import sweep_drafts, write_atomically
from firmware.files.report.model import ReportSample
from firmware.records.outbox import Message
from firmware.records.store import Store
from firmware.service.exports import run_andi_files
from firmware.service.reports import report, report_sample
from methods.errors import InputError
from methods.results import SampleResult
from methods.text import say


class FolderSender:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._swept = ""

    def prepare(self) -> None:
        """The folder is never made here: under a share that is not mounted, results would vanish into the card."""
        folder = self._store.settings.current.drop_folder.folder
        if not Path(folder).is_dir():
            raise InputError(
                say("The folder {folder} is not there. Is the share or the stick connected?", folder=folder)
            )
        if folder != self._swept:
            sweep_drafts(Path(folder))
            self._swept = folder

    def send(self, message: Message) -> None:
        settings = self._store.settings.current
        # Nothing that a user typed for a sample goes into a file's name.
        stem = (
            f"{settings.laboratory.instrument}-{message.result_id:06d}-r{message.revision}"
            f"-{message.event}-{message.message_id[:8]}"
        )
        for suffix, content in self._files(message):
            write_atomically(Path(settings.drop_folder.folder) / f"{stem}{suffix}", content)

    def close(self) -> None:
        """A folder has no connection to close."""

    def _files(self, message: Message) -> Iterator[tuple[str, bytes]]:
        """The JSON comes last, so that its arrival means the others are there."""
        store = self._store
        formats = store.settings.current.drop_folder.formats
        if store.outbox.recalled(message):
            # The records have nothing to make a report of.
            formats = tuple(each for each in formats if each != "pdf")
            sample = _recalled_row(document(store, message))
        else:
            sample = report_sample(store, message.result_id, message.revision)
        if "andi" in formats and message.event != "withdrawn":
            for run in store.results.revision(message.result_id, message.revision).runs:
                if run.sha256:
                    yield from run_andi_files(store, store.runs.get(run.id), run.view)
        if "pdf" in formats:
            from firmware.files.report.pdf import report_pdf

            yield ".pdf", report_pdf(report(store, [sample], store.settings.current.laboratory.language))
        if "csv" in formats:
            from firmware.files.report.table import results_csv

            yield ".csv", results_csv([sample])
        if "json" in formats or message.event == "withdrawn":
            yield ".json", msgspec.json.encode(document(store, message))


def _recalled_row(recalled: Document) -> ReportSample:
    return ReportSample(
        result=SampleResult(name=recalled.name, role=recalled.role, runs=[], quantities=[], notes=recalled.notes),
        runs=[],
        checks=recalled.checks,
        designation=recalled.designation,
        standard_title="",
        method_name=recalled.method,
        batch=recalled.batch,
        revision=recalled.revision,
        standing="withdrawn",
        simulated=recalled.simulated,
    )
