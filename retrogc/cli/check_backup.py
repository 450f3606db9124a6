"""`retrogc check-backup`."""

from pathlib import Path

import click

from firmware.upkeep.check import check_backup
from retrogc.cli._backups import exit_if_unsound
from retrogc.cli._terminal import progress_bar


@click.command()
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(backup: Path) -> None:
    """Read BACKUP through, and say whether it is sound."""
    with progress_bar("Checking") as advance:
        found = check_backup(backup, None, advance)
    exit_if_unsound(found.problems)
    click.echo(f"The backup is sound: its database and {found.runs} raw runs.")
