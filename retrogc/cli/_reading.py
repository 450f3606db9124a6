"""What the commands that read a trace share. The options' names are the fields of `ReadOptions`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from methods.errors import InputError

_F = TypeVar("_F", bound=Callable[..., object])

_OPTIONS = (
    click.option("--time-unit", type=click.Choice(["min", "s", "ms"]), help="The unit of the file's times."),
    click.option("--time-column", metavar="NAME|N", help="The column of times, by heading or number."),
    click.option("--signal-column", metavar="NAME|N", help="The column of the signal, by heading or number."),
    click.option("--channel", metavar="NAME|N", help="The channel of a file that has several, or a workbook's sheet."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal sign of a text file."),
    click.option("--encoding", metavar="NAME", help="The encoding of a text file, such as windows-1251."),
)


def reading_options(command: _F) -> _F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def check_output(out: Path, suffixes: Sequence[str], sources: Sequence[Path]) -> None:
    """Refuse a name that would cost the user their data, as when two arguments change places."""
    if out.suffix.lower() not in suffixes:
        raise InputError(f"{out}: The name must end in {' or '.join(suffixes)}.")
    if not out.parent.is_dir():
        raise InputError(f"{out}: There is no folder {out.parent}.")
    if out.exists() and any(source.exists() and out.samefile(source) for source in sources):
        raise InputError(f"{out}: This file is being read. Give the new one another name.")
