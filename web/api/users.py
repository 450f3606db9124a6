"""Users and API tokens."""

from typing import Annotated

from msgspec import Meta, Struct

from firmware.records.accounts import Token, User, UserRole
from web.access import Call
from web.api.session import Password
from web.preconditions import Editable
from web.routing import Id, Name, Routes

route = Routes("Users")


class UserList(Struct, frozen=True):
    users: list[User]


class NewUser(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name
    password: Password
    role: UserRole


class UserChange(Struct, frozen=True, forbid_unknown_fields=True):
    role: UserRole | None = None
    disabled: bool | None = None
    password: Password | None = None


class TokenList(Struct, frozen=True):
    tokens: list[Token]


class NewToken(Struct, frozen=True, forbid_unknown_fields=True):
    name: Annotated[Name, Meta(min_length=1)]
    user_id: Id | None = None
    """The user that it acts as; by default oneself."""


class IssuedToken(Struct, frozen=True):
    id: int
    token: str


def _with_password(call: Call, shown: User) -> object:
    return shown, call.store.accounts.password_stamp(shown)


USER = Editable(
    stored=lambda call, user_id: _with_password(call, call.store.accounts.user(user_id)),
    answer=User,
    shown=_with_password,
    whole=lambda call, user_id: ("user", user_id),
)


@route("GET", "/users", "administrator")
def list_users(call: Call) -> UserList:
    """Every user."""
    return UserList(call.store.accounts.users())


@route("POST", "/users", "administrator", status=201, tagged=USER)
def create_user(call: Call, body: NewUser) -> User:
    """Add a user."""
    return call.store.accounts.create(body.name, body.password, body.role, call.by)


@route("GET", "/users/{user_id}", "administrator", tagged=USER)
def get_user(call: Call, user_id: int) -> User:
    """One user."""
    return call.store.accounts.user(user_id)


@route("PATCH", "/users/{user_id}", "administrator", tagged=USER)
def change_user(call: Call, user_id: int, body: UserChange) -> User:
    """Change a user's role or password, or disable the user."""
    with call.store.database.transaction():
        if body.password is not None:
            call.store.accounts.set_password(user_id, body.password, call.by)
        return call.store.accounts.change(user_id, call.by, role=body.role, disabled=body.disabled)


@route("GET", "/tokens", "administrator")
def list_tokens(call: Call) -> TokenList:
    """Every API token, by name."""
    return TokenList(call.store.accounts.tokens())


@route("POST", "/tokens", "administrator", status=201)
def create_token(call: Call, body: NewToken) -> IssuedToken:
    """Make an API token. It is shown this once."""
    assert call.user is not None
    return IssuedToken(*call.store.accounts.issue_token(body.user_id or call.user.id, body.name, call.by))


@route("DELETE", "/tokens/{token_id}", "administrator")
def revoke_token(call: Call, token_id: int) -> None:
    """Revoke an API token."""
    call.store.accounts.revoke_token(token_id, call.by)
