"""The option that names an appliance's data folder."""

import os
from pathlib import Path

import click


def _default() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "retrogc"


data_option = click.option(
    "--data",
    type=click.Path(path_type=Path),
    envvar="RETROGC_DATA",
    default=_default,
    metavar="DIR",
    help="The data folder.  [default: $RETROGC_DATA, or ~/.local/share/retrogc]",
)


def command_line_user() -> str:
    """For the audit trail."""
    return f"(command line, user {os.environ.get('SUDO_USER') or os.environ.get('USER') or os.getuid()})"
