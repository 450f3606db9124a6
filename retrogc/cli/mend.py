"""`retrogc mend`."""

from pathlib import Path

import click

from firmware.records.store import Store
from firmware.upkeep.mend import mend
from firmware.upkeep.schedule import BackupScheduler
from retrogc.cli._backups import exit_if_unsound
from retrogc.cli._data import command_line_user, data_option
from retrogc.cli._terminal import progress_bar


@click.command()
@click.argument("backup", type=click.Path(exists=True, path_type=Path), required=False)
@data_option
def command(backup: Path | None, data: Path) -> None:
    """Put damaged or missing raw runs and records back from BACKUP.

    BACKUP is a backup or a folder of them; without it, the backup folder in the settings. It works while the
    appliance runs, which then computes the runs' batches again.
    """
    with Store.existing(data) as store, progress_bar("Reading the runs") as advance:
        backup = backup or BackupScheduler(store).folder()
        done = mend(store, backup, str(backup), command_line_user(), advance)
    for record in done.records:
        click.echo(f"Mended: {record}.")
    for run_id in done.mended:
        click.echo(f"Mended run {run_id}.")
    exit_if_unsound(done.problems, "Not mended:")
    if not (done.mended or done.records):
        click.echo("Nothing is damaged.")
