"""Every refusal as a status and one sentence."""

import logging

from flask import Response, request
from msgspec import UNSET, Struct, UnsetType
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from firmware.control.protocol import ControlUnavailableError
from firmware.records.approvals import ApprovalsAtStakeError
from firmware.records.errors import ConflictError, NotAllowedError, NotFoundError, StorageError, disk_problem
from methods.errors import InputError
from methods.text import say
from web.routing import json_response

log = logging.getLogger(__name__)

_STATUS = ((NotAllowedError, 403), (NotFoundError, 404), (ConflictError, 409), (StorageError, 507), (InputError, 400))


class Refusal(Struct, frozen=True):
    error: str
    approvals: int | UnsetType = UNSET
    """With 409: how many approvals the request would undo, where that is more than it agreed to."""


def refuse(error: Exception) -> Response:
    status, message = _explain(error)
    approvals = error.count if isinstance(error, ApprovalsAtStakeError) else UNSET
    response = json_response(Refusal(message, approvals), status)
    if isinstance(error, HTTPException):
        response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, RequestEntityTooLarge):
        limit_mb = (request.max_content_length or 0) / 1e6
        return 413, say("This is too large. The limit is {limit:.0f} MB.", limit=limit_mb)
    if isinstance(error, HTTPException):
        return error.code or 500, error.description or error.name
    if isinstance(error, ControlUnavailableError):
        return 503, say("The control process does not answer, so the heater is off. It is being restarted.")
    if isinstance(error, OSError):
        return 507, disk_problem(error)
    for kind, status in _STATUS:
        if isinstance(error, kind):
            return status, str(error)
    log.error("%s %r failed", request.method, request.path, exc_info=error)
    return 500, say("Something went wrong in the appliance. Please send a support bundle.")
