"""`retrogc restore`."""

from pathlib import Path

import click

from retrogc.cli._data import command_line_user, data_option
from retrogc.restoring import restore


@click.command()
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_option
def command(backup: Path, data: Path) -> None:
    """Replace all records with those in BACKUP.

    It works while the appliance runs, unless a batch is running. The backup is checked first, and the records that
    it replaces are kept in the data folder.
    """
    kept = restore(data, backup, command_line_user())
    click.echo(f"Restored {backup}." + (f" The records that were there before are in {kept}." if kept else ""))
