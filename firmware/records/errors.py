"""Why the records refuse a request."""

from methods.errors import InputError
from methods.text import say


class NotFoundError(InputError):
    """There is no such record."""


class ConflictError(InputError):
    """The request is sound, but not in the present state."""


class StorageError(InputError):
    """The data folder cannot be used: it is full, read-only, damaged or from a newer version."""


class DamagedError(StorageError):
    """The database cannot be trusted. Only a restore or a recovery mends that."""


def disk_problem(error: OSError) -> str:
    cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
    return say("A file could not be read or written. The system says: {text}", text=cause)
