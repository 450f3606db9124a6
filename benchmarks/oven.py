"""How simulated ovens follow their program after an autotune, and how soon each fault is caught."""

import itertools
import logging
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from hw_sim.oven import OvenModel
from tests.firmware.control.bench import CORNERS, MECHANICAL, TUNINGS, Bench, autotuned
from tests.firmware.control.loose import KINDS, STAGES, come_loose
from tests.firmware.control.ovens import SITUATIONS, break_during, follow, retention_s

LOOSE_SEEDS = range(100, 102)
"""Others than the tests use."""
OVENS = [OvenModel(), *CORNERS]
FAULTS = (
    "over_temperature",
    "relay_stuck_on",
    "thermocouple_open",
    "thermocouple_absent_zeros",
    "thermocouple_absent_ones",
    "thermocouple_shorted",
    "thermocouple_reversed",
    "thermocouple_frozen",
    "thermocouple_fallen_out",
    "heater_open",
    "door_open",
)
OVERHEATING = ("relay_stuck_on", "thermocouple_shorted", "thermocouple_frozen", "thermocouple_fallen_out")


def _tracking(folder: Path) -> None:
    slow = {**MECHANICAL, "relay_window_s": 10.0}
    cases = {
        "solid-state relay, MAX31856": lambda model: {"tuning": autotuned(model)},
        "solid-state relay, MAX31855": lambda model: {"tuning": autotuned(model, True), "coarse": True},
        "mains moved 10 % since the autotune": lambda model: {"tuning": autotuned(replace(model, mains_scale=1.0))},
        "mechanical relay": lambda model: {"tuning": autotuned(model), "oven_parts": MECHANICAL},
        "mechanical relay, window set to 10 s": lambda model: {"tuning": autotuned(model), "oven_parts": slow},
    }
    print(f"Worst of {len(OVENS)} ovens (mass x0.5-2, sensor lag 1-8 s, mains ±10 %), where the heater has the power:")
    for name, options in cases.items():
        errors = []
        for model in OVENS:
            try:
                errors.append(follow(Bench(folder, oven=model, flat=True, **options(model))))
            except AssertionError as trip:
                print(f"  {name}: FALSE TRIP of {model}: {trip}")
        ramp_c, hold_c, overshoot_c, corner_c = map(max, zip(*errors, strict=True))
        print(
            f"  {name}: ramps {ramp_c:.2f} °C (target 1), holds {hold_c:.2f} °C (target 0.3), "
            f"overshoot {overshoot_c:.2f} °C (2), the 30 s after a corner {corner_c:.2f} °C; "
            f"{sum(each.ramp_c <= 1 for each in errors)} ovens within 1 °C on ramps"
        )
    spreads_s = [max(times_s) - min(times_s) for times_s in (retention_s(folder, model) for model in OVENS)]
    print(f"  retention from cold, from hot and on other mains: within {max(spreads_s):.1f} s (target 1)")


def _faults(folder: Path, faults: tuple[str, ...], *, tuned: bool) -> None:
    print(f"Each fault, {'after' if tuned else 'BEFORE'} the autotune, in each of: {', '.join(SITUATIONS)}:")
    for fault in faults:
        catches = []
        for model in OVENS:
            for situation, (program, after_s) in SITUATIONS.items():
                oven_c = None if after_s is None else program.initial_c - 3
                tuning = autotuned(model) if tuned else None
                bench = Bench(folder, oven=model, flat=True, tuning=tuning, oven_c=oven_c)
                catches.append(break_during(bench, situation, fault))
        times_s = [catch.after_s for catch in catches]
        print(
            f"  {fault}: {sum(bool(catch.fault) for catch in catches)} of {len(catches)} caught, "
            f"safe after {min(times_s):.0f} to {max(times_s):.0f} s, "
            f"at most {max(catch.over_c for catch in catches):.0f} °C over the set point (target 30)"
        )


def _loose_readings(folder: Path) -> None:
    print(f"Loose readings ({', '.join(KINDS)}), from each of: {', '.join(STAGES)}:")
    for tuning in TUNINGS:
        outcomes = [come_loose(folder, *case, tuning) for case in itertools.product(LOOSE_SEEDS, KINDS, STAGES)]
        times_s = [outcome.after_s for outcome in outcomes if outcome.fault]
        print(
            f"  {tuning}: {len(times_s)} of {len(outcomes)} caught, after {median(times_s):.0f} s at the median "
            f"and {max(times_s):.0f} s at most; at most {max(outcome.over_c for outcome in outcomes):.0f} °C over"
        )


def main() -> None:
    logging.disable(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        _tracking(Path(folder))
        _faults(Path(folder), FAULTS, tuned=True)
        _faults(Path(folder), OVERHEATING, tuned=False)
        _loose_readings(Path(folder))


if __name__ == "__main__":
    main()
