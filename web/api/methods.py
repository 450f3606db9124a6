"""The standards, and the laboratory's methods."""

from functools import cache
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from firmware.files.model import ReadOptions
from firmware.files.sample_list import parse_sample_list
from firmware.records.errors import ConflictError
from firmware.records.library import MethodVersion
from firmware.records.settings import ApplianceSettings
from firmware.service.default_method import choose_default, stored_default
from firmware.service.planner import MAX_BATCH_RUNS, Line
from firmware.service.reports import designation
from methods import registry
from methods.program import Program
from methods.standard import Method
from methods.text import say
from web.access import Call
from web.api.views import Labelled, labelled
from web.merge_patch import Patch, whole_or_patched
from web.preconditions import Editable
from web.routing import MAX_JSON_BYTES, Id, Reason, Routes, Upload

route = Routes("Methods")

Schema = dict[str, Any]


class RoleForm(Struct, frozen=True):
    label: str
    schema: Schema


class StandardSummary(Struct, frozen=True):
    key: str
    title: str
    designation: str


class StandardList(Struct, frozen=True):
    standards: list[StandardSummary]


class StandardForms(Struct, frozen=True):
    """JSON Schemas, from which the pages build their forms."""

    settings_schema: Schema
    roles: dict[str, RoleForm]
    preset: Method


class Forms(Struct, frozen=True):
    program: Schema
    read_options: Schema
    appliance: Schema
    standards: dict[str, StandardForms]


class MethodList(Struct, frozen=True):
    methods: list[MethodVersion]
    default_id: int | None
    """The method of a run for which none is chosen. Null until the built-in one has been used."""


class DefaultMethod(Struct, frozen=True, forbid_unknown_fields=True):
    method_id: Id | None
    """Null goes back to the one that the appliance came with."""


class Consequences(Struct, frozen=True):
    lapses: list[str]
    """The calibrations that new batches could no longer use."""
    moves_peaks: bool
    """Retention times would change, so names given by hand and checks passed earlier are no longer carried over."""


class MethodDetail(Struct, frozen=True, kw_only=True):
    id: int
    version: int
    archived: bool
    method: Method
    created_at: str
    user: str
    corners: list[tuple[float, float]]
    """The oven's set point as (seconds, °C)."""
    results: list[Labelled]
    compounds: list[Labelled]


class MethodPreview(Struct, frozen=True):
    corners: list[tuple[float, float]]
    results: list[Labelled]
    compounds: list[Labelled]


class MethodChange(Struct, frozen=True, forbid_unknown_fields=True):
    method: Method | None = None
    method_patch: Patch | None = None
    """In place of `method`: how it differs from the latest version, as a JSON Merge Patch."""
    archived: bool | None = None
    reason: Reason = ""


class Version(Struct, frozen=True):
    version: Id | None = None


class SequenceRequest(Struct, frozen=True, forbid_unknown_fields=True):
    samples: Annotated[list[dict[str, Any]], Meta(max_length=MAX_BATCH_RUNS)] = []
    """The fields of each sample."""
    calibrate: bool = False
    """Include the calibration runs even though a stored calibration stands."""


class Sequence(Struct, frozen=True):
    lines: list[Line]
    calibration: str
    """The stored calibration that stands for this method; empty where none does."""


class SampleRows(Struct, frozen=True):
    samples: list[dict[str, Any]]
    notes: list[str]


def _decided(version: MethodVersion | MethodDetail) -> object:
    # The method itself as well: after a restore, a version's number can come again.
    return version.id, version.version, version.archived, version.method


METHOD = Editable(
    stored=lambda call, method_id: _decided(call.store.library.get(method_id)),
    answer=MethodDetail,
    shown=lambda call, answer: _decided(answer),
    whole=lambda call, method_id: ("method", method_id),
)


@route("GET", "/standards", "read")
def list_standards(call: Call) -> StandardList:
    """The standards that a method can be built on."""
    return StandardList(
        [StandardSummary(key, each.title, designation(call.store, each)) for key, each in registry.standards().items()]
    )


@route("GET", "/forms", "read")
def get_forms(call: Call) -> Forms:
    """JSON Schemas of the oven program, the settings and each role's fields."""
    return _forms()


@route("GET", "/methods", "read")
def list_methods(call: Call) -> MethodList:
    """The latest version of each method."""
    control = call.appliance.control_status()
    default = stored_default(call.store, listening=control is None or control.mode == "listen")
    return MethodList(call.store.library.all(), default.id if default else None)


@route("PUT", "/settings/default-method", "administrator")
def set_default_method(call: Call, body: DefaultMethod) -> MethodList:
    """Choose the method for Record and for a start contact that nobody announced."""
    choose_default(call.store, body.method_id, call.by)
    return list_methods(call)


@route("POST", "/methods", "administrator", status=201, tagged=METHOD)
def create_method(call: Call, body: Method) -> MethodDetail:
    """Add a method."""
    return _detail(call.store.library.create(body, call.by))


@route("POST", "/methods/preview", "viewer")
def preview_method(call: Call, body: Method) -> MethodPreview:
    """Check a method without saving it."""
    return _preview(body)


@route("GET", "/methods/{method_id}", "read", tagged=METHOD)
def get_method(call: Call, method_id: int, query: Version) -> MethodDetail:
    """A method, at its latest version or an earlier one."""
    return _detail(call.store.library.get(method_id, query.version))


@route("POST", "/methods/{method_id}/consequences", "operator")
def get_consequences(call: Call, method_id: int, body: Method) -> Consequences:
    """Check a method, and tell what saving it as this one's next version would lapse. Nothing is saved."""
    _preview(body)
    latest = call.store.library.get(method_id).method
    if body.standard != latest.standard:
        raise ConflictError(say("A method cannot change its standard. Make a new method."))
    lapses = [record.label for record in call.store.calibrations.lapsed_by(method_id, body)]
    return Consequences(lapses, not latest.program.same_retention(body.program))


@route("PATCH", "/methods/{method_id}", "administrator", tagged=METHOD)
def change_method(call: Call, method_id: int, body: MethodChange) -> MethodDetail:
    """Save a new version, or archive the method. Batches and results keep the version that they have."""
    library = call.store.library
    with call.store.database.transaction():
        latest = msgspec.to_builtins(library.get(method_id).method)
        method = whole_or_patched("method", body.method, body.method_patch, latest)
        if method is not None:
            library.revise(method_id, registry.convert(method, Method), call.by, body.reason)
        if body.archived is not None:
            library.archive(method_id, body.archived, call.by)
    return _detail(library.get(method_id))


@route("POST", "/methods/{method_id}/sequence", "operator")
def plan_sequence(call: Call, method_id: int, body: SequenceRequest) -> Sequence:
    """The runs that the standard calls for around these samples. Nothing is saved."""
    simulated = call.appliance.simulated
    lines = call.appliance.planner.sequence(method_id, body.samples, simulated=simulated, calibrate=body.calibrate)
    standing = call.store.calibrations.standing(method_id, call.store.library.get(method_id).method, simulated)
    return Sequence(lines, standing.label if standing else "")


@route("POST", "/methods/{method_id}/sample-list", "operator", max_upload_bytes=2 * MAX_JSON_BYTES)
def read_sample_list(call: Call, method_id: int, upload: Upload) -> SampleRows:
    """Read a list of samples from CSV, XLSX or pasted text. Nothing is saved."""
    standard = registry.standard(call.store.library.get(method_id).method.standard)
    found = parse_sample_list(upload.stream.read(), standard.roles["sample"].fields, name=upload.name)
    call.appliance.planner.require_list_fits(method_id, found.rows)
    return SampleRows(found.rows, found.notes)


def _preview(method: Method) -> MethodPreview:
    standard = registry.standard(method.standard)
    settings = registry.parse_settings(standard, method.settings)
    return MethodPreview(
        method.program.corners(), labelled(standard.result_labels(settings)), labelled(standard.compounds(settings))
    )


def _detail(version: MethodVersion) -> MethodDetail:
    return MethodDetail(**msgspec.structs.asdict(version), **msgspec.structs.asdict(_preview(version.method)))


@cache
def _forms() -> Forms:
    schema = msgspec.json.schema
    standards = {
        key: StandardForms(
            schema(standard.settings),
            {name: RoleForm(role.label, schema(role.fields)) for name, role in standard.roles.items()},
            registry.preset(key),
        )
        for key, standard in registry.standards().items()
    }
    return Forms(schema(Program), schema(ReadOptions), schema(ApplianceSettings), standards)
