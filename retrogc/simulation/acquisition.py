"""Runs made by the real control code on the simulated chromatograph, as fast as they can be."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from firmware.control.checks import run_checks
from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.control.protocol import StartRun
from firmware.journal.format import SUFFIX
from firmware.journal.model import Ending
from firmware.journal.reader import read_journal
from hal.errors import HardwareError
from hw_sim.clock import VirtualClock
from hw_sim.gc import SimulatedGC
from hw_sim.rig import rig_for
from methods import registry
from methods.standard import Batch, Method, PlannedRun, Run
from methods.trace import Trace
from retrogc.instrument import choose

Progress = Callable[[int, int], None]


@dataclass(frozen=True, kw_only=True)
class Acquired:
    planned: PlannedRun
    trace: Trace
    ending: Ending | None
    truth: Mapping[str, float]
    """What was injected, under the keys of the method's results."""


class Laboratory:
    """One simulated chromatograph with an appliance in control of it. Runs follow each other as in a working day."""

    def __init__(self, method: Method, seed: int = 0) -> None:
        self.method = method
        self.gc = SimulatedGC(VirtualClock(), seed)
        self.link = LocalLink(Controller(rig_for(self.gc), tuning=choose(None).tuning))
        self._count = 0

    def acquire(self, planned: PlannedRun, vial: str = "") -> Acquired:
        """`vial` is one of the simulator's choices, in place of the one that suits the run's fields."""
        self._count += 1
        with TemporaryDirectory(prefix="retrogc-") as folder:
            path = Path(folder, f"run{SUFFIX}")
            command = StartRun(
                run_id=f"simulated-{self._count}",
                journal_path=str(path),
                program=self.method.program,
                method=self.method.standard,
                role=planned.role,
                fields=planned.fields,
                settings=self.method.settings,
                vial=vial,
            )
            if fault := self.link.run(command).fault:
                raise HardwareError(f"The simulated run {self._count} ended in a fault: {fault.message}")
            journal = read_journal(path)
        return Acquired(planned=planned, trace=journal.trace, ending=journal.ending, truth=self.gc.truth)

    def acquire_all(
        self, runs: Sequence[PlannedRun], progress: Progress | None = None, drift: float = 0.0
    ) -> list[Acquired]:
        """With a `drift` of 0.01, every run but the calibration's has retention times 1 % longer.

        A standard that wants a new calibration with every batch reads its result off the times themselves, and
        allows no drift within one. There the whole batch drifts.
        """
        whole_batch = registry.standard(self.method.standard).calibration_days == 0
        acquired = []
        for done, planned in enumerate(runs, 1):
            self.gc.retention_drift = drift if whole_batch or planned.role != "calibration" else 0.0
            acquired.append(self.acquire(planned))
            if progress:
                progress(done, len(runs))
        return acquired


def as_batch(method: Method, acquired: Sequence[Acquired]) -> Batch:
    """What the appliance would hand to `methods.analysis.analyze`."""
    standard = registry.standard(method.standard)
    runs = []
    for number, each in enumerate(acquired, 1):
        label, role = f"#{number}", each.planned.role
        fields = registry.parse_fields(standard, role, each.planned.fields)
        runs.append(Run(label, role, fields, each.trace, run_checks(each.ending, label)))
    return Batch(standard.key, registry.parse_settings(standard, method.settings), runs, program=method.program)


def truth_by_name(acquired: Sequence[Acquired]) -> dict[str, dict[str, float]]:
    return {each.planned.fields["name"]: dict(each.truth) for each in acquired if each.planned.role == "sample"}
