"""The check `same_data`: a sample that is one of the batch's standards over again, as when a wrong vial was taken."""

from collections.abc import Collection, Iterator

import numpy as np

from methods.scrutiny.model import Finding
from methods.scrutiny.scatter import MOST_OTHERS
from methods.scrutiny.scene import Scene
from methods.text import say

_LEAST_COMPOUNDS, _MOST_APART = 5, 0.015
"""So many proportions do not agree so well by chance."""


def same_vial_findings(scene: Scene, copies: Collection[int | None]) -> Iterator[Finding]:
    """`copies` are the runs already known to hold another's recording."""
    runs = scene.batch.runs
    standards = [index for index in scene.views if runs[index].role == "calibration"][:MOST_OTHERS]
    areas = {index: _areas(scene, index) for index in scene.views}
    for sample in (sample for sample in scene.result.samples if sample.role == "sample"):
        own = [areas.get(index, {}) for index in sample.runs if index not in copies]
        alike = [other for other in standards if own and all(_in_proportion(each, areas[other]) for each in own)]
        # Standards that are all in one proportion were made to be like the samples. A namesake is run on purpose.
        if alike and len(alike) <= len(standards) / 2 and runs[alike[0]].fields.name != sample.name:
            yield Finding(
                check="same_data",
                seen=say(
                    "{run} has the very composition of {other}, as if it came from that vial.",
                    run=scene.label(sample.runs[0]),
                    other=scene.label(alike[0]),
                ),
                remedy=say("Inject the right vial. If this was meant, give the sample that run's name."),
                run=sample.runs[0],
            )


def _areas(scene: Scene, index: int) -> dict[str, float]:
    areas = {peak.name: peak.area for peak in scene.measured(index)}
    unnamed = sum(peak.area for peak in scene.unnamed(index))
    return areas | {"": unnamed} if unnamed > _MOST_APART * sum(areas.values()) else areas


def _in_proportion(own: dict[str, float], other: dict[str, float]) -> bool:
    if len(own) < _LEAST_COMPOUNDS or own.keys() != other.keys():
        return False
    return bool(np.ptp(np.log([area / other[name] for name, area in own.items()])) < _MOST_APART)
