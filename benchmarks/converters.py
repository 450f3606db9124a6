"""What the ADS1115 and the ADS1256 each cost in accuracy, and the smallest signal that still works.

The batches of `retrogc validate` are acquired once, through the control code and a converter of negligible error. Each
is then attenuated, digitised conversion by conversion as the chip would do it, averaged back into slices and analysed.
The runs are the same throughout, so any change in a result is the chip's. Everything is seeded.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hal.pi import open_rig
from hal.profile import load_profile
from hw_sim.chips.bench import Bench
from hw_sim.clock import VirtualClock
from hw_sim.gc import SimulatedGC
from methods import registry
from methods.errors import InputError
from methods.trace import Floats
from retrogc.simulation import METHODS
from retrogc.simulation.acquisition import Acquired
from retrogc.validation.model import Accuracy
from retrogc.validation.trial import Trial, acquire_trial, judge

REPLICATES = 3
OUTPUTS_MV = (1000, 100, 30, 10, 3, 1, 0.3, 0.1, 0.03, 0.01)
"""The chromatograph's full scale. The simulated one has 1000 mV."""
SHOWN_MV = (1000, 10, 1)
SOLVENT_END_S = 45.0
PROFILES = Path(__file__).parent.parent / "deploy" / "profiles"


@dataclass(frozen=True)
class Chip:
    name: str
    rate_hz: float
    ranges: tuple[tuple[float, float, float, float], ...]
    """From the finest up: used up to, step and rms noise, all in mV, and the gain error."""


# The ADS1115's listed noise is one step. Its gain error of up to 0.15 % is put between neighbouring ranges.
ADS1115 = Chip(
    "ADS1115",
    860,
    tuple((0.85 * 256 * 2**n, 2**n / 128, 2**n / 128, 0.00075 * (-1) ** n) for n in range(4)),
)
# The ADS1256 is given its noise at a gain of 1, though the driver uses a higher and quieter one.
ADS1256 = Chip("ADS1256", 500, ((1250, 1250 / 2**23, 0.002, 0.0),))


def digitise(slices_mv: Floats, step_s: float, chip: Chip, random: np.random.Generator) -> Floats:
    tops_mv, *figures = np.array(chip.ranges).T
    chosen = np.minimum(np.searchsorted(tops_mv, np.abs(slices_mv)), len(tops_mv) - 1)
    step_mv, noise_mv, gain_error = (figure[chosen] for figure in figures)
    codes = slices_mv * (1 + gain_error) / step_mv
    whole = np.floor(codes)
    noise = random.standard_normal((round(chip.rate_hz * step_s), slices_mv.size), dtype=np.float32)
    conversions = np.rint((codes - whole).astype(np.float32) + noise * (noise_mv / step_mv).astype(np.float32))
    return (whole + conversions.mean(axis=0)) * step_mv


def through(trial: Trial, chip: Chip, output_mv: float) -> Trial:
    random = np.random.default_rng(0)

    def convert(run: Acquired) -> Acquired:
        signal = digitise(run.trace.signal * output_mv / 1000, run.trace.step_s, chip, random)
        return replace(run, trace=replace(run.trace, signal=signal))

    replicates = {material: [convert(run) for run in runs] for material, runs in trial.replicates.items()}
    return Trial(trial.method, [convert(run) for run in trial.calibration], replicates)


def cost_in_r(ideal: list[Accuracy], trial: Trial) -> tuple[float | None, bool]:
    """The most that a single result moved, if there are results, and whether the batch would pass validation."""
    try:
        rows, problems = judge(trial)
    except InputError:
        return None, False
    if len(rows) != len(ideal):
        return None, False
    moved = max(
        np.abs(np.subtract(row.results, was.results)).max() / was.r for row, was in zip(rows, ideal, strict=True)
    )
    return moved, not problems and all(row.passed for row in rows)


def tallest_mv(trial: Trial) -> float:
    """Of the samples, the solvent aside."""
    traces = [run.trace for runs in trial.replicates.values() for run in runs]
    return max(np.ptp(trace.signal[trace.time_s > SOLVENT_END_S]) for trace in traces)


def table_row(trial: Trial, ideal: list[Accuracy], chip: Chip) -> str:
    costs, smallest_mv, working = {}, None, True
    for output_mv in OUTPUTS_MV:
        if working or output_mv in SHOWN_MV:
            moved, passed = cost_in_r(ideal, through(trial, chip, output_mv))
            costs[output_mv] = "no result" if moved is None else f"{moved:.2f} r" + ("" if passed else ", fails")
            if working := working and passed:
                smallest_mv = output_mv
    smallest = f"{smallest_mv:g} mV | {tallest_mv(trial) * smallest_mv / 1000:.2g} mV" if smallest_mv else "none |"
    return f"| `{trial.method.standard}` | {chip.name} | {' | '.join(costs[mv] for mv in SHOWN_MV)} | {smallest} |"


def driver_noise_mv(chip: Chip) -> float:
    """The scatter of 0.2 s means of a steady 1 mV, read by the real driver from the emulated chip."""
    clock, profile = VirtualClock(), load_profile(PROFILES / f"listen-{chip.name.lower()}.toml")
    rig = open_rig(profile, Bench(profile, SimulatedGC(clock), signal_mv=lambda middle_s, length_s: 1.0), clock)
    readings = []
    while clock.now_s() < 45:
        clock.advance(rig.converter.poll_s)
        readings += [(reading.time_s, reading.signal_mv) for reading in rig.converter.read() if reading.time_s > 5]
    rig.close()
    time_s, signal_mv = np.array(readings).T
    slices = ((time_s - 5) / 0.2).astype(int)
    return float(np.std(np.bincount(slices, signal_mv) / np.bincount(slices)))


def main() -> None:
    for chip in (ADS1115, ADS1256):
        model_mv = digitise(np.ones(2000), 0.2, chip, np.random.default_rng(0)).std()
        print(f"{chip.name}, noise of a slice: {1000 * model_mv:.2f} µV here, ", end="")
        print(f"{1000 * driver_noise_mv(chip):.2f} µV through the real driver on the emulated chip")
    print("\n| Method | Chip | Cost at 1 V | At 10 mV | At 1 mV | Smallest output | Its tallest sample peak |")
    print("|---|---|---|---|---|---|---|")
    for key in METHODS:
        trial = acquire_trial(registry.preset(key), 0, REPLICATES)
        ideal, _ = judge(trial)
        for chip in (ADS1115, ADS1256):
            print(table_row(trial, ideal, chip), flush=True)


if __name__ == "__main__":
    main()
