"""`retrogc serve`."""

import sys
from pathlib import Path

import click

from firmware.records.folder import DataFolder
from firmware.upkeep.swap import restore_is_ready
from retrogc.cli._data import data_option
from retrogc.launcher import serve
from retrogc.options import ServeOptions

DEFAULT_PORT = 8417
DEMO_SPEED = 400.0


@click.command()
@click.option("--sim", is_flag=True, help="Run a simulated chromatograph.")
@click.option("--hardware", type=click.Path(path_type=Path), metavar="PROFILE.toml", help="Run a real chromatograph.")
@click.option(
    "--speed",
    type=float,
    metavar="N",
    help=f"Simulated seconds in each real one.  [default: 1, or {DEMO_SPEED:g} with --demo]",
)
@click.option("--demo", is_flag=True, help="Start a D6417 batch on the simulator at once.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The simulator's random seed.")
@data_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to serve on; 0.0.0.0 for the LAN.")
@click.option("--port", type=click.IntRange(0, 65535), default=DEFAULT_PORT, show_default=True, metavar="P")
def command(
    sim: bool, hardware: Path | None, speed: float | None, demo: bool, seed: int, data: Path, host: str, port: int
) -> None:
    """Run the appliance, and serve its page."""
    if sim == (hardware is not None):
        raise click.UsageError("Give either --sim, or --hardware with a profile.")
    if hardware and (demo or speed is not None):
        raise click.UsageError("--demo and --speed are for the simulator only.")
    if not restore_is_ready(data):
        DataFolder(data).inspect()
    if speed is None:
        speed = DEMO_SPEED if demo else 1.0
    options = ServeOptions(
        data=data.absolute(), host=host, port=port, demo=demo, hardware=hardware, speed=speed, seed=seed
    )
    sys.exit(serve(options))
