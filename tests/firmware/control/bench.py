"""A controller on a simulated GC, with what the tests and the oven benchmark need to drive and watch it."""

import dataclasses
import itertools
from functools import cache

from firmware.control.controller import TICK_S, Controller
from firmware.control.local import LocalLink
from firmware.control.protocol import Autotune, StartRun
from firmware.control.tuning import Tuning
from firmware.journal.reader import read_journal
from hal.interfaces import Reading
from hw_sim.clock import VirtualClock
from hw_sim.oven import WALL_LOSS_W_PER_K, OvenModel
from hw_sim.rig import simulated_rig
from methods.program import Program, Ramp

SHORT = Program(initial_c=50, initial_hold_min=0.1, ramps=(Ramp(20, 55, 0.15),), equilibrate_min=0.1)
"""Thirty seconds."""
CORNERS = [
    OvenModel(mass_scale=mass, sensor_lag_s=lag_s, mains_scale=mains)
    for mass, lag_s, mains in itertools.product((0.5, 2), (1, 8), (0.9, 1.1))
]
LIGHT = OvenModel(mass_scale=0.5, sensor_lag_s=8, mains_scale=1.1)
"""The oven that overheats fastest and shows it last."""
MECHANICAL = {"relay_window_s": 5.0, "relay_min_switch_s": 0.2}


class Flat:
    """A converter that costs next to nothing, for tests of the oven."""

    poll_s = TICK_S
    max_gap_s = 1.0

    def __init__(self, clock):
        self._clock = clock

    def read(self):
        return [Reading(self._clock.now_s(), 1.0)]


class Line:
    """An input that the test pulses, or an output whose switchings it looks at."""

    def __init__(self):
        self.edge_s, self.level, self.switchings, self.clock = None, False, [], None

    def active(self):
        return self.level

    def take_edge_s(self):
        edge_s, self.edge_s = self.edge_s, None
        return edge_s

    def set(self, on):
        if on != self.level:
            self.level = on
            self.switchings.append((self.clock.now_s(), on))


class Stopwatch:
    """A converter whose signal is the time, less `from_s`, so that each slice says when it was taken."""

    poll_s, max_gap_s, from_s = 0.1, 0.5, 1000.0
    clock = None

    def read(self):
        return [Reading(self.clock.now_s(), self.clock.now_s() - self.from_s)] if self.clock else []


class Coarse:
    """A thermometer with the quarter-degree steps of a MAX31855."""

    def __init__(self, thermometer):
        self._thermometer = thermometer

    def read_c(self):
        return round(self._thermometer.read_c() * 4) / 4


class Bench(LocalLink):
    def __init__(
        self,
        folder,
        *,
        tuning=None,
        flat=False,
        coarse=False,
        parts=None,
        oven_parts=None,
        disk=None,
        remember=False,
        start_s=1000.0,
        **gc,
    ):
        self.folder = folder
        self.clock = VirtualClock(start_s)
        rig = simulated_rig(self.clock, **gc)
        self.gc, self.model = rig.training, gc.get("oven", OvenModel())
        changes = dict(parts or {})
        if flat:
            changes["converter"] = Flat(self.clock)
        if rig.oven:
            thermometer = {"thermometer": Coarse(rig.oven.thermometer)} if coarse else {}
            changes["oven"] = dataclasses.replace(rig.oven, **{**thermometer, **(oven_parts or {})})
        self.rig = dataclasses.replace(rig, **changes)
        self.path = None
        super().__init__(Controller(self.rig, folder / "control" if remember else None, tuning=tuning, disk=disk))

    def start(self, program=SHORT, **options):
        self.path = next(path for n in itertools.count(1) if not (path := self.folder / f"{n}.rgc").exists())
        usual = {"run_id": self.path.stem, "journal_path": str(self.path), "method": "d6417", "role": "blank"}
        self.send(StartRun(program=program, **{**usual, **options}))

    def until(self, state, timeout_s=7200):
        status = self.run_until(lambda status: status.state in (state, "fault"), timeout_s, TICK_S)
        assert status.state == state, status.fault
        return status

    def finish(self):
        return self.run_until(lambda status: status.run_id is None)

    def journal(self):
        return read_journal(self.path)


@cache
def autotuned(model=OvenModel(), coarse=False):  # noqa: B008
    bench = Bench(None, oven=model, flat=True, coarse=coarse)
    bench.send(Autotune())
    status = bench.run_until(lambda status: status.task.done)
    assert status.task.passed, status.task
    return bench.controller.tuning


def tuned_by_1_0(model):
    """The five figures that release 1.0 kept. In its short stages the walls were still taking heat, as if a loss."""
    short_s, long_s = sorted((model.element_lag_s, model.sensor_lag_s))
    return Tuning(
        heating_c_per_s=model.power_w / model.heat_capacity_j_per_k,
        loss_per_s=2 * WALL_LOSS_W_PER_K / model.heat_capacity_j_per_k,
        long_lag_s=long_s,
        short_lag_s=short_s,
        measured=True,
    )


TUNINGS = {"tuned": autotuned, "tuned by 1.0": tuned_by_1_0, "untuned": lambda model: None}
