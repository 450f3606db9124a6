"""`retrogc reset-password`."""

from pathlib import Path

import click

from firmware.records.store import Store
from methods.errors import InputError
from retrogc.cli._data import command_line_user, data_option


@click.command()
@click.argument("name")
@data_option
def command(name: str, data: Path) -> None:
    """Set a new password for the user NAME, who has lost theirs."""
    with Store.existing(data) as store:
        user = store.accounts.named(name)
        if user is None:
            names = ", ".join(each.name for each in store.accounts.users()) or "none yet"
            raise InputError(f"There is no user named {name}. The users are: {names}.")
        password = click.prompt("New password", hide_input=True, confirmation_prompt=True, err=True)
        store.accounts.set_password(user.id, password, command_line_user())
    click.echo(f"The password of {user.name} is changed, and their sessions are ended.")
