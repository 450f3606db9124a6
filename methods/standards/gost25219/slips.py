"""A run that is early or late by a whole interval has a peak at every known time, each of another acid."""

from collections.abc import Iterator, Mapping

import numpy as np

from methods.results import RunView
from methods.scrutiny.model import Finding
from methods.standards.gost25219.acids import carbon_of
from methods.text import say

LEAST_ACIDS, CLOSER_TIMES, LEAST_MISFIT_MIN = 5, 4.0, 0.02


def slip_findings(label: str, view: RunView, known_min: Mapping[int, float]) -> Iterator[Finding]:
    """Intervals shrink along the series, so they fit only the right numbers without a drift of two kinds at once."""
    times_min = {carbon_of(peak.name): peak.rt_min for peak in view.peaks if peak.name}
    for slip in (-1, 1):
        carbons = [carbon for carbon in times_min if carbon in known_min and carbon + slip in known_min]
        if len(carbons) < LEAST_ACIDS:
            continue
        seen, named, slipped = np.array([(times_min[c], known_min[c], known_min[c + slip]) for c in carbons]).T
        misfit_min = min(np.std(seen - named), np.std(seen - named * (seen @ named) / (named @ named)))
        if misfit_min > max(LEAST_MISFIT_MIN, CLOSER_TIMES * np.std(seen - slipped)):
            yield Finding(
                check="timing",
                seen=say(
                    "The peaks of {run} fit the known times far better if the run is {shift:+.2f} min off, "
                    "which would number every acid one carbon wrongly.",
                    run=label,
                    shift=float(np.mean(seen - slipped)),
                ),
                remedy=say("Record from the injection on, and repeat the run."),
                run=view.run,
            )
