"""Results: search, revisions and approval."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct
from werkzeug.exceptions import Forbidden, Unauthorized

from firmware.records.results import ResultFilter, ResultRecord, ResultState, RevisionRecord
from firmware.records.revision import Revision
from firmware.records.settings import ApprovalRules
from firmware.records.signatures import Replaced
from firmware.service.history import standards_of
from firmware.service.planner import MAX_BATCH_RUNS
from firmware.service.reports import designation
from methods import registry
from methods.text import say
from web.access import Call
from web.api.session import Password, authenticate
from web.routing import Id, Name, Paging, Reason, Routes

route = Routes("Results")


class ResultQuery(Paging, frozen=True, kw_only=True):
    search: Name = ""
    """Words that must all be in the sample's, the batch's or the operator's name."""
    method_id: Id | None = None
    batch_id: Id | None = None
    role: Name = ""
    state: ResultState = "current"
    since: date | None = None
    until: date | None = None

    def wanted(self) -> ResultFilter:
        return ResultFilter(**{name: getattr(self, name) for name in ResultFilter.__struct_fields__})


class ResultList(Struct, frozen=True):
    results: list[ResultRecord]
    next_offset: int | None


class ResultDetail(Struct, frozen=True, kw_only=True):
    result: ResultRecord
    designation: str
    title: str
    number: int
    """The revision that is shown."""
    values: dict[str, float]
    reported: dict[str, str]
    revision: Revision
    revisions: list[RevisionRecord]
    standards: list[int]
    """The runs of its calibration, which may be in another batch."""
    signed_as: int | None
    """The revision that a person signed, if the one shown is approved: it, or an earlier one that reports the same."""
    replaces: Replaced | None
    """The last approved revision before the one shown."""


class RevisionQuery(Struct, frozen=True):
    revision: Id | None = None


class Approval(Struct, frozen=True, forbid_unknown_fields=True):
    revision: Id
    reason: Reason = ""
    """Needed where a check failed."""
    password: Password = ""
    """The approver's own. Needed where the laboratory's settings ask for it."""


class Seen(Struct, frozen=True, forbid_unknown_fields=True):
    id: Id
    revision: Id


class Approvals(Struct, frozen=True, forbid_unknown_fields=True):
    results: Annotated[list[Seen], Meta(min_length=1, max_length=MAX_BATCH_RUNS)]
    password: Password = ""


class Approved(Struct, frozen=True):
    results: list[ResultRecord]


@route("GET", "/results", "read")
def list_results(call: Call, query: ResultQuery) -> ResultList:
    """Results at their latest revision, newest first."""
    found = call.store.results.page(query.wanted(), query.limit + 1, query.offset)
    return ResultList(found[: query.limit], query.next_offset(len(found)))


@route("GET", "/results/{result_id}", "read")
def get_result(call: Call, result_id: int, query: RevisionQuery) -> ResultDetail:
    """A result with its checks, notes and inputs, at its latest revision or an earlier one."""
    results = call.store.results
    result = results.get(result_id)
    number = query.revision or result.revision
    revision = results.revision(result_id, number)
    standard = registry.standard(revision.standard)
    return ResultDetail(
        result=result,
        designation=designation(call.store, standard),
        title=standard.title,
        number=number,
        values=revision.sample.values,
        reported=revision.sample.reported,
        revision=revision,
        revisions=results.revisions(result_id),
        standards=[run.id for run in standards_of(call.store, revision)],
        signed_as=call.store.signatures.signed_as(result_id, results.record(result_id, number)),
        replaces=call.store.signatures.replaced_by(result, number),
    )


@route("POST", "/results/{result_id}/approve", "operator")
def approve_result(call: Call, result_id: int, body: Approval) -> ResultDetail:
    """Approve the latest revision. The approval stands on later ones while the figures and the verdict do."""
    _require_password(call, body.password)
    call.appliance.analyst.approve(result_id, body.revision, call.by, body.reason)
    return get_result(call, result_id, RevisionQuery())


@route("GET", "/approval-rules", "read")
def get_approval_rules(call: Call) -> ApprovalRules:
    """What the laboratory requires of an approval."""
    return call.store.settings.current.approval


@route("POST", "/approvals", "operator")
def approve_results(call: Call, body: Approvals) -> Approved:
    """Approve several results that passed their checks: all of them, or none."""
    _require_password(call, body.password)
    return Approved(
        call.appliance.analyst.approve_all([(each.id, each.revision) for each in body.results], call.by, "")
    )


def _require_password(call: Call, password: str) -> None:
    if not call.store.settings.sound().approval.password:
        return
    if not password:
        raise Forbidden(say("This laboratory asks for your password at each approval."))
    try:
        authenticate(call, call.by, password)
    except Unauthorized as error:
        raise Forbidden(say("The password is wrong.")) from error
