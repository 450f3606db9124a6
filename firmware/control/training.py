"""What the controller does only for a simulated chromatograph."""

from firmware.control.protocol import SetSimulatorFault, Simulator, StartRun
from hal.errors import HardwareError
from hal.interfaces import Training, Vial
from methods.errors import InputError
from methods.text import say


def describe(training: Training, speed: float) -> Simulator:
    return Simulator(
        speed=speed,
        faults=list(training.faults),
        active_faults=list(training.active_faults),
        vials={method: list(names) for method, names in training.vials.items()},
    )


def load_vial(training: Training, command: StartRun) -> None:
    try:
        training.load(Vial(command.method, command.role, command.fields, command.vial, command.settings))
    except HardwareError as error:
        raise InputError(str(error)) from error


def set_fault(training: Training | None, command: SetSimulatorFault) -> None:
    if training is None:
        raise InputError(say("Faults can be injected only into the simulator."))
    if command.name not in training.faults:
        raise InputError(say("The simulator has no fault called {key}.", key=command.name))
    training.set_fault(command.name, command.active)
