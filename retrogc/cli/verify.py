"""`retrogc verify`."""

import sys
from pathlib import Path

import click

from firmware.records.store import Store
from firmware.upkeep.verify import verify
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._data import data_option
from retrogc.cli._terminal import echo_json, progress_bar


@click.command()
@data_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(data: Path, as_json: bool) -> None:
    """Check the database, every raw run and the audit trail."""
    with Store.existing(data) as store, progress_bar("Verifying") as advance:
        found = verify(store, advance)
    if as_json:
        echo_json(found)
    elif found.problems:
        click.echo("\n".join(f"FAILED  {problem}" for problem in found.problems))
    else:
        click.echo(f"All is as it was written: {found.runs} raw runs and {found.audit_entries} audit entries.")
        click.echo(f"The audit trail ends in {found.audit_head}")
    if found.problems:
        sys.exit(EXIT_CHECK_FAILED)
