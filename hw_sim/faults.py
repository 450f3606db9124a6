"""The ways in which the simulated chromatograph can be broken."""

from enum import Enum, StrEnum, auto


class Fault(StrEnum):
    OVER_TEMPERATURE = auto()
    """Part of the element is fed past the relay, so only the contactor can stop it."""
    THERMOCOUPLE_OPEN = auto()
    THERMOCOUPLE_SHORTED = auto()
    """The two wires touch at the converter, which then reads its own temperature and flags nothing."""
    THERMOCOUPLE_REVERSED = auto()
    THERMOCOUPLE_FROZEN = auto()
    THERMOCOUPLE_FALLEN_OUT = auto()
    THERMOCOUPLE_ABSENT_ZEROS = auto()
    THERMOCOUPLE_ABSENT_ONES = auto()
    THERMOCOUPLE_BURST = auto()
    """A short run of errors, as from interference. It clears itself."""
    HEATER_OPEN = auto()
    RELAY_STUCK_ON = auto()
    DOOR_OPEN = auto()
    NEVER_READY = auto()
    CONVERTER_GONE = auto()


class Wiring(Enum):
    """What a thermocouple converter can tell about its input, or the bus about the converter."""

    OK = auto()
    OPEN = auto()
    GROUNDED = auto()
    ABSENT_ZEROS = auto()
    ABSENT_ONES = auto()
