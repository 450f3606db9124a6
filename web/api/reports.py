"""Results as documents: a PDF to sign, or one table of many."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Annotated

from flask import Response
from msgspec import Meta
from werkzeug.exceptions import TooManyRequests

from firmware.files.report.model import ReportSample
from firmware.records.errors import ConflictError
from firmware.service.reports import report, report_sample, sample_or_damage
from methods.errors import InputError
from methods.text import say
from web.access import Call
from web.api.results import ResultQuery, RevisionQuery
from web.routing import Routes, download
from web.wording import asked_language

route = Routes("Reports")

MAX_TABLE_RESULTS = 2000
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# One is made at a time, for the Pi's memory. Few may wait, so that threads are left for the live pages.
_making = threading.Lock()
_waiting = threading.BoundedSemaphore(3)


class TableQuery(ResultQuery, frozen=True, kw_only=True):
    limit: Annotated[int, Meta(ge=1, le=MAX_TABLE_RESULTS)] = MAX_TABLE_RESULTS


@route("GET", "/results/{result_id}/report.pdf", "read", media_type="application/pdf")
def export_result_pdf(call: Call, result_id: int, query: RevisionQuery) -> Response:
    """The report on one sample."""
    sample = report_sample(call.store, result_id, query.revision)
    return _pdf(call, [sample], f"result-{result_id}-r{sample.revision}.pdf")


@route("GET", "/batches/{batch_id}/report.pdf", "read", media_type="application/pdf")
def export_batch_pdf(call: Call, batch_id: int) -> Response:
    """The report on every sample of a batch."""
    results = call.store.results.of_batch(call.store.batches.get(batch_id).id)
    if not results:
        raise ConflictError(say("This batch has no results yet."))
    return _pdf(call, (sample_or_damage(call.store, result) for result in results), f"batch-{batch_id}.pdf")


@route("GET", "/results.csv", "read", media_type="text/csv")
def export_results_csv(call: Call, query: TableQuery) -> Response:
    """One table of the results that match, as CSV."""
    from firmware.files.report.table import results_csv

    with _turn():
        return download(results_csv(_matching(call, query), asked_language() or "en"), "results.csv", "text/csv")


@route("GET", "/results.xlsx", "read", media_type=_XLSX)
def export_results_xlsx(call: Call, query: TableQuery) -> Response:
    """One table of the results that match, as a workbook."""
    from firmware.files.report.table import results_xlsx

    with _turn():
        return download(results_xlsx(_matching(call, query), asked_language() or "en"), "results.xlsx", _XLSX)


def _pdf(call: Call, samples: Iterable[ReportSample], name: str) -> Response:
    from firmware.files.report.pdf import report_pdf

    language = asked_language() or call.store.settings.current.laboratory.language
    with _turn():
        return download(report_pdf(report(call.store, samples, language)), name, "application/pdf")


def _matching(call: Call, query: TableQuery) -> Iterator[ReportSample]:
    found = call.store.results.page(query.wanted(), query.limit + 1, query.offset)
    if len(found) > MAX_TABLE_RESULTS:
        raise InputError(say("A table holds at most {count} results. Narrow the search.", count=MAX_TABLE_RESULTS))
    return (sample_or_damage(call.store, result) for result in reversed(found[: query.limit]))


@contextmanager
def _turn() -> Iterator[None]:
    if not _waiting.acquire(blocking=False):
        raise TooManyRequests(say("Other reports are being made. Try again in a moment."), retry_after=2)
    try:
        with _making:
            yield
    finally:
        _waiting.release()
