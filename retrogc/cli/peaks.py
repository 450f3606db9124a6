"""`retrogc peaks`."""

from pathlib import Path
from typing import Any

import click

from firmware.files.model import ReadOptions
from firmware.files.traces import read_trace_file
from methods.integrator import integrate
from retrogc.cli._reading import reading_options
from retrogc.cli._terminal import echo_json, echo_notes, echo_table


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
@reading_options
def command(file: Path, as_json: bool, **options: Any) -> None:
    """Integrate one trace and list its peaks."""
    source = read_trace_file(file, ReadOptions(**options))
    found: Any = integrate(source.trace)
    peaks = getattr(found, "peaks", found)
    echo_notes(source.notes)
    if as_json:
        echo_json({"peaks": peaks})
    else:
        echo_table(
            ["Time, min", "Area", "Height"], [[f"{p.rt_min:.3f}", f"{p.area:.6g}", f"{p.height:.6g}"] for p in peaks]
        )
