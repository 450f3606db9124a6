"""Computes some runs of a batch without the rest, and a long batch section by section, to bound the memory."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from msgspec.structs import replace

from firmware.records.batches import BatchRecord, RunRecord
from firmware.records.packing import as_json, pack, unpack
from firmware.records.store import Store
from firmware.service.evaluation import Evaluation, evaluate
from firmware.service.finality import CONTROLS
from methods.results import BatchResult, SampleResult

SECTION_SLICES = 1_500_000
"""12 MB for each signal, beside the standards and neighbours. A batch up to this size is computed in one piece."""

CARRY_OVER_RUNS = 6
"""As far back as the check `carry_over` looks."""

_LOCAL_ROLES = ("sample", "blank", *CONTROLS)
"""Any other run is a standard, on which every result rests."""

T = TypeVar("T")


def with_context(
    counted: Sequence[RunRecord], wanted: Collection[int], *, neighbours: int, preceding: int = CARRY_OVER_RUNS
) -> set[int]:
    """The ids of the runs that these rest on, and their own.

    They are the standards, the nearest `neighbours` of each role before them, the nearest blanks and controls after
    them, the `preceding` runs of any role, the replicates of all these, and the blank of each.
    """
    chosen = {run.id for run in counted if run.id in wanted or run.role not in _LOCAL_ROLES}
    if any(run.role == "marker" for run in counted):
        chosen.update([run.id for run in counted if run.role == "sample"][:1])
    own = _with_replicates(counted, wanted)
    places = [place for place, run in enumerate(counted) if run.id in own]
    chosen.update(run.id for place in places for run in counted[max(place - preceding, 0) : place])
    chosen |= _nearest(counted, own, _LOCAL_ROLES, neighbours)
    chosen |= _nearest(counted[::-1], own, ("blank", *CONTROLS), neighbours)
    chosen = _with_replicates(counted, chosen)
    return chosen | _nearest(counted, chosen, ("blank",), 1)


@dataclass(frozen=True)
class _InSections(Evaluation):
    """Its `result` has what holds for the whole batch, and of the samples only their names and runs."""

    packed: Sequence[bytes] = ()
    """Each section's own samples, checks and views. Unpacked, those of a full batch would take 30 MB."""


def evaluate_batch(
    store: Store, batch: BatchRecord, runs: Sequence[RunRecord], *, anew: bool = False, unchanged: Collection[int] = ()
) -> Evaluation:
    """As `evaluate`, but read its samples and views through `pieces`.

    In a long batch, the `unchanged` runs are not integrated again.
    """
    counted = [run for run in runs if run.counts]
    if sum(run.slices for run in counted) <= SECTION_SLICES:
        return evaluate(store, batch, runs, anew=anew)
    places = {run.id: place for place, run in enumerate(counted)}
    shared, packed = [], []
    for own in _sections(counted):
        part = with_context(counted, own, neighbours=2)
        section = evaluate(store, batch, runs, anew=anew, only=part, unchanged=unchanged)
        if (result := section.result) is None:
            return Evaluation(batch, section.method, counted, section.stored, None, section.error)
        kept = _renumbered(result, {index: places[run.id] for index, run in enumerate(section.runs)})
        samples = [sample for sample in kept.samples if counted[sample.runs[0]].id in own]
        views, names = [view for view in kept.views if counted[view.run].id in own], {each.name for each in samples}
        checks = [check for check in kept.checks if check.sample in names]
        packed.append(pack(BatchResult(method=kept.method, samples=samples, checks=checks, notes=[], views=views)))
        named = [SampleResult(name=each.name, role=each.role, runs=each.runs, quantities=[]) for each in samples]
        shared.append(replace(kept, samples=named, views=[], checks=[c for c in kept.checks if c.sample is None]))
    return _InSections(batch, section.method, counted, section.stored, _merged(shared), packed=packed)


def evaluate_around(store: Store, batch: BatchRecord, runs: Sequence[RunRecord], run_id: int) -> Evaluation:
    """For a look at one run: a long batch's other sections are spared."""
    counted = [run for run in runs if run.counts]
    whole = sum(run.slices for run in counted) <= SECTION_SLICES
    return evaluate(store, batch, runs, only=None if whole else with_context(counted, {run_id}, neighbours=2))


def pieces(evaluation: Evaluation) -> Iterator[Evaluation]:
    """Each has some of the samples and views, with all that bears on the whole batch. One with no result has none."""
    if (whole := evaluation.result) is None:
        return
    if not isinstance(evaluation, _InSections):
        yield evaluation
        return
    of_samples = {index for sample in whole.samples for index in sample.runs}
    for body in evaluation.packed:
        own = unpack(body, BatchResult)
        others = of_samples - {index for sample in own.samples for index in sample.runs}
        indices = [index for index in range(len(evaluation.runs)) if index not in others]
        result = replace(whole, samples=own.samples, views=own.views, checks=[*whole.checks, *own.checks])
        result = _renumbered(result, {index: place for place, index in enumerate(indices)})
        runs = [evaluation.runs[index] for index in indices]
        yield Evaluation(evaluation.batch, evaluation.method, runs, evaluation.stored, result)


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


def _renumbered(result: BatchResult, places: Mapping[int, int]) -> BatchResult:
    return replace(
        result,
        samples=[replace(sample, runs=[places[index] for index in sample.runs]) for sample in result.samples],
        views=[
            replace(view, run=places[view.run], blank=None if view.blank is None else places[view.blank])
            for view in result.views
        ],
    )


def _merged(shared: Sequence[BatchResult]) -> BatchResult:
    """Any section speaks for the whole batch."""
    return replace(
        shared[0],
        samples=[sample for each in shared for sample in each.samples],
        checks=_once(each.checks for each in shared),
        notes=_once(each.notes for each in shared),
        conditions=_once(each.conditions for each in shared),
        departures=_once(each.departures for each in shared),
        calibration_refuted=any(each.calibration_refuted for each in shared),
    )


def _once(lists: Iterable[list[T]]) -> list[T]:
    return list({as_json(each): each for one in lists for each in one}.values())
