"""What the controller does only for a simulated chromatograph."""

from firmware.control.protocol import BUILT_IN_PROGRAM, SetDefaultRun, SetSimulatorFault, Simulator, StartRun
from hal.errors import HardwareError
from hal.interfaces import Rig, Training, Vial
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
        training.load(_vial(command)._replace(by_hand=command.manual))
    except HardwareError as error:
        raise InputError(str(error)) from error


def stand_by(training: Training, default: SetDefaultRun) -> None:
    training.stand_by(_vial(default))


def inject_from_panel(rig: Rig) -> None:
    if rig.training is None or rig.oven:
        raise InputError(say("Only a simulated GC that runs its own oven can be started from here."))
    if rig.ready and not rig.ready.active():
        raise InputError(say("The GC is not ready."))
    rig.training.inject_by_hand()


def _vial(run: StartRun | SetDefaultRun) -> Vial:
    """The built-in run time is only an upper bound, so under it the GC keeps its usual one."""
    program = run.program
    run_s = None if program == BUILT_IN_PROGRAM else program.duration_s
    return Vial(run.method, run.role, run.fields, run.vial, run.settings, program.corners(), run_s)


def set_fault(training: Training | None, command: SetSimulatorFault) -> None:
    if training is None:
        raise InputError(say("Faults can be injected only into the simulator."))
    if command.name not in training.faults:
        raise InputError(say("The simulator has no fault called {key}.", key=command.name))
    training.set_fault(command.name, command.active)
