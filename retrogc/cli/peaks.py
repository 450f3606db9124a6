"""`retrogc peaks`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from methods.integration import INTEGRATOR_VERSION
from methods.integrator import Peak, integrate
from retrogc.cli._reading import check_output, read_signal, reading_options
from retrogc.cli._terminal import echo_json, echo_notes, echo_table, printable

_MARKS = ("saturated", "negative", "shoulder", "doubtful")


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
@click.option("--plot", metavar="FILE.svg", type=click.Path(path_type=Path), help="Draw the trace with its baselines.")
@click.option("--event", "events", metavar="MIN:KIND[:VALUE]", multiple=True, help="A timed event, as 0:min_area:5.")
@click.option("--edit", "edits", metavar="ACTION:VALUES", multiple=True, help="A manual edit, as add:4.1:4.3.")
@click.option(
    "--integration", metavar="FILE.toml", type=click.Path(path_type=Path), help="Events and edits from a file."
)
@reading_options
def command(
    file: Path,
    as_json: bool,
    plot: Path | None,
    events: Sequence[str],
    edits: Sequence[str],
    integration: Path | None,
    **options: Any,
) -> None:
    """Integrate one trace and list its peaks. Areas are in signal times seconds.

    \b
    Events: integration_off, integration_on, threshold, width, min_area, min_height,
      force_baseline, horizontal_on, horizontal_off, valley, drop, skim_on, skim_off,
      skim_auto, straight_on, straight_off, negative_on, negative_off.
    Edits, with times in minutes: add:START:END, delete:RT, split:AT,
      limit:RT:start|end:TO, baseline:RT:START_LEVEL:END_LEVEL.
    """
    if plot:
        check_output(plot, [".svg"], [file])
    source = read_signal(file, **options)
    if integration or events or edits:
        from firmware.files.integration import read_integration

        chosen = read_integration(integration, events, edits)
        peaks = integrate(source.trace, events=chosen.events, edits=chosen.edits)
    else:
        peaks = integrate(source.trace)
    if plot:
        from firmware.durable import write_atomically
        from firmware.files.drawing.svg import chromatogram_svg

        write_atomically(plot, chromatogram_svg(source.trace, peaks, file.name))
    echo_notes(source.notes, file)
    if as_json:
        found = {"format": source.format, "unit": source.trace.unit, "peaks": peaks, "notes": source.notes}
        echo_json(found | {"integrator_version": INTEGRATOR_VERSION})
    elif peaks:
        _echo_peaks(peaks, source.trace.unit)
    else:
        click.echo("No peaks were found.")


def _echo_peaks(peaks: Sequence[Peak], unit: str) -> None:
    total = sum(abs(peak.area) for peak in peaks) or 1.0
    columns = {
        "Time, min": ([peak.rt_min for peak in peaks], ".3f"),
        f"Area, {unit}·s" if unit else "Area": _aligned([peak.area for peak in peaks]),
        "±, %": ([_uncertainty_pct(peak) for peak in peaks], ".1f"),
        "Area, %": ([100 * abs(peak.area) / total for peak in peaks], ".3f"),
        f"Height, {unit}" if unit else "Height": _aligned([peak.height for peak in peaks]),
        "Width, min": ([peak.width_half_min for peak in peaks], ".4f"),
        "Tailing": ([peak.tailing for peak in peaks], ".2f"),
        "Plates": ([peak.plates for peak in peaks], ".0f"),
        "Resolution": ([peak.resolution for peak in peaks], ".2f"),
        "S/N": ([peak.signal_to_noise for peak in peaks], ".0f"),
    }
    cells = [["" if value is None else format(value, spec) for value in values] for values, spec in columns.values()]
    codes = [" ".join([peak.code, *(mark for mark in _MARKS if getattr(peak, mark))]) for peak in peaks]
    rows = [[str(number), *row] for number, row in enumerate(zip(*cells, codes, strict=True), 1)]
    echo_table(["#", *columns, "Code"], rows, left=[len(columns) + 1])
    if doubts := [(number, peak) for number, peak in enumerate(peaks, 1) if peak.doubtful]:
        click.secho("\nDoubtful peaks", bold=True)
    for number, peak in doubts:
        click.echo(printable(f"  {number}, at {peak.rt_min:.3f} min: {peak.doubt}"))


def _uncertainty_pct(peak: Peak) -> float | None:
    return None if peak.area_uncertainty is None or not peak.area else 100 * peak.area_uncertainty / peak.area


def _aligned(values: list[float]) -> tuple[list[Any], str]:
    """The column with one number of decimals, enough for four figures of its smallest value."""
    smallest = min((abs(value) for value in values if value), default=1.0)
    decimals = 3 - int(f"{smallest:e}".partition("e")[2])
    return values, f".{max(decimals, 0)}f" if decimals < 9 else ".3e"
