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
    THERMOCOUPLE_DRIFTS_LOW = auto()
    """It loses 1 % of its voltage a minute, as through insulation that has begun to conduct."""
    THERMOCOUPLE_STUCK_NOISY = auto()
    """It sticks a little low and keeps its noise, as if it lay on a heated block."""
    SECOND_THERMOCOUPLE_OPEN = auto()
    HEATER_OPEN = auto()
    RELAY_STUCK_ON = auto()
    CONTACTOR_WELDED = auto()
    CONTACTOR_DEAD = auto()
    DOOR_OPEN = auto()
    FAN_STOPPED = auto()
    CARRIER_LOST = auto()
    HYDROGEN_LEAK = auto()
    GC_POWER_OFF = auto()
    """No heat and no fan. The contactor's coil has a supply of its own, so it still moves."""
    FLAME_OUT = auto()
    NEVER_READY = auto()
    CONVERTER_GONE = auto()
    SECOND_CONVERTER_GONE = auto()


HEARD_WHEN_LISTENING = (
    Fault.HEATER_OPEN,
    Fault.DOOR_OPEN,
    Fault.FAN_STOPPED,
    Fault.CARRIER_LOST,
    Fault.GC_POWER_OFF,
    Fault.FLAME_OUT,
    Fault.NEVER_READY,
    Fault.CONVERTER_GONE,
    Fault.SECOND_CONVERTER_GONE,
)


class Wiring(Enum):
    """What a thermocouple converter can tell about its input, or the bus about the converter."""

    OK = auto()
    OPEN = auto()
    GROUNDED = auto()
    ABSENT_ZEROS = auto()
    ABSENT_ONES = auto()
