"""Calibrations, what waits after a recovery, control charts and the comparison of two results."""

from contextlib import suppress
from typing import Annotated

from msgspec import Meta, Struct

from firmware.records.calibrations import CalibrationRecord
from firmware.records.errors import DamagedRecordError
from firmware.service import confirmation
from firmware.service.charts import Chart, ChartKey, ChartSummary, chart, list_charts
from methods import registry
from methods.comparison import Basis, Comparison, compare
from methods.results import Calibration
from web.access import Call
from web.routing import Id, Name, Paging, Reason, Routes

route = Routes("Quality")


class CalibrationSummary(Struct, frozen=True, kw_only=True):
    id: int
    label: str
    method_id: int
    method_name: str
    batch_id: int
    made_at: str
    simulated: bool
    passed: bool
    lapse: str | None
    """Why new batches do not use it; null while they do."""


class CalibrationList(Struct, frozen=True):
    calibrations: list[CalibrationSummary]
    next_offset: int | None


class CalibrationDetail(Struct, frozen=True):
    summary: CalibrationSummary
    calibration: Calibration


class RecoveredMethod(Struct, frozen=True, kw_only=True):
    id: int
    version: int
    name: str


class Waiting(Struct, frozen=True):
    methods: list[RecoveredMethod]
    calibrations: list[CalibrationSummary]


class MethodConfirmation(Struct, frozen=True, forbid_unknown_fields=True):
    version: Id
    """The one that was checked."""
    keep_history: bool = False
    """Let new batches rely on the ladders that were named, and the checks of the system that passed, before now."""
    reason: Reason = ""


class CalibrationDecision(Struct, frozen=True, forbid_unknown_fields=True):
    use: bool
    """False sets it aside for good."""
    reason: Reason = ""


class ChartList(Struct, frozen=True):
    charts: list[ChartSummary]
    next_offset: int | None


class ChartQuery(ChartKey, frozen=True, kw_only=True):
    method_id: Id
    expected: Annotated[float, Meta(ge=-1e300, le=1e300)]


class ComparisonQuery(Struct, frozen=True, kw_only=True):
    standard: Name
    key: Name
    first: float
    second: float
    basis: Basis = "repeatability"


@route("GET", "/calibrations", "read")
def list_calibrations(call: Call, query: Paging) -> CalibrationList:
    """Stored calibrations, newest first."""
    found, next_offset = query.with_gaps(call.store.calibrations.page)
    summaries = []
    for record in found:
        with suppress(DamagedRecordError):
            summaries.append(_summary(call, record))
    return CalibrationList(summaries, next_offset)


@route("GET", "/calibrations/{calibration_id}", "read")
def get_calibration(call: Call, calibration_id: int) -> CalibrationDetail:
    """A calibration with its raw points, tables and curves."""
    calibrations = call.store.calibrations
    return CalibrationDetail(_summary(call, calibrations.get(calibration_id)), calibrations.body(calibration_id))


@route("GET", "/recovered", "read")
def list_recovered(call: Call) -> Waiting:
    """What was recovered from the raw runs, and serves no new work until a person has confirmed it."""
    methods = confirmation.waiting_methods(call.store)
    return Waiting(
        [RecoveredMethod(id=each.id, version=each.version, name=each.method.name) for each in methods],
        [_summary(call, record) for record in confirmation.waiting_calibrations(call.store)],
    )


@route("POST", "/recovered/methods/{method_id}", "operator")
def confirm_recovered_method(call: Call, method_id: int, body: MethodConfirmation) -> None:
    """Confirm that a recovered method's program and settings are right."""
    confirmation.confirm_method(
        call.store, method_id, body.version, call.by, body.reason, keep_history=body.keep_history
    )


@route("POST", "/recovered/calibrations/{calibration_id}", "operator")
def decide_recovered_calibration(call: Call, calibration_id: int, body: CalibrationDecision) -> None:
    """Let new batches use a recovered calibration, or set it aside."""
    confirmation.decide_calibration(call.store, calibration_id, call.by, body.reason, use=body.use)


@route("GET", "/control-charts", "read")
def list_control_charts(call: Call, query: Paging) -> ChartList:
    """One chart for each result of each check or reference material."""
    found = list_charts(call.store, query.limit + 1, query.offset)
    return ChartList(found[: query.limit], query.next_offset(len(found)))


@route("GET", "/control-chart", "read")
def get_control_chart(call: Call, query: ChartQuery) -> Chart:
    """A Shewhart chart of the latest hundred results, with the run rules that they break."""
    return chart(call.store, query)


@route("GET", "/comparison", "read")
def compare_results(call: Call, query: ComparisonQuery) -> Comparison:
    """Whether two values of one result agree within the standard's r or R."""
    return compare(registry.standard(query.standard), query.key, query.first, query.second, query.basis)


def _summary(call: Call, record: CalibrationRecord) -> CalibrationSummary:
    method = call.store.library.get(record.method_id).method
    return CalibrationSummary(
        id=record.id,
        label=record.label,
        method_id=record.method_id,
        method_name=method.name,
        batch_id=record.batch_id,
        made_at=record.made_at,
        simulated=record.simulated,
        passed=record.passed,
        lapse=call.store.calibrations.lapse(record, method),
    )
