"""`retrogc backup`."""

from pathlib import Path

import click

from firmware.records.store import Store
from firmware.upkeep.archive import opened
from firmware.upkeep.backup import write_backup
from retrogc.cli._backups import exit_if_unsound
from retrogc.cli._data import data_option
from retrogc.cli._terminal import progress_bar


@click.command()
@click.argument("out", type=click.Path(path_type=Path))
@data_option
def command(out: Path, data: Path) -> None:
    """Back up all records to the zip file or folder OUT.

    It works while the appliance runs. The file holds password hashes, so keep it private.
    """
    with Store.existing(data) as store, progress_bar("Backing up") as advance:
        made = write_backup(store, out, advance)
    click.echo(f"Wrote {made} ({made.stat().st_size / 1e6:.1f} MB).")
    with opened(made) as archive:
        exit_if_unsound(archive.label.problems if archive.label else ["It does not read back."])
