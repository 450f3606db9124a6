"""The batch that `retrogc serve --sim --demo` starts."""

import time

from firmware.control.protocol import ControlUnavailableError
from firmware.service.appliance import Appliance
from firmware.service.planner import Line
from methods.errors import InputError
from retrogc.simulation.batches import typical_runs

_USER = "(demo)"
_PATIENCE_S = 30.0


def start_demo(appliance: Appliance) -> None:
    """A demo that cannot start, as after a latched fault, leaves the appliance running and says why."""
    lines = [Line(run.role, run.fields) for run in typical_runs("d6417")]
    try:
        _wait_for_control(appliance)
        method = appliance.store.library.of_preset("d6417")
        batch = appliance.planner.create(method.id, "Demo", lines, _USER, manual=False)
        appliance.sequencer.start(batch.id, _USER)
    except (InputError, ControlUnavailableError) as error:
        print(f"The demo batch was not started: {error}", flush=True)


def _wait_for_control(appliance: Appliance) -> None:
    """The two processes start side by side."""
    deadline_s = time.monotonic() + _PATIENCE_S
    while appliance.control_status() is None and time.monotonic() < deadline_s:
        time.sleep(0.05)
