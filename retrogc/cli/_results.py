"""A batch's result as JSON and as tables."""

import textwrap
from collections.abc import Sequence
from typing import Any

import click

from firmware.files.report.wording import checks_as_notes, passed_but_for_notes
from methods.results import BatchResult, Quantity, SampleResult
from retrogc.cli._terminal import echo_table, printable


def result_document(result: BatchResult, labels: Sequence[str]) -> dict[str, Any]:
    """`labels` names the batch's runs."""
    return {
        "method": result.method,
        "passed": result.passed,
        "samples": [_sample_document(result, sample, labels) for sample in result.samples],
        "checks": result.checks,
        "notes": _all_notes(result),
        "conditions": result.conditions,
        "departures": result.departures,
    }


def _sample_document(result: BatchResult, sample: SampleResult, labels: Sequence[str]) -> dict[str, Any]:
    quantities = sample.quantities
    return {
        "name": sample.name,
        "role": sample.role,
        "runs": [labels[index] for index in sample.runs],
        "passed": all(check.passed for check in result.checks_of(sample)),
        "values": sample.values,
        "reported": sample.reported,
        "units": {q.key: q.unit for q in quantities},
        "repeatability": {q.key: q.repeatability for q in quantities if q.repeatability is not None},
        "reproducibility": {q.key: q.reproducibility for q in quantities if q.reproducibility is not None},
        "remarks": {q.key: q.remark for q in quantities if q.remark},
        "in_specification": {q.key: q.in_specification for q in quantities if q.in_specification is not None},
        "notes": sample.notes,
    }


def _all_notes(result: BatchResult) -> list[str]:
    own = [note if s.name in note else f"{s.name}: {note}" for s in result.samples for note in s.notes]
    return list(dict.fromkeys([*result.notes, *own]))


def echo_result(result: BatchResult, title: str) -> None:
    click.secho(title, bold=True)
    for sample in result.samples:
        _heading(sample.name if sample.role == "sample" else f"{sample.name} ({sample.role})")
        if sample.quantities:
            columns = ["", "Result", "Unit", "r", "R", "Expected", "Specification", "Remark"]
            echo_table(columns, [_row(q) for q in sample.quantities], left=(0, 2, 6, 7), indent="  ")
        else:
            click.echo("  No result: see the failed checks.")
    if result.checks:
        _heading("Checks")
    for check in sorted(result.checks, key=lambda check: not check.passed):
        verdict = click.style("pass", fg="green") if check.passed else click.style("FAIL", fg="red", bold=True)
        name = f"{check.id} (RetroGC's own)" if check.own else check.id
        click.echo(f"  {verdict}  {_wrapped(f'{name}: {check.message}', 8)}")
    for heading, sentences in (("Departures from the method", result.departures), ("Notes", _all_notes(result))):
        if sentences:
            _heading(heading)
        for sentence in sentences:
            click.echo(f"  - {_wrapped(sentence, 4)}")
    failed = sum(not check.passed for check in result.checks)
    noted = len(checks_as_notes(_all_notes(result)))
    passed = passed_but_for_notes(noted) if noted else "Every check passed."
    _heading(f"{failed} of {len(result.checks)} checks failed." if failed else passed)


def _row(quantity: Quantity) -> list[str]:
    precision = [
        "" if value is None else f"{value:.2g}" for value in (quantity.repeatability, quantity.reproducibility)
    ]
    expected = "" if quantity.expected is None else f"{quantity.expected:g}"
    specification = quantity.specification + (" NOT MET" if quantity.in_specification is False else "")
    return [quantity.label, quantity.reported, quantity.unit, *precision, expected, specification, quantity.remark]


def _heading(text: str) -> None:
    click.secho(f"\n{printable(text)}", bold=True)


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(printable(text), 110, subsequent_indent=" " * indent)
