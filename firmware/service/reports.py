"""Stored results in the form that reports, tables and deliveries are made from."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial

from firmware.files.report.model import Approval, ReplacedReport, Report, ReportRun, ReportSample
from firmware.records.errors import DamagedRecordError
from firmware.records.results import ResultRecord, RevisionRecord
from firmware.records.revision import InputRun
from firmware.records.store import Store
from firmware.service.raw import load_trace, program_of
from methods import registry
from methods.results import Check, SampleResult
from methods.signals import both_as_integrated
from methods.standard import ReportFacts, Settings, Standard
from methods.trace import Trace


def body_of(store: Store, standard: Standard) -> str:
    """The body that the laboratory prefers, where that body has issued the standard."""
    preferred = store.settings.current.laboratory.designation
    return preferred if preferred in standard.designations else next(iter(standard.designations), "")


def designation(store: Store, standard: Standard) -> str:
    return standard.designations.get(body_of(store, standard), "")


def report_sample(store: Store, result_id: int, number: int | None = None) -> ReportSample:
    result = store.results.get(result_id)
    number = number or result.revision
    revision = store.results.revision(result_id, number)
    record = store.results.record(result_id, number)
    standard = registry.standard(revision.standard)
    method = store.library.get(revision.method_id, revision.method_version).method
    settings = registry.parse_settings(standard, revision.settings)
    acquired = next((run for each in revision.runs if (run := store.runs.get(each.id)).source == "instrument"), None)
    calibration = store.calibrations.get(revision.calibration_id) if revision.calibration_id else None
    operator = ", ".join(dict.fromkeys(run.operator for run in revision.runs if run.operator))
    # A file that carries no date is given that of its import.
    dated = any(run.clock == "file" or not run.source_file for run in revision.runs)
    facts = ReportFacts(
        designation=designation(store, standard), has_operator=bool(operator), has_date=dated, checks=revision.checks
    )
    return ReportSample(
        result=revision.sample,
        runs=[_report_run(store, standard, settings, run) for run in revision.runs],
        checks=revision.checks,
        designation=facts.designation,
        standard_title=standard.title,
        notes=[*revision.notes, *standard.report_notes(facts)],
        conditions=revision.conditions,
        departures=revision.departures,
        calibration=store.calibrations.body(calibration.id) if calibration else None,
        calibration_borrowed=calibration is not None and calibration.batch_id != result.batch_id,
        calibration_label=revision.calibration,
        program=program_of(store, acquired, method.program) if acquired else None,
        settings=settings,
        method_name=revision.method_name,
        method_version=revision.method_version,
        batch=result.batch,
        operator=operator,
        revision=number,
        reason=record.reason,
        approval=_approval(store, result_id, record),
        replaces=_replaced(store, result, number),
        standing=(
            "withdrawn"
            if result.withdrawn
            else "superseded"
            if number < result.revision
            else "provisional"
            if result.provisional
            else "final"
        ),
        software=revision.software,
        integrator_versions=revision.integrator_versions,
        simulated=revision.simulated,
    )


def sample_or_damage(store: Store, result: ResultRecord) -> ReportSample:
    """Among others, a result that rests on a damaged record keeps its place, with no figures and a failed check."""
    try:
        return report_sample(store, result.id)
    except DamagedRecordError as damage:
        return ReportSample(
            result=SampleResult(name=result.name, role=result.role, runs=[], quantities=[]),
            runs=[],
            checks=[Check(id="record", passed=False, value=None, limit="", message=str(damage), sample=result.name)],
            designation="",
            standard_title="",
            batch=result.batch,
            standing="damaged",
            integrator_versions=(),
        )


def report(store: Store, samples: Iterable[ReportSample], language: str) -> Report:
    laboratory = store.settings.current.laboratory
    return Report(
        samples=list(samples),
        issued=store.clock.now().astimezone(),
        laboratory=laboratory.name,
        address=laboratory.address,
        instrument=laboratory.instrument,
        language=language,
    )


def _approval(store: Store, result_id: int, record: RevisionRecord) -> Approval | None:
    if not (record.approved_by and record.approved_at):
        return None
    signed = store.signatures.signed_as(result_id, record)
    return Approval(by=record.approved_by, at=_local(record.approved_at), revision=signed)


def _replaced(store: Store, result: ResultRecord, number: int) -> ReplacedReport | None:
    if (old := store.signatures.replaced_by(result, number)) is None:
        return None
    approval = Approval(by=old.approved_by, at=_local(old.approved_at))
    return ReplacedReport(name=old.name, revision=old.revision, approval=approval)


def _report_run(store: Store, standard: Standard, settings: Settings, run: InputRun) -> ReportRun:
    def loader(run_id: int) -> Callable[[], Trace | None]:
        return partial(load_trace, store, store.runs.get(run_id))

    fields = registry.parse_fields(standard, run.role, run.fields)

    def as_integrated() -> Trace | None:
        return both_as_integrated(standard, settings, fields, trace) if (trace := loader(run.id)()) else None

    return ReportRun(
        label=store.runs.get(run.id).label,
        load=as_integrated,
        fields=fields,
        view=run.view,
        load_blank=loader(run.view.blank) if run.view and run.view.blank else None,
        injected=_local(run.started_at),
        clock_synchronised=None if run.clock == "file" else run.clock != "unsynchronised",
        column=store.fitted_column.of_run(store.runs.get(run.id)).name,
    )


def _local(stamp: str) -> datetime:
    return datetime.fromisoformat(stamp).astimezone()
