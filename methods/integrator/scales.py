"""The bend of a signal, and the noise of that bend, with the slices bunched by 2, 4, 8 and so on."""

from typing import NamedTuple

import numpy as np

from methods.integrator.noise import BEND_GAIN, Quiet, noise_excess, quiet_part
from methods.integrator.slices import Ints
from methods.trace import Floats

_FEWEST_BUNCHES = 12
_WANDER_BUNCHES = 80
"""Where the whole run makes fewer bunches than this, the wander of the baseline counts as noise, if it shows."""
_WANDER_CAP = 30.0
_FILTERED_SLICES = 4
"""Behind a filter, a mean of this many slices can be as noisy as one."""
_CAP = 0.5
"""The most noise that a bunch is taken to have, in units of that of one slice."""
_FLOOR = 0.8
"""A share of what white noise would give."""


class Scales(NamedTuple):
    bend: Floats
    """The second difference, positive at a top, every half bunch. The bunchings lie end to end, finest first."""
    offsets: Ints
    """Where each bunching begins in `bend`."""
    bunch: Floats
    noise: Floats
    """Of the bend, at each bunching."""
    rms: float
    """Of the signal itself."""
    excess: Floats
    """The factor on the noise in each of some equal stretches of the run."""

    def excess_at(self, share_of_run: Floats) -> Floats:
        return self.excess.take((share_of_run * self.excess.size).astype(np.intp), mode="clip")

    def noise_of_mean(self, width: Floats) -> Floats:
        """The noise of a mean over `width` slices."""
        return np.minimum(np.interp(width, self.bunch, self.noise / BEND_GAIN), self.rms * np.sqrt(1.5 / width))


def scales_of(values: Floats, rms: float, least_noise: float) -> Scales:
    bends: list[Floats] = []
    noises: list[float] = []
    halves = values
    while not bends or halves.size >= 2 * _FEWEST_BUNCHES:
        means = np.empty(halves.size + 5)
        np.add(halves[:-1], halves[1:], out=means[3:-3])
        means[3:-3] *= 0.5
        means[:3], means[-3:] = halves[0], halves[-1]
        rise = means[2:] - means[:-2]
        bend = rise[:-2] - rise[2:]
        quiet = quiet_part(bend)
        most = _cap(quiet, 2 ** (len(bends) + 1), halves.size / 2) * rms
        # A clipped or padded stretch has no noise at all.
        least = max(least_noise, _FLOOR * rms / 2 ** ((len(bends) + 1) / 2))
        noises.append(max(min(quiet.rms, BEND_GAIN * most), BEND_GAIN * least))
        bend[0] = bend[-1] = 0.0
        bends.append(bend)
        halves = means[3:-3:2]
    offsets = np.array([0] + [bend.size for bend in bends[:-1]]).cumsum()
    bunch = np.array([2.0 ** (level + 1) for level in range(len(bends))])
    return Scales(np.concatenate(bends), offsets, bunch, np.array(noises), rms, noise_excess(bends[0]))


def _cap(quiet: Quiet, bunch: int, bunches: float) -> float:
    """In a crowded run the peaks swamp the wide bunches, but a mean is no noisier than the slices in it."""
    if bunch <= _FILTERED_SLICES:
        return 1.0
    if bunches > _WANDER_BUNCHES:
        return _CAP
    return 1.0 if quiet.crowded else _WANDER_CAP
