"""Signing in and out, and making the first administrator."""

import logging
from contextlib import suppress
from typing import Annotated

from flask import Response, after_this_request
from msgspec import Meta, Struct
from werkzeug.exceptions import Forbidden, Unauthorized

from firmware.records.accounts import User, fold
from firmware.records.errors import StorageError
from firmware.version import VERSION
from methods.text import say
from web.access import SESSION_COOKIE, Call
from web.origin import client_address, on_device, over_tls
from web.routing import Name, Routes

log = logging.getLogger(__name__)
route = Routes("Session")

Password = Annotated[str, Meta(max_length=1000)]


class SessionState(Struct, frozen=True, kw_only=True):
    user: User | None
    csrf_token: str | None
    """Goes in the X-CSRF-Token header of every change that is made with the session cookie."""
    needs_setup: bool
    on_device: bool
    may_read: bool
    software: str


class Credentials(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name
    password: Password


class Setup(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name = ""
    password: Password = ""
    code: Name = ""


class PasswordChange(Struct, frozen=True, forbid_unknown_fields=True):
    old_password: Password
    password: Password


@route("GET", "/session", "public")
def get_session(call: Call) -> SessionState:
    """Who is signed in, and whether the first administrator has still to be made."""
    return SessionState(
        user=call.user,
        csrf_token=call.session.csrf_token if call.session else None,
        needs_setup=call.store.accounts.needs_setup,
        on_device=on_device(),
        may_read=call.may_read,
        software=VERSION,
    )


@route("POST", "/session", "public")
def sign_in(call: Call, body: Credentials) -> SessionState:
    """Sign in, and get a session cookie."""
    user = authenticate(call, body.name, body.password)
    # A full or damaged disk must not lock out the person who comes to mend it.
    with suppress(StorageError):
        call.store.audit.record(user.name, "session.open", f"user {user.id}", new={"from": client_address()})
    return _open_session(call, user)


@route("DELETE", "/session", "public")
def sign_out(call: Call) -> None:
    """Sign out."""
    if call.session:
        call.site.sessions.close(call.session.key)
    _set_cookie(None)


@route("POST", "/setup", "public", status=201)
def set_up(call: Call, body: Setup) -> SessionState:
    """Make the first administrator, and sign in.

    Away from the device's own screen this needs the one-time code that `retrogc setup-code` prints.
    """
    accounts = call.store.accounts
    if not accounts.needs_setup:
        raise Forbidden(say("This appliance already has an administrator."))
    if not on_device():
        call.site.throttle.attempt(client_address(), "")
        if not accounts.is_setup_code(body.code):
            raise Forbidden(say("That is not the setup code. The appliance printed it when it was installed."))
        call.site.throttle.succeeded(client_address(), "")
    return _open_session(call, accounts.set_up(body.name, body.password))


@route("PUT", "/password", "viewer")
def change_own_password(call: Call, body: PasswordChange) -> SessionState:
    """Change one's own password. It ends one's other sessions."""
    try:
        user = authenticate(call, call.by, body.old_password)
    except Unauthorized as error:
        raise Forbidden(say("The old password is wrong.")) from error
    call.store.accounts.set_password(user.id, body.password, user.name)
    return _open_session(call, user)


def authenticate(call: Call, name: str, password: str) -> User:
    call.site.throttle.attempt(client_address(), fold(name))
    user = call.store.accounts.authenticate(name, password)
    if user is None:
        log.warning("A login from %r failed", client_address())
        raise Unauthorized(say("The name or the password is wrong."))
    call.site.throttle.succeeded(client_address(), fold(name))
    return user


def _open_session(call: Call, user: User) -> SessionState:
    if call.session:
        call.site.sessions.close(call.session.key)
    session = call.site.sessions.open(user.id, call.store.accounts.session_stamp(user.id) or "")
    _set_cookie(session.key)
    return get_session(Call(call.site, user, session))


def _set_cookie(key: str | None) -> None:
    @after_this_request
    def add(response: Response) -> Response:
        response.set_cookie(
            SESSION_COOKIE, key or "", max_age=None if key else 0, httponly=True, samesite="Strict", secure=over_tls()
        )
        return response
