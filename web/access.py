"""Who is asking, and whether they may. Every route declares what it needs, and this is the one place that checks."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from flask import current_app, request
from werkzeug.exceptions import Forbidden, Unauthorized

from firmware.records.accounts import User
from firmware.records.errors import StorageError
from firmware.records.store import Store
from firmware.service.appliance import Appliance
from methods.text import say
from web.origin import on_device, require_same_site
from web.sessions import Session, Sessions, Throttle

Permission = Literal["public", "read", "stop", "viewer", "operator", "administrator"]
"""`read` is a viewer, or anyone where the settings allow. `stop` is an operator, or anyone at the device."""

SESSION_COOKIE = "retrogc_session"
CSRF_HEADER = "X-CSRF-Token"

_RANK = {"read": 1, "viewer": 1, "stop": 2, "operator": 2, "administrator": 3}
_AT_THE_DEVICE = "(device)"


@dataclass(frozen=True)
class Site:
    """What one Flask app serves."""

    appliance: Appliance
    sessions: Sessions
    throttle: Throttle


def current_site() -> Site:
    site: Site = current_app.extensions["retrogc"]
    return site


@dataclass(frozen=True)
class Call:
    """A request that has been allowed."""

    site: Site
    user: User | None = None
    session: Session | None = None

    @property
    def appliance(self) -> Appliance:
        return self.site.appliance

    @property
    def store(self) -> Store:
        return self.site.appliance.store

    @property
    def by(self) -> str:
        """The name for the audit trail."""
        return self.user.name if self.user else _AT_THE_DEVICE

    @property
    def may_read(self) -> bool:
        access = self.store.settings.current.access
        return self.user is not None or (access.read_on_device if on_device() else access.read_on_network)


def authorise(needs: Permission) -> Call:
    site, changes = current_site(), request.method not in ("GET", "HEAD")
    if changes:
        require_same_site()
    if needs == "stop" and on_device():
        # Nothing may stand between this button and the heater, a damaged database included.
        with suppress(StorageError):
            return _identify(site, touch=False)
        return Call(site)
    call = _identify(site, touch=changes)
    if needs == "public" or (needs == "read" and call.may_read):
        return call
    if call.user is None:
        raise Unauthorized(say("Sign in to do this."))
    if _RANK[call.user.role] < _RANK[needs]:
        if needs == "administrator":
            raise Forbidden(say("Only an administrator may do this."))
        raise Forbidden(say("A viewer may only read. Sign in as an operator."))
    sent = request.headers.get(CSRF_HEADER, "").encode()
    if changes and call.session and not secrets.compare_digest(sent, call.session.csrf_token.encode()):
        raise Forbidden(say("This page is out of date. Reload it and try again."))
    return call


def _identify(site: Site, *, touch: bool) -> Call:
    accounts = site.appliance.store.accounts
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return Call(site, accounts.token_user(token.strip()))
    session = site.sessions.find(request.cookies.get(SESSION_COOKIE, ""), touch=touch)
    if session is None:
        return Call(site)
    if accounts.session_stamp(session.user_id) != session.stamp:
        return Call(site)
    return Call(site, accounts.user(session.user_id), session)
