"""`retrogc serve`."""

import socket
import sys
from functools import partial
from pathlib import Path

import click

from firmware.control.protocol import Link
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
@click.option("--listen", is_flag=True, help="The simulated GC runs its own oven, and is only listened to.")
@click.option("--detectors", type=click.IntRange(1, 2), metavar="N", help="2 gives the simulated GC a TCD too.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The simulator's random seed.")
@data_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to serve on; 0.0.0.0 for the LAN.")
@click.option("--port", type=click.IntRange(0, 65535), default=DEFAULT_PORT, show_default=True, metavar="P")
@click.option(
    "--rescue",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="If the database is damaged, do not exit: serve a page that mends it, with the backups found under DIR.",
)
def command(
    sim: bool,
    hardware: Path | None,
    speed: float | None,
    demo: bool,
    listen: bool,
    detectors: int | None,
    seed: int,
    data: Path,
    host: str,
    port: int,
    rescue: Path | None,
) -> None:
    """Run the appliance, and serve its page."""
    if sim == (hardware is not None):
        raise click.UsageError("Give either --sim, or --hardware with a profile.")
    if hardware and (demo or speed is not None):
        raise click.UsageError("--demo and --speed are for the simulator only.")
    if hardware and (listen or detectors):
        raise click.UsageError("--listen and --detectors are for the simulator only. A profile says both itself.")
    if not rescue and not restore_is_ready(data):
        DataFolder(data).inspect()
    if speed is None:
        speed = DEMO_SPEED if demo else 1.0
    options = ServeOptions(
        data=data.absolute(),
        host=host,
        port=port,
        demo=demo,
        hardware=hardware,
        speed=speed,
        seed=seed,
        listen=listen,
        detectors=detectors or 1,
    )
    sys.exit(serve(options, partial(_service, rescue_from=rescue)))


def _service(options: ServeOptions, link: Link, listening: socket.socket, rescue_from: Path | None) -> int:
    """Imported after the fork, so that only the service process pays for NumPy and Flask."""
    from retrogc import service_process

    return service_process.run(options, link, listening, rescue_from)
