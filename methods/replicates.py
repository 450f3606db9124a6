"""Runs that share a name are replicates of one sample."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from methods.errors import InputError
from methods.findings import fault
from methods.results import Check, SampleResult
from methods.standard import Batch, Run
from methods.text import say


@dataclass(frozen=True)
class Group:
    name: str
    role: str
    runs: list[int]
    """Indices into the batch's runs."""

    def without_result(self) -> SampleResult:
        return SampleResult(name=self.name, role=self.role, runs=self.runs, quantities=[])


@dataclass(frozen=True)
class Spread:
    """The range of one result over the replicates, against its repeatability."""

    key: str
    value: float
    limit: float

    @property
    def passed(self) -> bool:
        return self.value <= self.limit

    def check(self, sample: str, message: str, clause: str, limit_format: str) -> Check:
        return Check(
            id="repeatability",
            passed=self.passed,
            value=self.value,
            limit=f"<= {self.limit:{limit_format}}",
            message=message,
            clause=clause,
            sample=sample,
        )


def sample_name(run: Run) -> str:
    """A run without a name goes by its label, and so is nobody's replicate."""
    return str(run.fields.name).strip() or run.label


def group_replicates(batch: Batch, roles: Collection[str]) -> list[Group]:
    """The runs with these roles, by name, in the order of their first injection."""
    groups: dict[str, Group] = {}
    for index, run in enumerate(batch.runs):
        if run.role in roles:
            name = sample_name(run)
            group = groups.setdefault(name, Group(name, run.role, []))
            if group.role != run.role:
                raise InputError(
                    say(
                        "{first} and {second} are both named “{sample}” but have different roles. Rename one.",
                        first=batch.runs[group.runs[0]].label,
                        second=run.label,
                        sample=name,
                    )
                )
            group.runs.append(index)
    return list(groups.values())


def no_result(group: Group, reason: str, check_id: str = "result") -> tuple[SampleResult, Check]:
    """A sample that cannot be computed, with the failed check that says why. The other samples go on."""
    return group.without_result(), fault(check_id, reason, sample=group.name)


def accepted_value(group: Group, runs: Iterable[Run]) -> Any:
    """The `expected` field of a check's or a reference's runs, which must all give the same."""
    first, *others = (run.fields.expected for run in runs)
    if any(other != first for other in others):
        raise InputError(say("The runs of the reference {sample} give different accepted values.", sample=group.name))
    return first


def telling_spreads(
    runs: Sequence[Mapping[str, float]],
    keys: Iterable[str],
    precision: Callable[[str, float], tuple[float, float] | None],
) -> list[Spread]:
    """Every result whose replicates differ by more than r, or else the one that comes closest."""
    spreads = []
    for key in keys if len(runs) > 1 else ():
        values = [run[key] for run in runs]
        if limits := precision(key, fmean(values)):
            # Typed figures can differ by exactly r, which the last bit of a subtraction must not fail.
            spreads.append(Spread(key, round(max(values) - min(values), 9), limits[0]))
    failed = [spread for spread in spreads if not spread.passed]
    return failed or sorted(spreads, key=lambda spread: spread.value / spread.limit)[-1:]
