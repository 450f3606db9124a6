"""Why the records refuse a request."""

from methods.errors import InputError
from methods.text import say


class NotFoundError(InputError):
    """There is no such record."""


class ConflictError(InputError):
    """The request is sound, but not in the present state."""


class NotAllowedError(InputError):
    """The laboratory's rules do not let this person do it."""


class StorageError(InputError):
    """The data folder cannot be used: it is full, read-only, damaged or from a newer version."""


class DamagedError(StorageError):
    """The database cannot be trusted. Only a restore or a recovery mends that."""


class DamagedRecordError(StorageError):
    """One record is not as it was written. The others can be used."""

    def __init__(self, record: str) -> None:
        super().__init__(
            say("{record} is damaged or was altered in the database. Mend it from a backup.", record=record)
        )
        self.record = record


class MissingRunError(StorageError):
    """The file of a raw run is gone."""


def disk_problem(error: OSError) -> str:
    cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
    return say("A file could not be read or written. The system says: {text}", text=cause)
