"""Why the records refuse a request."""

from methods.errors import InputError


class NotFoundError(InputError):
    """There is no such record."""


class ConflictError(InputError):
    """The request is sound, but not in the present state."""


class StorageError(InputError):
    """The data folder cannot be used: it is full, read-only, damaged or from a newer version."""


class DamagedError(StorageError):
    """The database cannot be trusted. Only a restore or a recovery mends that."""
