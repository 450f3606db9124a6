"""`retrogc safe-off`."""

from pathlib import Path

import click

from hal.pi import safe_off
from hal.profile import INSTALLED_PROFILE, load_profile
from retrogc.cli._hardware import hardware_option


@click.command()
@hardware_option
def command(hardware: Path | None) -> None:
    """Force the heater and every other output off.

    While the appliance is running it holds the pins: press Stop, or stop the service, which does this itself.
    """
    keys = safe_off(load_profile(hardware or INSTALLED_PROFILE))
    click.echo(f"Off: {', '.join(keys)}." if keys else "This profile has no outputs.")
