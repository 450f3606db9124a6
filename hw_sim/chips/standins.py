"""Stand-ins for the Pi's own modules, so that an unchanged `retrogc serve --hardware` runs on emulated chips.

`install` writes modules named RPi.GPIO, spidev and Adafruit_PureIO into a folder for PYTHONPATH. Pin levels live in a
file there, so they outlast a killed process as they do on a Pi, and another process can watch them.
"""

import functools
import mmap
import os
import struct
import time
from collections.abc import MutableSequence
from pathlib import Path
from typing import cast

from hal.clock import MonotonicClock
from hal.profile import load_profile
from hw_sim.chips.bench import Bench
from hw_sim.chips.gpio import PINS, Header, power_on_levels
from hw_sim.gc import CONTACTOR_HOLD_S, SimulatedGC

_LAST_BEAT = struct.Struct("d")
_LAST_BEAT_AT = 32
_PREAMBLE = "import sys\nfrom hw_sim.chips import buses, standins\nbench = standins.bench_in({folder!r})\n"
_MODULES = {
    "RPi/GPIO.py": "sys.modules[__name__] = bench.gpio()\n",
    "spidev.py": "SpiDev = lambda: buses.SpiDev(bench.spi_bus)\n",
    "Adafruit_PureIO/smbus.py": "SMBus = lambda number: bench.i2c()\n",
}


class Pins:
    """The header as seen from outside the process that drives it."""

    def __init__(self, folder: Path) -> None:
        self.profile = load_profile(folder / "hardware.toml")
        with (folder / "pins").open("r+b") as file:
            self.memory = mmap.mmap(file.fileno(), 0)
        self.env = {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}

    def is_on(self, key: str) -> bool:
        """Whether an output, by its key in the profile, is at its active level."""
        output = self.profile.outputs[key]
        return self.memory[output.pin] == (output.active == "high")

    def heater_on(self) -> bool:
        return self.is_on("oven.heater")

    def contactor_closed(self) -> bool:
        last_beat_s: float = _LAST_BEAT.unpack_from(self.memory, _LAST_BEAT_AT)[0]
        return time.monotonic() - last_beat_s < CONTACTOR_HOLD_S

    def heater_powered(self) -> bool:
        return self.heater_on() and self.contactor_closed()


def install(folder: Path, profile_path: Path) -> Pins:
    """Run the product with `Pins.env` added to its environment."""
    folder = folder.resolve() / "standins"
    for name, source in _MODULES.items():
        module = folder / name
        module.parent.mkdir(parents=True, exist_ok=True)
        if module.parent != folder:
            (module.parent / "__init__.py").touch()
        module.write_text(_PREAMBLE.format(folder=str(folder)) + source, encoding="utf-8")
    (folder / "hardware.toml").write_bytes(profile_path.read_bytes())
    (folder / "pins").write_bytes(power_on_levels().ljust(_LAST_BEAT_AT, b"\0") + _LAST_BEAT.pack(-CONTACTOR_HOLD_S))
    return Pins(folder)


@functools.cache
def bench_in(folder: str) -> Bench:
    """The one bench that the stand-in modules of a process share."""
    pins = Pins(Path(folder))
    oven = pins.profile.oven
    header = Header(cast(MutableSequence[int], memoryview(pins.memory)[:PINS]))
    gc = SimulatedGC(MonotonicClock(), listen=oven is None, detectors=2 if pins.profile.second_signal else 1)
    bench = Bench(pins.profile, gc, header=header)
    if oven:
        monostable = header.loads[oven.contactor.pin]

        def heartbeat(level: int) -> None:
            monostable(level)
            if level:
                _LAST_BEAT.pack_into(pins.memory, _LAST_BEAT_AT, time.monotonic())

        header.loads[oven.contactor.pin] = heartbeat
    return bench
