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
