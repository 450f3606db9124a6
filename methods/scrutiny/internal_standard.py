"""The check `istd_area`: an internal standard whose peak does not fit its typed amount."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.scatter import LEAST_LOG, MOST_OTHERS, apart, spread_of
from methods.scrutiny.scene import Scene, with_areas
from methods.text import say

LEAST_OTHERS = 2
_WITNESSED_SCATTERS = 3.0
"""Beside a witness, the area need only be unusual itself, to show that it is not the witness that changed."""
_DOSE_LOGS = (math.log(0.4), math.log(1.6))
"""With nothing to show how much was injected, this much may be the syringe. It more often gives less than more."""


def istd_findings(scene: Scene) -> Iterator[Finding]:
    insight, runs = scene.insight, scene.batch.runs
    peaks = {index: peak for index in scene.views if (peak := scene.named(index).get(insight.internal_standard))}
    ways = [
        {index: math.log(peak.area / held) for index, peak in peaks.items() if (held := strength(runs[index]))}
        for strength in insight.istd_strengths
    ]
    ways = ways[:1] if ways and len(ways[0]) > LEAST_OTHERS else ways[1:]
    if not ways:
        return
    witnesses = [{run: scene.named(run).get(name) for run in peaks} for name in insight.witnesses]
    witnesses.append({run: scene.solvent(run) for run in peaks})
    for index in scene.owners:
        off = min((_off(logs, index, witnesses) for logs in ways), key=abs)
        by_dose = not off
        if off := off or min((_off_alone(logs, index) for logs in ways), key=abs):
            yield Finding(
                check="istd_area",
                seen=say(
                    "For its typed amount, the internal standard's peak in {run} is {ratio:.2f} times as large as "
                    "in the batch's other runs.",
                    run=scene.label(index),
                    ratio=math.exp(off),
                ),
                remedy=say(
                    "This was put down to the size of the injection. If that was as usual, prepare the sample again."
                )
                if by_dose
                else say("Check the amounts, and that the sample holds none of it. Prepare the sample again."),
                as_note=by_dose,
                run=index,
                start_min=peaks[index].start_min,
                end_min=peaks[index].end_min,
                otherwise=[with_areas(scene.views[index], {peaks[index]: math.exp(-off)})],
            )


def _off_alone(logs: dict[int, float], index: int) -> float:
    """The logarithm of how far it is from the other runs, whatever the dose, or 0 within their scatter.

    Beyond a syringe's range it is 0 too: a witness that is as far off by chance is not to be expected.
    """
    others = [log for run, log in islice(logs.items(), MOST_OTHERS) if run != index]
    if index not in logs or len(others) < LEAST_OTHERS:
        return 0.0
    off, allowed = apart(logs[index], others)
    return off * (abs(off) > max(allowed, LEAST_LOG) and _DOSE_LOGS[0] < off < _DOSE_LOGS[1])


def _off(logs: dict[int, float], index: int, witnesses: Sequence[dict[int, Peak | None]]) -> float:
    """The logarithm of how far it is from the other runs, or 0 where the dose may explain that."""
    if index not in logs or len(logs) <= LEAST_OTHERS:
        return 0.0
    logs = {run: logs[run] for run in (*islice(logs, MOST_OTHERS), index)}
    others = [log for other, log in logs.items() if other != index]
    off, allowed = apart(logs[index], others)
    witnessed = [_witnessed(logs, index, each) for each in witnesses]
    if known := [each for each in witnessed if each is not None]:
        unusual = min(allowed, max(_WITNESSED_SCATTERS * spread_of(others), LEAST_LOG / 2), 3 * LEAST_LOG)
        return off * (all(known) and abs(off) > unusual)
    return off * (abs(off) > allowed and not _DOSE_LOGS[0] < off < _DOSE_LOGS[1])


def _witnessed(logs: dict[int, float], index: int, witness: dict[int, Peak | None]) -> bool | None:
    """Whether it is still off beside a peak that grows with the dose. None where there is no such peak to go by."""
    beside = {run: log - math.log(peak.area) for run, log in logs.items() if (peak := witness[run])}
    if index not in beside or len(beside) <= LEAST_OTHERS:
        return None
    off, allowed = apart(beside.pop(index), list(beside.values()))
    return abs(off) > allowed if allowed < _DOSE_LOGS[1] else None
