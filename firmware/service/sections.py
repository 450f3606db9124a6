"""Computes some runs of a batch without the rest, and a long batch section by section, to bound the memory."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TypeVar

from msgspec.structs import replace

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.packing import as_json
from firmware.records.store import Store
from firmware.service.evaluation import Evaluation, evaluate
from firmware.service.finality import CONTROLS
from methods.results import BatchResult, Check, RunView, SampleResult

SECTION_SLICES = 2_000_000
"""16 MB for each signal, beside the standards and neighbours. A batch up to this size is computed in one piece."""

_LOCAL_ROLES = ("sample", "blank", *CONTROLS)
"""Any other run is a standard, on which every result rests."""

T = TypeVar("T")


def with_context(counted: Sequence[RunRecord], wanted: Collection[int], *, neighbours: int) -> set[int]:
    """The ids of the runs that these rest on, and their own.

    They are the standards, the nearest `neighbours` of each role before them, the nearest blanks and controls after
    them, the replicates of all these, and the blank of each.
    """
    chosen = {run.id for run in counted if run.id in wanted or run.role not in _LOCAL_ROLES}
    if any(run.role == "marker" for run in counted):
        chosen.update([run.id for run in counted if run.role == "sample"][:1])
    own = _with_replicates(counted, wanted)
    chosen |= _nearest(counted, own, _LOCAL_ROLES, neighbours)
    chosen |= _nearest(counted[::-1], own, ("blank", *CONTROLS), neighbours)
    chosen = _with_replicates(counted, chosen)
    return chosen | _nearest(counted, chosen, ("blank",), 1)


def evaluate_batch(
    store: Store, batch: BatchRecord, runs: Sequence[RunRecord], *, anew: bool = False, unchanged: Collection[int] = ()
) -> Evaluation:
    """As `evaluate`. Where an `unchanged` run is only a section's context, it is not integrated again."""
    counted = [run for run in runs if run.counts]
    if sum(run.slices for run in counted) <= SECTION_SLICES:
        return evaluate(store, batch, runs, anew=anew)
    merged = _Merged(counted)
    for own in _sections(counted):
        part = with_context(counted, own, neighbours=2)
        section = evaluate(store, batch, runs, anew=anew, only=part, unchanged=(part - own).intersection(unchanged))
        if section.result is None:
            return Evaluation(batch, section.method, counted, section.stored, None, section.error)
        merged.add(section.result, section.runs, own)
    return Evaluation(batch, section.method, counted, section.stored, merged.result())


def _with_replicates(counted: Sequence[RunRecord], ids: Collection[int]) -> set[int]:
    names = {run.result_name for run in counted if run.id in ids and run.role != "blank"}
    return {run.id for run in counted if run.id in ids or (run.result_name in names and run.role != "blank")}


def _nearest(runs: Sequence[RunRecord], own: Collection[int], roles: Collection[str], count: int) -> set[int]:
    """Of each role, those that come last before each of the `own` runs."""
    latest: dict[str, list[int]] = {role: [] for role in roles}
    found: set[int] = set()
    for run in runs:
        if run.id in own:
            found.update(*latest.values())
        if run.role in latest:
            latest[run.role] = [*latest[run.role], run.id][-count:]
    return found


def _sections(counted: Sequence[RunRecord]) -> Iterator[set[int]]:
    """Replicates stay together."""
    groups: dict[object, list[RunRecord]] = {}
    for run in counted:
        groups.setdefault(run.id if run.role == "blank" else run.result_name, []).append(run)
    section: set[int] = set()
    slices = 0
    for group in groups.values():
        more = sum(run.slices for run in group)
        if section and slices + more > SECTION_SLICES:
            yield section
            section, slices = set(), 0
        section.update(run.id for run in group)
        slices += more
    yield section


class _Merged:
    """Each section speaks for its own runs, and any of them for the whole batch."""

    def __init__(self, counted: Sequence[RunRecord]) -> None:
        self._places = {run.id: place for place, run in enumerate(counted)}
        self._samples: list[SampleResult] = []
        self._views: list[RunView] = []
        self._checks: list[Check] = []
        self._shared: list[BatchResult] = []

    def add(self, result: BatchResult, runs: Sequence[RunRecord], own: Collection[int]) -> None:
        places = [self._places[run.id] for run in runs]
        samples = [sample for sample in result.samples if runs[sample.runs[0]].id in own]
        names = {sample.name for sample in samples}
        self._samples += [replace(sample, runs=[places[index] for index in sample.runs]) for sample in samples]
        self._views += [
            replace(view, run=places[view.run], blank=None if view.blank is None else places[view.blank])
            for view in result.views
            if runs[view.run].id in own
        ]
        self._checks += [check for check in result.checks if check.sample in names]
        for_all = [check for check in result.checks if check.sample is None]
        self._shared.append(replace(result, samples=[], views=[], checks=for_all))

    def result(self) -> BatchResult:
        shared = self._shared
        return replace(
            shared[0],
            samples=self._samples,
            views=self._views,
            checks=[*_once(each.checks for each in shared), *self._checks],
            notes=_once(each.notes for each in shared),
            conditions=_once(each.conditions for each in shared),
            departures=_once(each.departures for each in shared),
            calibration_refuted=any(each.calibration_refuted for each in shared),
        )


def _once(lists: Iterable[list[T]]) -> list[T]:
    return list({as_json(each): each for one in lists for each in one}.values())
