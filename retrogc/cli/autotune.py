"""`retrogc autotune`."""

import signal
import sys
from pathlib import Path

import click

from firmware.control.protocol import Status
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._data import data_option
from retrogc.cli._hardware import chosen_profile, hardware_option
from retrogc.cli._terminal import echo_json, echo_table
from retrogc.instrument import choose
from retrogc.tuning import tune


@click.command()
@hardware_option
@click.option("--sim", is_flag=True, help="Tune the simulated oven instead.")
@data_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(hardware: Path | None, sim: bool, data: Path, as_json: bool) -> None:
    """Measure the oven, and save its tuning in the data folder.

    It heats the oven to 180 °C and takes about ten minutes. Shut the door, keep carrier gas flowing, and stay
    beside it. Stop the service first, or tune from the Settings page. Ctrl-C switches the heater off.
    """
    profile = chosen_profile(hardware, sim)
    for number in (signal.SIGTERM, signal.SIGHUP):  # A dropped terminal must not leave the heater on.
        signal.signal(number, signal.default_int_handler)
    status, tuning = tune(choose(profile), data, _show_progress)
    passed = status.task is not None and status.task.passed
    findings = status.task.findings if status.task else []
    if as_json:
        rows = [{"part": part, "passed": ok, "detail": detail} for part, ok, detail in findings]
        echo_json({"rig": status.rig, "simulated": sim, "passed": passed, "findings": rows, "tuning": tuning})
    else:
        lines = [(part, "ok" if ok else "FAILED", detail) for part, ok, detail in findings]
        echo_table(("Part", "Result", "Detail"), lines, left=(0, 1, 2))
        click.echo(f"The tuning is saved in {data}." if passed else "Nothing was saved.")
    if status.fault:
        click.echo(f"retrogc: {status.fault.remedy} Then clear the fault on the page.", err=True)
    if not passed:
        sys.exit(EXIT_CHECK_FAILED)


def _show_progress(status: Status) -> None:
    if sys.stderr.isatty():
        done = status.task is not None and status.task.done
        line = "" if done else f"Oven {status.oven_c or 0:5.1f} °C, heater {'on' if status.heater_duty else 'off'}"
        click.echo(f"\r\x1b[K{line}", nl=False, err=True)
