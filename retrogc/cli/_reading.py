"""What the commands that read a trace share. But for `signal`, the options are fields of `ReadOptions`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from firmware.files.model import ReadOptions, TraceFile
from firmware.files.traces import read_trace_file
from methods.errors import InputError

_F = TypeVar("_F", bound=Callable[..., object])

_OPTIONS = (
    click.option("--time-unit", type=click.Choice(["min", "s", "ms"]), help="The unit of the file's times."),
    click.option("--time-column", metavar="NAME|N", help="The column of times, by heading or number."),
    click.option("--signal-column", metavar="NAME|N", help="The column of the signal, by heading or number."),
    click.option("--channel", metavar="NAME|N", help="The channel of a file that has several, or a workbook's sheet."),
    click.option("--signal", type=click.IntRange(1, 2), default=1, help="Which of a run's two signals: 1 or 2."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal sign of a text file."),
    click.option("--encoding", metavar="NAME", help="The encoding of a text file, such as windows-1251."),
)


def reading_options(command: _F) -> _F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read_signal(file: Path, signal: int, **options: Any) -> TraceFile:
    source = read_trace_file(file, ReadOptions(**options))
    if (trace := source.trace.second if signal == 2 else replace(source.trace, second=None)) is None:
        raise InputError(f"{file}: There is no second signal. Choose one with --channel or --signal-column.")
    return replace(source, trace=trace)


def check_output(out: Path, suffixes: Sequence[str], sources: Sequence[Path]) -> None:
    """Refuse a name that would cost the user their data, as when two arguments change places."""
    if out.suffix.lower() not in suffixes:
        raise InputError(f"{out}: The name must end in {' or '.join(suffixes)}.")
    if not out.parent.is_dir():
        raise InputError(f"{out}: There is no folder {out.parent}.")
    if out.exists() and any(source.exists() and out.samefile(source) for source in sources):
        raise InputError(f"{out}: This file is being read. Give the new one another name.")
