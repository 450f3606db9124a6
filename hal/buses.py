"""The Pi's pins and buses as the drivers use them, and how the real ones are opened."""

import contextlib
import fcntl
import importlib
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from hal.errors import HardwareError

_INSTALLER = "Run deploy/install.sh on the Raspberry Pi, or try the simulator with --sim."
_I2C_DEVICE = "/dev/i2c-1"
_I2C_TIMEOUT_REQUEST, _I2C_TIMEOUT_10_MS = 0x0702, 3


class Gpio(Protocol):
    """The part of the RPi.GPIO API that rpi-lgpio shares."""

    BCM: int
    IN: int
    OUT: int
    PUD_OFF: int
    PUD_DOWN: int
    PUD_UP: int
    RISING: int
    FALLING: int

    def setwarnings(self, value: bool, /) -> None: ...

    def setmode(self, mode: int, /) -> None: ...

    def setup(self, pin: int, direction: int, /, pull_up_down: int = ..., initial: int = ...) -> None: ...

    def input(self, pin: int, /) -> int: ...

    def output(self, pin: int, level: int, /) -> None: ...

    def add_event_detect(self, pin: int, edge: int, /, callback: Callable[[int], None]) -> None: ...

    def remove_event_detect(self, pin: int, /) -> None: ...


class Spi(Protocol):
    """The part of `spidev.SpiDev` that we use."""

    mode: int
    max_speed_hz: int

    def xfer2(self, values: Sequence[int], speed_hz: int = ..., delay_us: int = ..., /) -> Sequence[int]: ...

    def close(self) -> None: ...


class I2c(Protocol):
    """The part of `Adafruit_PureIO.smbus.SMBus` that we use."""

    def write_bytes(self, address: int, data: bytes, /) -> None: ...

    def read_bytes(self, address: int, count: int, /) -> bytes: ...

    def close(self) -> None: ...


class Buses(Protocol):
    """Each method raises `HardwareError`."""

    def gpio(self) -> Gpio: ...

    def spi(self, chip_select: int) -> Spi: ...

    def i2c(self) -> I2c: ...


class PiBuses:
    """The header's pins, SPI bus 0 and I2C bus 1."""

    def gpio(self) -> Gpio:
        # lgpio makes a pipe in the working directory as it is imported, and dies if it may not write there.
        with _in_scratch_folder():
            gpio: Gpio = require("RPi.GPIO", "python3-rpi-lgpio")
        return gpio

    def spi(self, chip_select: int) -> Spi:
        device = require("spidev", "python3-spidev").SpiDev()
        try:
            device.open(0, chip_select)
        except OSError as error:
            raise _unopened(error, f"/dev/spidev0.{chip_select}", "spi") from error
        spi: Spi = device
        return spi

    def i2c(self) -> I2c:
        # Not Blinka's `board`, which guesses at the platform and may stop to ask about installing packages.
        smbus = require("Adafruit_PureIO.smbus", "retrogc[pi]")
        try:
            i2c: I2c = smbus.SMBus(1)
        except OSError as error:
            raise _unopened(error, _I2C_DEVICE, "i2c") from error
        # By default the kernel waits a whole second on a jammed bus, and the control loop with it.
        with contextlib.suppress(OSError), Path(_I2C_DEVICE).open("rb", buffering=0) as device:
            fcntl.ioctl(device, _I2C_TIMEOUT_REQUEST, _I2C_TIMEOUT_10_MS)
        return i2c


@contextlib.contextmanager
def _in_scratch_folder() -> Iterator[None]:
    """As far as it can be done: a full disk, or a folder we may not go back to, must not stop `safe-off`."""
    stack = contextlib.ExitStack()
    with contextlib.suppress(OSError):
        stack.enter_context(contextlib.chdir(stack.enter_context(tempfile.TemporaryDirectory())))
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            stack.close()


def require(module: str, package: str) -> Any:
    """Import a module that only a Pi has."""
    os.environ.setdefault("BLINKA_SKIP_DEPENDENCY_CHECK", "1")
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise HardwareError(f"The package {package} is not installed ({error}). {_INSTALLER}") from error
    except (RuntimeError, OSError) as error:  # RPi.GPIO's way of saying that this is no Pi
        raise HardwareError(f"{module} does not work on this computer ({error}). {_INSTALLER}") from error


def _unopened(error: OSError, device: str, bus: str) -> HardwareError:
    if isinstance(error, PermissionError):
        return HardwareError(f"This user may not open {device}. Use sudo, or add the user to the group {bus}.")
    return HardwareError(
        f"{device} cannot be opened ({error.strerror}). "
        f"Switch {bus.upper()} on with deploy/install.sh or raspi-config, and restart the Pi."
    )
