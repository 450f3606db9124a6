"""`retrogc simulate`."""

import math
import shlex
from pathlib import Path

import click

from retrogc.cli._terminal import echo_table, progress_bar
from retrogc.simulation import METHODS


@click.command()
@click.argument("method", type=click.Choice(METHODS, case_sensitive=False))
@click.option("--out", "folder", type=Path, required=True, metavar="DIR", help="The folder to write; made if need be.")
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same batch.")
@click.option(
    "--drift",
    "drift_pct",
    type=click.FloatRange(-5, 5),
    default=0.0,
    metavar="PERCENT",
    help="Shift every retention time by this much after the calibration (for d6417, before it).",
)
def command(method: str, folder: Path, seed: int, drift_pct: float) -> None:
    """Acquire a typical batch on the simulated chromatograph.

    Writes each run as CSV, a batch.toml for `retrogc analyze`, and truth.json, which says what was injected.
    """
    from retrogc.simulation.folder import BATCH_FILE, write_batch

    if math.isnan(drift_pct):
        raise click.BadParameter("it must be a number.", param_hint="--drift")
    with progress_bar("Simulating runs") as advance:
        truth = write_batch(method, folder, seed, drift_pct / 100, advance)
    keys = dict.fromkeys(key for values in truth.values() for key in values if not key.endswith("_c"))
    rows = [[key, *(f"{values[key]:.2f}" if key in values else "" for values in truth.values())] for key in keys]
    echo_table(["Injected, %", *truth], rows, left=[0])
    click.echo(f"\nTo compute the results: retrogc analyze {shlex.quote(str(folder / BATCH_FILE))}")
