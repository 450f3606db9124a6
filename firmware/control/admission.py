"""Refuses a run that this instrument cannot carry out, before anything is switched on."""

from firmware.control.oven import HEADROOM_C
from firmware.control.protocol import StartRun
from firmware.control.recording import encoder_for
from hal.interfaces import Rig
from methods.errors import InputError
from methods.text import say

NO_OVEN_PROGRAM = say("This appliance controls the oven, so the method needs an oven program.")


def highest_program_c(rig: Rig) -> float | None:
    return rig.oven.max_c - HEADROOM_C if rig.oven else None


def admit(command: StartRun, rig: Rig) -> None:
    """Raises `InputError`."""
    program = command.program
    if rig.oven and not program.has_oven:
        raise InputError(NO_OVEN_PROGRAM)
    highest_c, limit_c = program.highest_c or 0.0, highest_program_c(rig)
    if limit_c is not None and highest_c > limit_c:
        raise InputError(
            say(
                "The oven program goes to {highest:g} °C, but this oven may be set to at most {limit:g} °C.",
                highest=highest_c,
                limit=limit_c,
            )
        )
    if rig.oven and command.column.max_c is not None and highest_c > command.column.max_c:
        raise InputError(
            say(
                "The oven program goes to {highest:g} °C, but {column} can take only {limit:g} °C.",
                highest=highest_c,
                column=command.column.name or say("the column"),
                limit=command.column.max_c,
            )
        )
    for event in program.relay_events:
        if event.relay not in rig.relays:
            raise InputError(
                say("The method switches a relay called {key}, which this instrument does not have.", key=event.relay)
            )
    if "\0" in command.journal_path or not command.journal_path.strip("/."):
        raise InputError(say("A run cannot be recorded under the name {path}.", path=repr(command.journal_path)))
    encoder_for(command, rig, rig.clock.now_s(), None)
