"""Ways to run the simulated chromatograph with no control code, and to read its output with no integrator."""

import numpy as np

from hal.interfaces import Vial
from hw_sim.clock import VirtualClock
from hw_sim.detector import DetectorModel
from hw_sim.gc import SimulatedGC

QUIET = DetectorModel(offset_mv=0, drift_mv_per_h=0, wander_mv=0, noise_mv=0, hum_mv=0)
STEP_S = 0.25


def heat(gc, seconds, on=True):
    gc.set_heater(on)
    for _ in range(round(seconds * 2)):
        gc.beat()
        gc.clock.advance(0.5)


def chromatogram(vial, minutes, seed=0, **options):
    """Minutes and millivolts of one run on a noiseless chromatograph that runs its own oven, and the truth."""
    gc = SimulatedGC(VirtualClock(), seed, listen=True, detector=QUIET, **options)
    gc.load(vial if isinstance(vial, Vial) else Vial(*vial))
    while not gc.ready:
        gc.clock.advance(5)
    gc.inject_by_hand()
    signal = []
    for _ in range(round(minutes * 60 / STEP_S)):
        gc.clock.advance(STEP_S)
        signal.append(gc.signal_mv(gc.clock.now_s()))
    return np.arange(1, len(signal) + 1) * STEP_S / 60, np.array(signal), gc.truth


def apexes_min(time_min, signal, above_mv=10):
    top = (signal[1:-1] > signal[:-2]) & (signal[1:-1] >= signal[2:]) & (signal[1:-1] > above_mv)
    return time_min[1:-1][top]


def area(time_min, signal, around_min, half_min):
    """Over a straight baseline between the two ends."""
    part = signal[abs(time_min - around_min) <= half_min]
    return (part.sum() - part.size * (part[0] + part[-1]) / 2) * STEP_S
