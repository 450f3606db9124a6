"""The batch that `retrogc serve --sim --demo` starts."""

from firmware.control.protocol import ControlUnavailableError
from firmware.service.appliance import Appliance
from firmware.service.planner import Line
from methods.errors import InputError
from retrogc.simulation.batches import typical_runs

_USER = "(demo)"


def start_demo(appliance: Appliance) -> None:
    """A demo that cannot start, as after a latched fault, leaves the appliance running and says why."""
    lines = [Line(run.role, run.fields) for run in typical_runs("d6417")]
    try:
        method = appliance.store.library.of_preset("d6417")
        batch = appliance.planner.create(method.id, "Demo", lines, _USER, manual=False)
        appliance.sequencer.start(batch.id, _USER)
    except (InputError, ControlUnavailableError) as error:
        print(f"The demo batch was not started: {error}", flush=True)
