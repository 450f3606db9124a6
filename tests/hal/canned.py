"""Buses whose replies cost next to nothing, for timing the drivers and the loop with no emulator in the way."""

import math
import time

from hw_sim.chips.gpio import EmulatedGpio, Header

_READY_PIN = 6


class CannedBuses:
    """An ADS1115 with a new result 860 times a second, and a MAX31856 that reads a program's first ramp."""

    def __init__(self, program):
        self.origin_s = math.inf
        """When the ramp began."""
        self._program = program
        self._registers, self._pointer = [0, 0x8583, 0, 0], 0
        self._thermocouple = bytearray(16)
        header = Header()
        header.sources[_READY_PIN] = lambda: 0
        self._gpio = EmulatedGpio(header)

    def gpio(self):
        return self._gpio

    def i2c(self):
        return self

    def spi(self, chip_select):
        return self

    def close(self):
        pass

    def write_bytes(self, address, data):
        if data:
            self._pointer = data[0]
        if len(data) == 3:
            self._registers[self._pointer] = int.from_bytes(data[1:]) | 0x8000

    def read_bytes(self, address, count):
        if self._pointer:
            return self._registers[self._pointer].to_bytes(2)
        return (500 + int(time.monotonic() * 860) % 7 * 5).to_bytes(2)

    def xfer2(self, values):
        if values[0]:
            self._thermocouple[: len(values) - 1] = values[1:]
        risen_c = max(time.monotonic() - self.origin_s, 0) * self._program.ramps[0].rate_c_per_min / 60
        self._thermocouple[0x0C:0x0F] = (round((self._program.initial_c + risen_c) * 128) << 5).to_bytes(3)
        return b"\0" + self._thermocouple
