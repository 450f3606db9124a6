"""`retrogc setup-code`."""

from pathlib import Path

import click

from firmware.records.store import Store
from retrogc.cli._data import data_option


@click.command()
@data_option
def command(data: Path) -> None:
    """Print the code for making the first administrator over the LAN."""
    with Store.existing(data) as store:
        click.echo(store.accounts.setup_code())
