"""Chooses between real hardware and the simulator, once. Real hardware never falls back to simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from firmware.control.tuning import Tuning
from hal.interfaces import Rig


@dataclass(frozen=True)
class Instrument:
    """Nothing is opened until `open` is called, since a pin belongs to the one process that claims it."""

    open: Callable[[], Rig]
    make_safe: Callable[[], object] | None = None
    """Forces every output off, from a process other than the one that had them."""
    tuning: Tuning | None = None


def choose(hardware: Path | None, seed: int = 0) -> Instrument:
    """Raises `HardwareError` for a profile that cannot be used."""
    if hardware is None:
        return Instrument(partial(_open_simulator, seed), tuning=_simulator_tuning())
    from hal.pi import open_rig, safe_off
    from hal.profile import load_profile

    profile = load_profile(hardware)
    return Instrument(partial(open_rig, profile), partial(safe_off, profile))


def _open_simulator(seed: int) -> Rig:
    from hw_sim.clock import VirtualClock
    from hw_sim.rig import simulated_rig

    return simulated_rig(VirtualClock(), seed)


def _simulator_tuning() -> Tuning:
    """The simulator comes tuned, as an installed instrument would be, so that every fault can be practised on it."""
    from hw_sim.oven import ELEMENT_LAG_S, WALL_LOSS_W_PER_K, OvenModel

    model = OvenModel()
    return Tuning(
        heating_c_per_s=model.power_w / model.heat_capacity_j_per_k,
        loss_per_s=WALL_LOSS_W_PER_K / model.heat_capacity_j_per_k,
        long_lag_s=ELEMENT_LAG_S,
        short_lag_s=model.sensor_lag_s,
        measured=True,
    )
