"""`retrogc recover`."""

import sys
from pathlib import Path

import click

from firmware.upkeep.recover import recover
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._data import data_option


@click.command()
@click.argument("out", type=click.Path(file_okay=False, path_type=Path))
@data_option
def command(out: Path, data: Path) -> None:
    """Rebuild the records from the raw runs, in a new folder OUT.

    For when the database is damaged and there is no backup. The old folder is only read. Accounts, settings,
    approvals, typed runs and edits made after each injection cannot be recovered.
    """
    recovery = recover(data, out)
    click.echo(f"Recovered {recovery.runs} runs into {out}, and computed their results again.")
    click.echo("Before new work, confirm the methods and calibrations on the page, under Quality, Calibrations.")
    for problem in recovery.unreadable:
        click.echo(f"Not recovered: {problem}", err=True)
    if recovery.unreadable:
        sys.exit(EXIT_CHECK_FAILED)
