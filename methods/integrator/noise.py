"""How noisy a signal is."""

import numpy as np

from methods.trace import Floats


def noise_level(signal: Floats) -> float:
    """The rms noise of the baseline."""
    if signal.size < 16:
        return 0.0
    lag = min(8, signal.size // 16)
    bend = 2 * signal[lag:-lag] - signal[: -2 * lag] - signal[2 * lag :]
    return quiet_rms(bend) / 6**0.5


def quiet_rms(values: Floats) -> float:
    size = min(32, max(values.size // 8, 1))
    blocks = values[: values.size // size * size].reshape(-1, size)
    power = np.sort(np.einsum("ij,ij->i", blocks, blocks)) / size
    return float(np.sqrt(power[power.size // 4])) * (1 + 3 / size)
