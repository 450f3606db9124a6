"""`retrogc restore`."""

from pathlib import Path

import click

from retrogc.cli._backups import exit_if_unsound
from retrogc.cli._data import command_line_user, data_option
from retrogc.restoring import restore


@click.command()
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_option
@click.option("--accept-damage", is_flag=True, help="Restore it even if raw runs in it have since been damaged.")
@click.option("--copy", "as_copy", is_flag=True, help="Its appliance goes on: switch deliveries and backups off here.")
def command(backup: Path, data: Path, accept_damage: bool, as_copy: bool) -> None:
    """Replace all records with those in BACKUP: a .zip file, or a .backup file in its backup folder.

    It works while the appliance runs, unless a batch is running. The backup is checked first, and the records that
    it replaces are kept in the data folder.
    """
    restored, kept = restore(data, backup, command_line_user(), accept_damage=accept_damage, as_copy=as_copy)
    click.echo(f"Restored {backup}." + (f" The records that were there before are in {kept}." if kept else ""))
    for note in restored.notes:
        click.echo(note)
    exit_if_unsound(restored.problems)
