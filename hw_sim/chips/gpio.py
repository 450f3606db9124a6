"""The Pi's header, and the RPi.GPIO API over it with the habits of each library that offers it."""

from collections.abc import Callable, MutableSequence
from typing import Literal

PINS = 28
_LAST_PULLED_UP = 8

Library = Literal["rpi-lgpio", "RPi.GPIO on kernel 6.6", "RPi.GPIO on a Pi 5"]


def power_on_levels() -> bytearray:
    return bytearray(pin <= _LAST_PULLED_UP for pin in range(PINS))


class Header:
    """The pins themselves. A level stays when the process that set it dies."""

    def __init__(self, levels: MutableSequence[int] | None = None) -> None:
        self.levels = power_on_levels() if levels is None else levels
        self.sources: dict[int, Callable[[], int]] = {}
        """What drives a pin from outside."""
        self.loads: dict[int, Callable[[int], None]] = {}
        """What a pin drives; called on each change."""
        self.owners: dict[int, object] = dict.fromkeys((7, 8), "the kernel's SPI driver")
        self.alerts: dict[int, tuple[int, Callable[[int], None]]] = {}

    def read(self, pin: int) -> int:
        source = self.sources.get(pin)
        return source() if source else self.levels[pin]

    def write(self, pin: int, level: int) -> None:
        if level != self.levels[pin]:
            self.levels[pin] = level
            if load := self.loads.get(pin):
                load(level)

    def edge(self, pin: int, level: int) -> None:
        """Something outside has just taken a pin to this level."""
        if pin in self.alerts and self.alerts[pin][0] == level:
            self.alerts[pin][1](pin)


class EmulatedGpio:
    """One process's `RPi.GPIO` module."""

    BCM, OUT, IN = 11, 0, 1
    PUD_OFF, PUD_DOWN, PUD_UP = 20, 21, 22
    RISING, FALLING = 31, 32

    def __init__(self, header: Header, library: Library = "rpi-lgpio") -> None:
        self._header, self._library = header, library
        self._numbered = False
        self._directions: dict[int, int] = {}

    def setwarnings(self, value: bool) -> None:
        pass

    def setmode(self, mode: int) -> None:
        if mode != self.BCM:
            raise ValueError("An invalid mode was passed to setmode()")
        self._numbered = True

    def setup(self, pin: int, direction: int, pull_up_down: int = PUD_OFF, initial: int | None = None) -> None:
        if not self._numbered:
            raise RuntimeError("Please set pin numbering mode")
        if self._library == "RPi.GPIO on a Pi 5":
            raise RuntimeError("Cannot determine SOC peripheral base address")
        if (direction == self.OUT and pull_up_down != self.PUD_OFF) or (direction == self.IN and initial is not None):
            raise ValueError("That parameter is not valid for this direction")
        if self._library == "rpi-lgpio" and self._header.owners.setdefault(pin, self) is not self:
            raise LgpioError("GPIO busy")
        self._directions[pin] = direction
        if initial is not None:
            self._header.write(pin, int(bool(initial)))
        elif pull_up_down != self.PUD_OFF:
            self._header.write(pin, int(pull_up_down == self.PUD_UP))

    def input(self, pin: int) -> int:
        if pin not in self._directions:
            raise RuntimeError("You must setup() the GPIO channel first")
        return self._header.read(pin)

    def output(self, pin: int, level: int) -> None:
        if self._directions.get(pin) != self.OUT:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        self._header.write(pin, int(bool(level)))

    def add_event_detect(self, pin: int, edge: int, callback: Callable[[int], None]) -> None:
        if self._directions.get(pin) != self.IN:
            raise RuntimeError("You must setup() the GPIO channel as an input first")
        if self._library != "rpi-lgpio":
            raise RuntimeError("Failed to add edge detection")
        self._header.alerts[pin] = (int(edge == self.RISING), callback)

    def remove_event_detect(self, pin: int) -> None:
        self._header.alerts.pop(pin, None)

    def die(self) -> None:
        """The process is killed: the kernel frees its pins and leaves their levels alone."""
        for pin in self._directions:
            self._header.owners.pop(pin, None)
            self._header.alerts.pop(pin, None)
        self._directions.clear()


class LgpioError(Exception):
    """Like `lgpio.error`, this is no RuntimeError."""
