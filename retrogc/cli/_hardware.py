"""The options of the commands that work the hardware themselves."""

from pathlib import Path

import click

from hal.profile import INSTALLED_PROFILE
from methods.errors import InputError

hardware_option = click.option(
    "--hardware",
    type=click.Path(path_type=Path),
    metavar="PROFILE.toml",
    help=f"The hardware profile.  [default: {INSTALLED_PROFILE}]",
)


def chosen_profile(hardware: Path | None, sim: bool) -> Path | None:
    """None for the simulator."""
    if sim and hardware:
        raise InputError("Give --sim or --hardware, not both.")
    return None if sim else hardware or INSTALLED_PROFILE
