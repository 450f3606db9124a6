"""`retrogc convert`."""

from pathlib import Path
from typing import Any

import click

from firmware.files.writers import is_andi_name, write_trace
from methods.integrator import integrate
from retrogc.cli._reading import check_output, read_signal, reading_options
from retrogc.cli._terminal import echo_notes


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--peaks/--no-peaks", default=True, help="Whether a .cdf gets RetroGC's peak table (it does by default).")
@reading_options
def command(file: Path, out: Path, peaks: bool, **options: Any) -> None:
    """Write a trace as OUT.csv, or as OUT.cdf (ANDI)."""
    check_output(out, [".csv", ".cdf"], [file])
    source = read_signal(file, **options)
    echo_notes(source.notes, file)
    write_trace(
        out,
        source.trace,
        integrate(source.trace) if peaks and is_andi_name(out) else (),
        sample_name=source.sample_name,
        operator=source.operator,
        injected=source.injected,
        simulated=source.simulated,
    )
