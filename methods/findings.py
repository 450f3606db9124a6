"""What every standard gathers on its way through a batch, and the failed checks that have no figure."""

from dataclasses import dataclass, field

from methods.errors import InputError
from methods.results import Check, RunView, SampleResult
from methods.text import say


@dataclass
class Findings:
    samples: list[SampleResult] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    views: list[RunView] = field(default_factory=list)


def fault(check_id: str, message: str, clause: str = "", sample: str | None = None) -> Check:
    return Check(id=check_id, passed=False, value=None, limit="", message=message, clause=clause, sample=sample)


def unreadable(label: str, error: InputError) -> str:
    return say("{run} could not be read. {cause}", run=label, cause=str(error))


def ended_before(
    label: str, compound: str, end_min: float, due_min: float, sample: str | None, clause: str = ""
) -> Check:
    """A compound that was due after the recording stopped is not thereby absent."""
    message = say(
        "{run} ends at {end:.2f} min, before {compound} has left the column. Lengthen the run and repeat it.",
        run=label,
        end=end_min,
        compound=compound,
    )
    limit = f">= {due_min:.2f}"
    return Check(
        id="run_length", passed=False, value=end_min, limit=limit, message=message, clause=clause, sample=sample
    )
