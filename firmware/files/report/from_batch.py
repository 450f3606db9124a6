"""A report's input from a batch file and its result."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from firmware.files.batch_file import BatchFile
from firmware.files.report.model import Report, ReportRun, ReportSample
from methods import registry
from methods.conversion import unknown
from methods.errors import InputError
from methods.results import BatchResult
from methods.standard import Standard
from methods.text import say
from methods.trace import Trace


def batch_report(source: BatchFile, result: BatchResult, issued: datetime, language: str = "en") -> Report:
    batch, details = source.batch, source.report
    standard = registry.standard(batch.method)
    views = {view.run: view for view in result.views}

    def loader(index: int) -> Callable[[], Trace | None]:
        return lambda: batch.runs[index].trace

    def run(index: int) -> ReportRun:
        view = views.get(index)
        return ReportRun(
            label=batch.runs[index].label,
            load=loader(index),
            fields=batch.runs[index].fields,
            view=view,
            load_blank=loader(view.blank) if view and view.blank is not None else None,
            injected=source.injected[index],
        )

    samples = [
        ReportSample(
            result=sample,
            runs=[run(index) for index in sample.runs],
            checks=result.checks_of(sample),
            designation=_designation(standard, details.designation),
            standard_title=standard.title,
            notes=result.notes,
            conditions=result.conditions,
            departures=result.departures,
            calibration=result.calibration,
            program=batch.program,
            events=batch.settings.events,
            batch=details.batch or _batch_name(source.path),
            operator=details.operator,
            simulated=source.simulated,
        )
        for sample in result.samples
    ]
    return Report(
        samples=samples,
        issued=issued,
        laboratory=details.laboratory,
        address=details.address,
        instrument=details.instrument,
        language=language,
    )


def _batch_name(path: Path) -> str:
    return path.resolve().parent.name if path.stem.lower() == "batch" else path.stem


def _designation(standard: Standard, body: str) -> str:
    by_body = {key.casefold(): number for key, number in standard.designations.items()}
    if body and body.casefold() not in by_body:
        hint = unknown(body, standard.designations)
        raise InputError(
            say("“{key}” cannot be “{value}”. {hint}", key="report.designation", value=body[:60], hint=hint)
        )
    return by_body[body.casefold()] if body else next(iter(by_body.values()), "")
