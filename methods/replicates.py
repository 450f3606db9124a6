"""Runs that share a name are replicates of one sample."""

from collections.abc import Collection
from dataclasses import dataclass

from methods.errors import InputError
from methods.results import Check, SampleResult
from methods.standard import Batch, Run
from methods.text import say


@dataclass(frozen=True)
class Group:
    name: str
    role: str
    runs: list[int]
    """Indices into the batch's runs."""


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
    check = Check(id=check_id, passed=False, value=None, limit="", message=reason, sample=group.name)
    return SampleResult(name=group.name, role=group.role, runs=group.runs, quantities=[]), check
