"""`retrogc convert`."""

from pathlib import Path
from typing import Any

import click

from firmware.files.model import ReadOptions
from firmware.files.traces import read_trace_file
from firmware.files.writers import write_trace
from retrogc.cli._reading import reading_options
from retrogc.cli._terminal import echo_notes


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
@reading_options
def command(file: Path, out: Path, **options: Any) -> None:
    """Write a trace as CSV or ANDI."""
    source = read_trace_file(file, ReadOptions(**options))
    echo_notes(source.notes)
    write_trace(out, source.trace)
