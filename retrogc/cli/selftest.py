"""`retrogc selftest`."""

import signal
import sys
from contextlib import closing, nullcontext
from pathlib import Path

import click

from hal import selftest
from hal.interfaces import Rig
from hal.pi import open_rig
from hal.profile import load_profile
from retrogc import real_time
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._hardware import chosen_profile, hardware_option
from retrogc.cli._terminal import echo_json, echo_table


@click.command()
@hardware_option
@click.option("--sim", is_flag=True, help="Test the simulated chromatograph instead.")
@click.option("--pulse-relays", is_flag=True, help="Also switch each output on for a second, the injector included.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(hardware: Path | None, sim: bool, pulse_relays: bool, as_json: bool) -> None:
    """Check each part of the hardware, and measure the signal's noise and drift.

    Stop the service first, or use the self-test on the Settings page. The oven is never heated.
    """
    profile = chosen_profile(hardware, sim)
    for number in (signal.SIGTERM, signal.SIGHUP):  # a dropped terminal must not leave a relay on
        signal.signal(number, signal.default_int_handler)
    rig = open_rig(load_profile(profile)) if profile else _simulated_rig()
    # As the service does: else a busy Pi would fail a sound converter.
    with closing(rig), nullcontext() if sim else real_time.priority():
        if not as_json:
            click.echo(f"Testing {rig.name}: listening for {selftest.LISTEN_S:g} s.", err=True)
        findings = selftest.run(rig, pulse_relays)
    passed = all(finding.passed for finding in findings)
    if as_json:
        rows = [finding._asdict() for finding in findings]
        echo_json({"rig": rig.name, "simulated": sim, "passed": passed, "findings": rows})
    else:
        lines = [(part, "ok" if ok else "FAILED", detail) for part, ok, detail in findings]
        echo_table(("Part", "Result", "Detail"), lines, left=(0, 1, 2))
    if not passed:
        sys.exit(EXIT_CHECK_FAILED)


def _simulated_rig() -> Rig:
    from hw_sim.clock import VirtualClock
    from hw_sim.rig import simulated_rig

    return simulated_rig(VirtualClock())
