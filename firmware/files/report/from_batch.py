"""A report's input from a batch file and its result."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from firmware.files.batch_file import BatchFile, issuing_body, report_notes
from firmware.files.report.model import Report, ReportRun, ReportSample
from methods import registry
from methods.results import BatchResult
from methods.signals import both_as_integrated
from methods.trace import Trace


def batch_report(source: BatchFile, result: BatchResult, issued: datetime, language: str = "en") -> Report:
    batch, details = source.batch, source.report
    standard = registry.standard(batch.method)
    views = {view.run: view for view in result.views}
    gaps = [note for note in report_notes(source, result) if note not in result.notes]

    def loader(index: int) -> Callable[[], Trace | None]:
        fields, trace = batch.runs[index].fields, batch.runs[index].trace
        return lambda: both_as_integrated(standard, batch.settings, fields, trace) if trace else None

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
            designation=standard.designations.get(issuing_body(standard, details.designation), ""),
            standard_title=standard.title,
            notes=[*result.notes, *gaps],
            conditions=result.conditions,
            departures=result.departures,
            calibration=result.calibration,
            program=batch.program,
            settings=batch.settings,
            batch=details.batch or _batch_name(source.path),
            operator=details.operator,
            tested_on=details.tested_on,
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
