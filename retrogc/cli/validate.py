"""`retrogc validate`."""

import sys
from pathlib import Path

import click

from firmware.durable import write_atomically
from firmware.language import LANGUAGES
from methods.errors import InputError
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._reading import check_output
from retrogc.cli._terminal import echo_json, echo_table, progress_bar
from retrogc.simulation import METHODS
from retrogc.simulation.folder import require_writable
from retrogc.validation.layout import ACCURACY_COLUMNS, TABLE_COLUMNS, accuracy_cells, comparison_cells
from retrogc.validation.model import MethodFindings
from retrogc.validation.qualification import qualify

_VERDICTS = {True: "pass", False: "FAIL"}


@click.command()
@click.argument("methods", metavar="[METHOD]...", nargs=-1, type=click.Choice(METHODS, case_sensitive=False))
@click.option("--pdf", metavar="FILE.pdf", type=Path, help="Write the report for an auditor.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
@click.option("--laboratory", metavar="NAME", default="", help="Printed at the top of each page of the report.")
@click.option("--language", type=click.Choice(list(LANGUAGES)), default="en", help="Of the report.")
@click.option("--replicates", type=click.IntRange(2, 30), default=5, show_default=True, help="Runs of each material.")
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same figures.")
def command(
    methods: tuple[str, ...],
    pdf: Path | None,
    as_json: bool,
    laboratory: str,
    language: str,
    replicates: int,
    seed: int,
) -> None:
    """Qualify the installed software against the standards.

    Compares each standard's tables with what is calculated, and runs materials of known composition on the simulated
    chromatograph. It touches neither the hardware nor the data folder. METHOD is d6417, d5599, gost25219-a or
    gost25219-b; with none, all four are tested.
    """
    if pdf:
        check_output(pdf, [".pdf"], [])
        if pdf.is_dir():
            raise InputError(f"{pdf} is a folder. Give the report a name of its own.")
        require_writable(pdf.parent)
    with progress_bar("Simulating runs") as advance:
        found = qualify(list(dict.fromkeys(methods or METHODS)), seed, replicates, advance)
    if pdf:
        from retrogc.validation.report import qualification_pdf

        write_atomically(pdf, qualification_pdf(found, language, laboratory))
    if as_json:
        echo_json(found)
    else:
        for each in found.methods:
            _echo_method(each)
        failed = ", ".join(each.method for each in found.methods if not each.passed)
        verdict = f"FAILED: {failed}." if failed else "Every test passed."
        click.secho(f"RetroGC {found.software}, code {found.fingerprint[:16]}. {verdict}", bold=True)
    if not found.passed:
        sys.exit(EXIT_CHECK_FAILED)


def _echo_method(found: MethodFindings) -> None:
    click.secho(f"{found.title} ({found.method}): {_VERDICTS[found.passed]}\n", bold=True)
    rows = [[*comparison_cells(table), _VERDICTS[table.passed]] for table in found.tables]
    echo_table(TABLE_COLUMNS, rows, left=[0], indent="  ")
    click.echo()
    rows = []
    for (material, label, *cells), each in zip(accuracy_cells(found.accuracy), found.accuracy, strict=True):
        rows += [[material, *[""] * (len(cells) + 1)]] if material else []
        rows.append([f"  {label}", *cells, _VERDICTS[each.passed]])
    if rows:
        echo_table(ACCURACY_COLUMNS[1:], rows, left=[0], indent="  ")
    for fault in (*(mismatch for table in found.tables for mismatch in table.mismatches), *found.problems):
        click.echo(f"  FAIL  {fault}")
    click.echo()
