"""Chooses between real hardware and the simulator, once. Real hardware never falls back to simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from firmware.control.tuning import GLOW_AT_K, Tuning
from hal.interfaces import Rig


@dataclass(frozen=True)
class Instrument:
    """Nothing is opened until `open` is called, since a pin belongs to the one process that claims it."""

    open: Callable[[], Rig]
    make_safe: Callable[[], object] | None = None
    """Forces every output off, from a process other than the one that had them."""
    tuning: Tuning | None = None


def choose(hardware: Path | None, seed: int = 0, *, listen: bool = False, detectors: int = 1) -> Instrument:
    """All but `hardware` are for the simulator. Raises `HardwareError` for a profile that cannot be used."""
    if hardware is None:
        return Instrument(partial(_open_simulator, seed, listen, detectors), tuning=_simulator_tuning())
    from hal.pi import open_rig, safe_off
    from hal.profile import load_profile

    profile = load_profile(hardware)
    return Instrument(partial(open_rig, profile), partial(safe_off, profile))


def _open_simulator(seed: int, listen: bool, detectors: int) -> Rig:
    from hw_sim.clock import VirtualClock
    from hw_sim.rig import simulated_rig

    return simulated_rig(VirtualClock(), seed, interlocks=True, listen=listen, detectors=detectors)


def _simulator_tuning() -> Tuning:
    """The simulator comes tuned, as an installed instrument would be, so that every fault can be practised on it."""
    from hw_sim import oven

    model = oven.OvenModel()
    capacity_j_per_k = model.heat_capacity_j_per_k
    to_walls_w_per_k = oven.LEAK_W_PER_K + oven.AIR_TO_WALLS_W_PER_K - oven.WALL_LOSS_W_PER_K
    return Tuning(
        heating_c_per_s=model.power_w / capacity_j_per_k,
        loss_per_s=oven.WALL_LOSS_W_PER_K / capacity_j_per_k,
        long_lag_s=model.element_lag_s,
        short_lag_s=model.sensor_lag_s,
        measured=True,
        rest_c=model.ambient_c,
        glow_c_per_s=oven.OVEN_GLOW_W_PER_K4 * GLOW_AT_K**4 / capacity_j_per_k,
        walls_per_s=to_walls_w_per_k / capacity_j_per_k,
        walls_lag_s=model.walls_lag_s,
        flap_per_s=oven.FLAP_LOSS_W_PER_K / capacity_j_per_k,
        flap_lead_s=model.element_lag_s,
    )
