"""What drivers raise."""


class HardwareError(Exception):
    """A part is missing, misconfigured or not answering. The message says what to do."""


class SensorError(HardwareError):
    """One temperature reading is not to be trusted. The message says why."""
