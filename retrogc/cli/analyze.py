"""`retrogc analyze`."""

import sys
from datetime import datetime
from pathlib import Path

import click

from firmware.durable import write_atomically
from firmware.files.batch_file import analyze_batch_file, read_batch_file
from firmware.files.refusal import naming
from firmware.files.report.from_batch import batch_report
from firmware.files.report.model import Report
from firmware.language import LANGUAGES
from methods import registry
from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._reading import check_output
from retrogc.cli._results import echo_result, result_document
from retrogc.cli._terminal import echo_json, progress_bar

_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("batch", metavar="BATCH.toml", type=_PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
@click.option("--pdf", metavar="FILE.pdf", type=_PATH, help="Write a report.")
@click.option("--table", metavar="FILE.csv|.xlsx", type=_PATH, help="Write the results as one table.")
@click.option("--language", type=click.Choice(list(LANGUAGES)), default="en", help="Of the report and the table.")
def command(batch: Path, as_json: bool, pdf: Path | None, table: Path | None, language: str) -> None:
    """Compute a batch from files."""
    with progress_bar("Reading") as advance:
        source = read_batch_file(batch, advance)
    if pdf:
        check_output(pdf, [".pdf"], [batch])
    if table:
        check_output(table, [".csv", ".xlsx"], [batch, *source.paths])
    result = analyze_batch_file(source)
    if pdf or table:
        with naming(str(batch)):
            _export(batch_report(source, result, datetime.now().astimezone(), language), pdf, table)
    if as_json:
        echo_json(result_document(result, [run.label for run in source.batch.runs]) | {"simulated": source.simulated})
    else:
        echo_result(result, registry.standard(result.method).title + " (simulated data)" * source.simulated)
    if not result.passed:
        sys.exit(EXIT_CHECK_FAILED)


def _export(report: Report, pdf: Path | None, table: Path | None) -> None:
    if pdf:
        from firmware.files.report.pdf import report_pdf

        with progress_bar("Report") as advance:
            write_atomically(pdf, report_pdf(report, advance))
    if table:
        from firmware.files.report.table import results_csv, results_xlsx

        write = results_csv if table.suffix.lower() == ".csv" else results_xlsx
        write_atomically(table, write(report.samples, report.language))
