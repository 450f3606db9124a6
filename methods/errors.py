"""Errors whose message is fit to show to a technician."""


class InputError(ValueError):
    """Input was refused. The message names the cause, and the file where there is one."""


class IncompleteError(InputError):
    """A batch lacks a run that it needs, such as its blank. More runs may mend it."""
