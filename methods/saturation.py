"""The check that a run stayed within the converter's range."""

from methods.integrator import clipped_slices
from methods.results import Check
from methods.text import say
from methods.trace import Trace


def saturation_check(
    label: str, trace: Trace, after_min: float, *, sample: str | None = None, clause: str = ""
) -> Check:
    """Counts the clipped slices of the run `label` from `after_min` on."""
    times_min = trace.time_min[clipped_slices(trace)]
    times_min = times_min[times_min >= after_min]
    if times_min.size:
        message = say(
            "The signal of {run} is cut off between {start:.2f} and {end:.2f} min. Inject less, or use a wider range.",
            run=label,
            start=times_min[0],
            end=times_min[-1],
        )
    else:
        message = say("The signal of {run} stays within the converter's range.", run=label)
    count = float(times_min.size)
    return Check(
        id="saturation", passed=not count, value=count, limit="= 0", message=message, clause=clause, sample=sample
    )
