"""The check `timing`: one named peak that is out of its place, while the others keep theirs."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from methods.integrator.model import Peak
from methods.scrutiny.model import Finding
from methods.scrutiny.scatter import MOST_OTHERS
from methods.scrutiny.scene import Scene, with_areas
from methods.text import say

_LEAST_WIDTHS, _TIMES_THE_OTHERS = 0.8, 5.0
_SAME_WIDTH = 1.2
"""Overload and adsorption move a top too, but they widen the peak as they do."""


def stray_findings(scene: Scene) -> Iterator[Finding]:
    """An absent compound's window takes in whatever else comes near."""
    usual: dict[str, list[Peak]] = defaultdict(list)
    for index in [index for index in scene.views if scene.batch.runs[index].role == "calibration"][:MOST_OTHERS]:
        for name, peak in scene.named(index).items():
            usual[name].append(peak)
    times_min = {name: np.array([peak.rt_min for peak in peaks]) for name, peaks in usual.items()}
    due_min = {name: float(np.median(each)) for name, each in times_min.items()}
    for index in scene.owners:
        peaks = [peak for peak in scene.measured(index) if peak.name in usual]
        lates_min = np.array([peak.rt_min - due_min[peak.name] for peak in peaks])
        if len(peaks) < 3 or scene.batch.runs[index].fields.peak_names:
            continue
        for place, peak in enumerate(peaks):
            width_min = max(each.width_half_min or 0.0 for each in usual[peak.name])
            if not 0 < (peak.width_half_min or 0.0) < _SAME_WIDTH * width_min:
                continue
            others_min = np.delete(lates_min, place)
            off_min = float(lates_min[place] - np.median(others_min))
            scatter_min = max(float(np.ptp(others_min)), float(np.ptp(times_min[peak.name])) / 2)
            if abs(off_min) > max(_LEAST_WIDTHS * width_min, _TIMES_THE_OTHERS * scatter_min):
                yield Finding(
                    check="timing",
                    seen=say(
                        "In {run}, the peak named {compound} stands {shift:+.1f} s from its time in the standards, "
                        "while the others keep theirs. It may be another compound.",
                        run=scene.label(index),
                        compound=peak.name,
                        shift=60 * off_min,
                    ),
                    remedy=say("Spike the sample with that compound. If it is the same, name the peak by hand."),
                    run=index,
                    start_min=peak.start_min,
                    end_min=peak.end_min,
                    otherwise=[with_areas(scene.views[index], {peak: 0.0})],
                )
