"""How the appliance was asked to run."""

from pathlib import Path

from msgspec import Struct

MAX_SPEED = 100_000.0


class ServeOptions(Struct, frozen=True, kw_only=True):
    data: Path
    host: str = "127.0.0.1"
    port: int = 8080
    """0 takes any free port; the service is told which."""
    demo: bool = False
    """True only for the first start of the service."""
    hardware: Path | None = None
    """A hardware profile; None for the simulator."""
    speed: float = 1.0
    seed: int = 0
    listen: bool = False
    """The simulated GC runs its own oven."""
    detectors: int = 1
    """Of the simulated GC."""
