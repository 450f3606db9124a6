"""`retrogc analyze`."""

import sys
from pathlib import Path

import click
import msgspec

from firmware.files.batch_file import read_batch_file
from firmware.files.refusal import naming
from methods import registry
from methods.analysis import analyze
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._results import echo_result, result_document
from retrogc.cli._terminal import echo_json, progress_bar


@click.command()
@click.argument("batch", metavar="BATCH.toml", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(batch: Path, as_json: bool) -> None:
    """Compute a batch from files."""
    with progress_bar("Reading") as advance:
        source = read_batch_file(batch, advance)
    with naming(str(batch)):
        result = analyze(source.batch)
    result = msgspec.structs.replace(result, notes=[*source.notes, *result.notes])
    if as_json:
        echo_json(result_document(result, [run.label for run in source.batch.runs]))
    else:
        echo_result(result, registry.standard(result.method).title)
    if not result.passed:
        sys.exit(EXIT_CHECK_FAILED)
