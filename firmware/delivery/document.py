"""The JSON that a delivered result consists of. Other programs read it: add fields, and never rename one."""

from msgspec import Struct
from msgspec.structs import replace

from firmware.records.database import unpack
from firmware.records.outbox import DeliveryEvent, Message
from firmware.records.revision import InputRun
from firmware.records.store import Store
from firmware.service.raw import recorded_signals
from firmware.service.reports import designation
from methods import registry
from methods.results import Check, Quantity

DOCUMENT_FORMAT = 1


class DeliveredRun(Struct, frozen=True):
    id: int
    started_at: str
    clock: str
    operator: str
    sha256: str
    signals: list[str] = []
    """The names of its detectors: one or two. A name may be empty."""


class Document(Struct, frozen=True, kw_only=True):
    format: int
    id: str
    event: DeliveryEvent
    instrument: str
    result_id: int
    result_uid: str
    """Unlike `result_id`, it is unique among appliances."""
    revision: int
    name: str
    role: str
    batch: str
    standard: str
    designation: str
    method: str
    method_version: int
    simulated: bool
    passed: bool
    approved_by: str | None
    approved_at: str | None
    values: dict[str, float]
    reported: dict[str, str]
    quantities: list[Quantity]
    checks: list[Check]
    notes: list[str]
    departures: list[str]
    calibration: str
    runs: list[DeliveredRun]
    software: str
    integrator_versions: tuple[int, ...] = (1,)
    """Release 1.0 sent none."""
    signals: tuple[int, ...] = (1,)
    """Those that the result rests on."""
    on_second_signal: list[str] = []
    """The keys of the values that were read on the second signal."""


def document(store: Store, message: Message) -> Document:
    if recalled := store.outbox.recalled(message):
        return replace(unpack(recalled, Document), id=message.message_id)
    revision = store.results.revision(message.result_id, message.revision)
    [record] = [each for each in store.results.revisions(message.result_id) if each.number == message.revision]
    sample = revision.sample
    standard = registry.standard(revision.standard)
    settings = registry.parse_settings(standard, revision.settings)
    withdrawn = message.event == "withdrawn"
    if withdrawn:
        # A reader that overlooks the event must find no number to take.
        sample = replace(sample, quantities=[])
    return Document(
        format=DOCUMENT_FORMAT,
        id=message.message_id,
        event=message.event,
        instrument=store.settings.current.laboratory.instrument,
        result_id=message.result_id,
        result_uid=store.outbox.result_uid(message.result_id),
        revision=message.revision,
        name=sample.name,
        role=sample.role,
        batch=store.results.get(message.result_id).batch,
        standard=revision.standard,
        designation=designation(store, standard),
        method=revision.method_name,
        method_version=revision.method_version,
        simulated=revision.simulated,
        passed=revision.passed and not withdrawn,
        approved_by=record.approved_by,
        approved_at=record.approved_at,
        values=sample.values,
        reported=sample.reported,
        quantities=sample.quantities,
        checks=revision.checks,
        notes=[*revision.notes, *sample.notes],
        departures=revision.departures,
        calibration=revision.calibration,
        runs=[_delivered(store, run) for run in revision.runs],
        software=revision.software,
        integrator_versions=revision.integrator_versions,
        signals=settings.signals,
        on_second_signal=[key for key in sample.values if settings.signals == (2,) or key in settings.on_second],
    )


def _delivered(store: Store, run: InputRun) -> DeliveredRun:
    signals = recorded_signals(store, store.runs.get(run.id))
    return DeliveredRun(run.id, run.started_at, run.clock, run.operator, run.sha256, signals)


def without_figures(sent: Document) -> Document:
    """Enough to say which result it was."""
    return replace(sent, values={}, reported={}, quantities=[], checks=[], notes=[], departures=[])
