"""What only an own method can get wrong: the shape of its curves, and a blank that nothing judges."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from msgspec import structs

from methods.integrator.model import Peak
from methods.results import BatchResult, RunView
from methods.scrutiny.model import CalibrationPoint, Finding
from methods.scrutiny.scatter import beyond_chance
from methods.scrutiny.scene import together, with_areas, with_run
from methods.standard import Batch
from methods.standards.custom.settings import Compound, CustomSettings
from methods.text import say

GROSS_MISFIT, CLOSER_TIMES = 0.05, 5.0
"""Standards this far from their curve, which one more term brings this much closer, need no test of chance."""


def powers(settings: CustomSettings, name: str) -> list[int]:
    """Of the amount, in a compound's curve."""
    compound = next((each for each in settings.compounds if each.name == name), None)
    curve, origin = (compound and compound.curve) or settings.curve, (compound and compound.origin) or settings.origin
    return [*([] if origin == "force" else [0]), 1, *([2] if curve == "quadratic" else [])]


def wrong_shapes(batch: Batch, points: Sequence[CalibrationPoint]) -> Iterator[Finding]:
    """An r² is near 1 for almost any rising points, while the low end of their curve is far off."""
    settings: CustomSettings = batch.settings
    for compound in settings.analytes:
        own = [point for point in points if point.key == compound.name and point.amount > 0 and point.response > 0]
        used, amounts = powers(settings, compound.name), sorted({point.amount for point in own})
        if (spare := len(amounts) - len(used) - 1) < 1 or len(used) == 3:
            continue
        responses = [np.mean([point.response for point in own if point.amount == amount]) for amount in amounts]
        # Errors are shares of the response, so each row is divided by its own.
        terms = (np.array(amounts)[:, None] / amounts[-1]) ** np.arange(3) / np.array(responses)[:, None]
        misfit = _misfit(terms[:, used])
        left, added = min((_misfit(terms[:, [*used, power]]), power) for power in (0, 2) if power not in used)
        gained = np.sqrt(max(misfit**2 - left**2, 0.0) * spare)
        if gained > beyond_chance(spare) * left or misfit > max(GROSS_MISFIT, CLOSER_TIMES * left):
            yield _reshaped(settings, compound, added)


def _misfit(terms: np.ndarray) -> float:
    return float(np.linalg.norm(terms @ np.linalg.pinv(terms).sum(axis=1) - 1))


def _reshaped(settings: CustomSettings, compound: Compound, added: int) -> Finding:
    curve: Literal["linear", "quadratic"] | None = "quadratic" if added else compound.curve
    other = structs.replace(compound, curve=curve, origin=compound.origin if added else "ignore")
    changed = structs.replace(settings, compounds=tuple(other if c is compound else c for c in settings.compounds))
    return Finding(
        check="calibration_point",
        seen=say("The standards of {compound} lie on a bend, and its curve is straight.", compound=compound.name)
        if added
        else say("The standards of {compound} miss the origin, and its curve goes through it.", compound=compound.name),
        remedy=say("Look at the residuals. Find the cause, or choose the curve that fits."),
        otherwise=[lambda batch: replace(batch, settings=changed)],
    )


def dirty_blank(batch: Batch, result: BatchResult) -> Iterator[Finding]:
    """What the first blank holds is in the solvent, unless a standard or a sample came before it and left it there."""
    views = {view.run: view for view in result.views}
    index = next((index for index, run in enumerate(batch.runs) if run.role == "blank" and index in views), None)
    held = {} if index is None else _analytes(batch.settings, views[index])
    if index is None or not held:
        return
    largest = max(held.values(), key=lambda peak: peak.area)
    finding = Finding(
        check="blank",
        seen=say(
            "The blank {run} holds {compound}, at {time:.2f} min.",
            run=batch.runs[index].label,
            compound=largest.name,
            time=largest.rt_min,
        ),
        remedy=say("Check the solvent, and that the vials were not swapped. Then repeat the batch."),
        run=index,
        start_min=largest.start_min,
        end_min=largest.end_min,
    )
    found = {run: _analytes(batch.settings, view) for run, view in views.items() if run != index}
    if index == 0:
        cleaned = (
            with_areas(views[run], {p: max(1 - held[name].area / p.area, 0) for name, p in own.items() if name in held})
            for run, own in found.items()
        )
        yield replace(finding, otherwise=[together(cleaned)])
    levels = [own[largest.name].area for run, own in found.items() if largest.name in own and _is_standard(batch, run)]
    empty = [run for sample in result.samples for run in sample.runs if run in found and not found[run]]
    if empty and largest.area > min(levels, default=np.inf):
        kept = views[index]
        yield replace(finding, otherwise=[together(with_run(run, kept=kept) for run in empty)])


def _is_standard(batch: Batch, index: int) -> bool:
    return batch.runs[index].role == "calibration"


def _analytes(settings: CustomSettings, view: RunView) -> dict[str, Peak]:
    return {p.name: p for p in view.peaks if p.name and p.name != settings.internal_standard and p.area > 0}
