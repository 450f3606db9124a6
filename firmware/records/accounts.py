"""Users, their passwords and their API tokens."""

import hashlib
import secrets
import threading
import unicodedata
from collections.abc import Callable
from typing import Literal

from msgspec import Struct

from firmware.records.audit import Audit
from firmware.records.database import Database
from firmware.records.errors import ConflictError, NotFoundError
from firmware.records.settings import SettingsStore
from methods.errors import InputError
from methods.text import say

UserRole = Literal["viewer", "operator", "administrator"]

MIN_PASSWORD_LENGTH = 8
MAX_PASSWORD_LENGTH = 200
MAX_NAME_LENGTH = 60

# n, r, p: of the settings that OWASP rates alike, the one that needs only 16 MB.
SCRYPT_COST = (2**14, 8, 5)
_CODE_LETTERS = "ACDEFHJKLMNPRTUVWXY34679"
_one_hash_at_a_time = threading.Lock()


class User(Struct, frozen=True):
    id: int
    name: str
    role: UserRole
    disabled: bool


class Token(Struct, frozen=True):
    id: int
    name: str
    user: str
    created_at: str


def fold(text: str) -> str:
    """The form in which two spellings of a name compare equal."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def _scrypt(password: str, salt: str, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", password).encode()
    with _one_hash_at_a_time:
        digest = hashlib.scrypt(typed, salt=salt.encode(), n=n, r=r, p=p, dklen=32)
    return f"scrypt:{n}:{r}:{p}:{salt}:{digest.hex()}"


def _hash_password(password: str) -> str:
    if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
        raise InputError(
            say("A password needs {least} to {most} characters.", least=MIN_PASSWORD_LENGTH, most=MAX_PASSWORD_LENGTH)
        )
    return _scrypt(password, secrets.token_hex(16), *SCRYPT_COST)


def _hash_token(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Accounts:
    def __init__(self, database: Database, audit: Audit, settings: SettingsStore, now: Callable[[], str]) -> None:
        self._database = database
        self._audit = audit
        self._settings = settings
        self._now = now
        self._select = f"SELECT *, {database.damaged('users')} FROM users"

    def users(self) -> list[User]:
        return self._database.listed(User, f"{self._select} ORDER BY folded_name")

    def user(self, user_id: int) -> User:
        user = self._database.first(User, f"{self._select} WHERE id = ?", user_id)
        if user is None:
            raise NotFoundError(say("There is no user {number}.", number=user_id))
        return user

    def named(self, name: str) -> User | None:
        return self._database.first(User, f"{self._select} WHERE folded_name = ?", fold(name))

    def password_stamp(self, user: User) -> str:
        """Changes with the password."""
        stamp: str = self._database.value("SELECT password_hash FROM users WHERE id = ?", user.id)
        return stamp

    def session_stamp(self, user_id: int) -> str | None:
        """Changes for good with the password and with disabling, so that a session can tell when it has ended."""
        stored = self._database.value("SELECT password_hash FROM users WHERE id = ? AND NOT disabled", user_id)
        return _hash_token(f"{stored} {self._settings.recall(f'user {user_id} disabled')}") if stored else None

    def authenticate(self, name: str, password: str) -> User | None:
        user = self.named(name)
        if user is None:
            # As slow as a wrong password, so that the delay does not tell which names exist.
            _scrypt(password, "", *SCRYPT_COST)
            return None
        stored = self.password_stamp(user)
        _, n, r, p, salt, _ = stored.split(":")
        matches = secrets.compare_digest(_scrypt(password, salt, int(n), int(r), int(p)), stored)
        return user if matches and not user.disabled else None

    @property
    def needs_setup(self) -> bool:
        return not self._database.value("SELECT 1 FROM users LIMIT 1")

    def setup_code(self) -> str:
        """What lets someone on the network make the first administrator. It is void once one exists."""
        with self._database.transaction():
            self._refuse_second_setup()
            code: str | None = self._settings.recall("setup_code")
            if code is None:
                code = "-".join("".join(secrets.choice(_CODE_LETTERS) for _ in range(4)) for _ in range(3))
                self._settings.remember("setup_code", code)
            return code

    def is_setup_code(self, typed: str) -> bool:
        letters = "".join(filter(str.isalnum, typed)).upper()
        return secrets.compare_digest(letters.encode(), self.setup_code().replace("-", "").encode())

    def set_up(self, name: str, password: str) -> User:
        with self._database.transaction():
            self._refuse_second_setup()
            self._settings.remember("setup_code", None)
            return self.create(name, password, "administrator", name.strip())

    def create(self, name: str, password: str, role: UserRole, by: str) -> User:
        name = name.strip()
        if not 0 < len(name) <= MAX_NAME_LENGTH or any(unicodedata.category(sign) == "Cc" for sign in name):
            raise InputError(say("A user name needs 1 to {most} characters, on one line.", most=MAX_NAME_LENGTH))
        password_hash = _hash_password(password)
        with self._database.transaction():
            if self.named(name):
                raise ConflictError(say("There is already a user named {user}.", user=name))
            user = self.user(
                self._database.insert(
                    "users", name=name, folded_name=fold(name), role=role, password_hash=password_hash
                )
            )
            self._audit.record(by, "user.create", f"user {user.id}", new=user)
            return user

    def change(self, user_id: int, by: str, *, role: UserRole | None = None, disabled: bool | None = None) -> User:
        """Users are disabled, never deleted: the audit trail names them."""
        with self._database.transaction():
            old = self.user(user_id)
            disabled = old.disabled if disabled is None else disabled
            self._database.update("users", user_id, role=role or old.role, disabled=disabled)
            if not self._database.value("SELECT 1 FROM users WHERE role = 'administrator' AND NOT disabled"):
                raise ConflictError(say("The appliance must keep at least one administrator."))
            new = self.user(user_id)
            if new.disabled != old.disabled:
                self._settings.remember(f"user {user_id} disabled", secrets.token_hex(8))
            if new != old:
                self._audit.record(by, "user.change", f"user {user_id}", old=old, new=new)
            return new

    def set_password(self, user_id: int, password: str, by: str) -> None:
        password_hash = _hash_password(password)
        with self._database.transaction():
            self._database.update("users", self.user(user_id).id, password_hash=password_hash)
            self._audit.record(by, "user.password", f"user {user_id}")

    def tokens(self) -> list[Token]:
        return self._database.listed(
            Token,
            f"SELECT tokens.id, tokens.name, users.name AS user, created_at, {self._database.damaged('tokens')} "
            "FROM tokens JOIN users ON users.id = user_id ORDER BY tokens.id",
        )

    def issue_token(self, user_id: int, name: str, by: str) -> tuple[int, str]:
        """The token itself is given out once; only its hash is kept."""
        token = f"rgc_{secrets.token_urlsafe(32)}"
        with self._database.transaction():
            user = self.user(user_id)
            token_id = self._database.insert(
                "tokens", user_id=user.id, name=name, token_hash=_hash_token(token), created_at=self._now()
            )
            self._audit.record(by, "token.create", f"token {token_id}", new={"name": name, "user": user.name})
        return token_id, token

    def revoke_token(self, token_id: int, by: str) -> None:
        with self._database.transaction():
            token = next((token for token in self.tokens() if token.id == token_id), None)
            if token is None:
                raise NotFoundError(say("There is no token {number}.", number=token_id))
            self._database.execute("DELETE FROM tokens WHERE id = ?", token_id)
            self._audit.record(by, "token.revoke", f"token {token_id}", old=token)

    def token_user(self, token: str) -> User | None:
        return self._database.first(
            User,
            f"SELECT users.*, {self._database.damaged('tokens', 'users')} "
            "FROM tokens JOIN users ON users.id = user_id WHERE token_hash = ? AND NOT disabled",
            _hash_token(token),
        )

    def _refuse_second_setup(self) -> None:
        if not self.needs_setup:
            raise ConflictError(say("This appliance already has an administrator."))
