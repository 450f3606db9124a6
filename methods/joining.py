"""One result from two signals.

The batch is computed once from the side of each signal, with the other's peaks held as they are. The figures are the
same both times, but the checks see only the signal in hand. What they say of the two is then put together.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from msgspec.structs import replace

from methods.errors import IncompleteError
from methods.integration import INTEGRATOR_VERSION
from methods.results import BatchResult, Calibration, Check, RunView
from methods.signals import about_signal
from methods.standard import Batch, Run, Standard
from methods.text import say

_T = TypeVar("_T")


def each_signal(standard: Standard, parts: Mapping[int, Batch]) -> dict[int, tuple[Batch, BatchResult]]:
    """For each signal: the batch from its side, and the standard's result with the views of that signal."""
    if len(parts) == 1:
        return {signal: (part, standard.analyze(part)) for signal, part in parts.items()}
    # From the first signal's side, each view has the other signal's as its `second`.
    result = standard.analyze(_beside(parts[1], parts[1].runs, parts[2].runs))
    first = _with_peaks(parts[1].runs, {view.run: view.of(1) for view in result.views})
    second = _with_peaks(parts[2].runs, {view.run: view.of(2) for view in result.views})
    return {
        1: (_beside(parts[1], first, second), _seen_from(1, parts[1], result)),
        2: (_beside(parts[2], second, first), _seen_from(2, parts[2], result)),
    }


def _seen_from(signal: int, batch: Batch, result: BatchResult) -> BatchResult:
    """A check on a doubtful peak goes to the signal that has the peak."""
    views = [(batch.runs[view.run].label, view.second) for view in result.views if view.second]
    on_second = {(label, peak.rt_min) for label, view in views for peak in view.peaks if peak.doubtful}
    doubts = result.calibration.doubts if result.calibration else []
    on_second |= {(doubt.run, doubt.rt_min) for doubt in doubts if doubt.key in batch.settings.on_second}
    checks = [c for c in result.checks if not c.peak or ((c.peak.run, c.peak.rt_min) in on_second) == (signal == 2)]
    return replace(result, checks=checks, views=[own for view in result.views if (own := view.of(signal))])


def _beside(batch: Batch, runs: Sequence[Run], others: Sequence[Run]) -> Batch:
    paired = [dataclasses.replace(run, other=other) for run, other in zip(runs, others, strict=True)]
    return dataclasses.replace(batch, runs=paired)


def _with_peaks(runs: Sequence[Run], views: Mapping[int, RunView | None]) -> list[Run]:
    """So that a signal is not integrated again each time that the other is imagined otherwise."""
    return [
        dataclasses.replace(run, kept=replace(view, integrator_version=INTEGRATOR_VERSION))
        if (view := views.get(index))
        else run
        for index, run in enumerate(runs)
    ]


def joined(batch: Batch, results: Mapping[int, BatchResult]) -> BatchResult:
    """A result of the first signal alone stays as it is."""
    result = _of_both(results[1], results[2]) if len(results) > 1 else results.get(1) or _of_second(results[2])
    on_second = batch.settings.on_second
    if len(results) > 1:
        which = say(
            "These were read on the second signal, and the rest on the first: {text}.", text=", ".join(on_second)
        )
        result = replace(result, conditions=[*result.conditions, which])
    if result.calibration is None:
        return result
    if batch.stored and result.calibration_source == "stored" and batch.stored.calibration.on_second != on_second:
        raise IncompleteError(
            say(
                "The calibration {label} was made with another choice of signals. Calibrate again.",
                label=batch.stored.label,
            )
        )
    return replace(result, calibration=replace(result.calibration, on_second=on_second))


def _of_second(result: BatchResult) -> BatchResult:
    calibration = result.calibration
    return replace(
        result,
        views=[
            RunView(
                run=view.run, blank=view.blank, integrator_version=view.integrator_version, second=view, unread=True
            )
            for view in result.views
        ],
        checks=[_placed(check, 2) for check in result.checks],
        calibration=calibration and replace(calibration, checks=[_placed(check, 2) for check in calibration.checks]),
        conditions=[*result.conditions, say("The second signal was read.")],
    )


def _of_both(first: BatchResult, second: BatchResult) -> BatchResult:
    seconds = {view.run: view for view in second.views}
    samples = zip(first.samples, second.samples, strict=True)
    return replace(
        first,
        views=[replace(view, second=seconds.get(view.run)) for view in first.views],
        samples=[replace(one, notes=_sentences(one.notes, two.notes)) for one, two in samples],
        checks=_checks(first.checks, second.checks),
        notes=_sentences(first.notes, second.notes),
        departures=_sentences(first.departures, second.departures),
        calibration=first.calibration and second.calibration and _calibration(first.calibration, second.calibration),
    )


def _calibration(first: Calibration, second: Calibration) -> Calibration:
    versions = tuple(sorted({*first.integrator_versions, *second.integrator_versions}))
    return replace(first, checks=_checks(first.checks, second.checks), integrator_versions=versions)


def _sentences(first: list[str], second: list[str]) -> list[str]:
    return _united(first, second, about_signal)


def _checks(first: list[Check], second: list[Check]) -> list[Check]:
    def labelled(signal: int, check: Check) -> Check:
        return _placed(replace(check, message=about_signal(signal, check.message)), signal)

    def without_idle(own: list[Check], others: list[Check]) -> list[Check]:
        """A standard that is off its curve is found from both sides, and only one of them can show the peak."""
        placed = {replace(check, peak=None) for check in others if check.peak}
        return [check for check in own if check not in placed]

    return _united(without_idle(first, second), without_idle(second, first), labelled)


def _united(first: list[_T], second: list[_T], labelled: Callable[[int, _T], _T]) -> list[_T]:
    """What both say is said once. The rest names its signal."""
    both = set(first).intersection(second)
    own = [each if each in both else labelled(1, each) for each in first]
    return own + [labelled(2, each) for each in second if each not in both]


def _placed(check: Check, signal: int) -> Check:
    return replace(check, peak=replace(check.peak, signal=signal)) if check.peak else check
