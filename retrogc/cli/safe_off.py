"""`retrogc safe-off`."""

from pathlib import Path

import click

from hal.pi import safe_off
from hal.profile import INSTALLED_PROFILE, load_profile


@click.command()
@click.option(
    "--hardware",
    type=click.Path(path_type=Path),
    default=INSTALLED_PROFILE,
    show_default=True,
    metavar="PROFILE.toml",
    help="The hardware profile.",
)
def command(hardware: Path) -> None:
    """Force the heater and every other output off.

    While the appliance is running it holds the pins: press Stop, or stop the service, which does this itself.
    """
    keys = safe_off(load_profile(hardware))
    click.echo(f"Off: {', '.join(keys)}." if keys else "This profile has no outputs.")
