"""The parts of a report."""

from collections.abc import Sequence

from firmware.files.drawing.shapes import BAD, MUTED, WARN
from firmware.files.report import wording
from firmware.files.report.document import Document, passed_cell, verbatim
from firmware.files.report.grid import Cell
from firmware.files.report.model import ReportRun, ReportSample
from firmware.files.report.paper import Text
from methods.errors import InputError
from methods.results import Check, Quantity, Table
from methods.rounding import significant
from methods.text import say

_FAILURES_UP_FRONT = 5
_LARGE_FIGURES = 3


def first_failures(all_checks: Sequence[Check]) -> list[str]:
    failed = list(dict.fromkeys(check.message for check in all_checks if not check.passed))
    return failed[:_FAILURES_UP_FRONT] + ["…"] * (len(failed) > _FAILURES_UP_FRONT)


def nothing_failed(document: Document, samples: Sequence[ReportSample]) -> None:
    noted = wording.checks_as_notes(note for each in samples for note in (*each.result.notes, *each.notes))
    if noted:
        headline = document.paper.words(wording.passed_but_for_notes(len(noted))).text
        document.panel([Text(headline, 10, True, WARN, True), *noted[:_FAILURES_UP_FRONT]])
    else:
        document.verdict(True, say("Every check passed."))


def verdict(document: Document, sample: ReportSample) -> None:
    all_checks = sample.checks
    failed = [check for check in all_checks if not check.passed]
    if failed:
        text = say("Checks that failed: {count} of {total}.", count=len(failed), total=len(all_checks))
        document.verdict(False, text, first_failures(all_checks))
    elif all_checks or wording.checks_as_notes([*sample.result.notes, *sample.notes]):
        nothing_failed(document, [sample])
    else:
        document.panel([say("No checks were made.")])


def quantity_cells(quantity: Quantity) -> list[Cell]:
    """Label, result, unit, r and R."""
    precision = map(wording.precision, (quantity.repeatability, quantity.reproducibility))
    return [quantity.label, Text(quantity.reported, bold=True), quantity.unit, *precision]


def results(document: Document, quantities: Sequence[Quantity]) -> None:
    document.heading(say("Results"))
    if not quantities:
        document.paragraph(say("There is no result: see the failed checks."))
        return
    headlines = [quantity for quantity in quantities if quantity.headline]
    if len(headlines) > _LARGE_FIGURES:
        headlines = []
    document.figures([_large(document, quantity) for quantity in headlines])
    # A lone headline that leads the list is not repeated, unless there is more to say of it.
    listed = quantities[1:] if headlines == [quantities[0]] and not any(_judgement(quantities[0])) else quantities
    columns = [
        say("Quantity"),
        say("Result"),
        say("Unit"),
        "r",
        "R",
        say("Accepted"),
        say("Specification"),
        say("Remark"),
    ]
    document.table(columns, [[*quantity_cells(quantity), *_judgement(quantity)] for quantity in listed])
    precision_key(document, quantities)


def _large(document: Document, quantity: Quantity) -> tuple[Cell, str, str]:
    words = document.paper.translated
    figures = (("r", quantity.repeatability), ("R", quantity.reproducibility))
    remark = ",  ".join(f"{name} = {wording.precision(value)}" for name, value in figures if value is not None)
    return quantity.label, f"{words(quantity.reported)} {words(quantity.unit)}".strip(), remark


def _judgement(quantity: Quantity) -> list[Cell]:
    specification: Cell = quantity.specification
    if quantity.in_specification is False:
        specification = Text(say("{limit}: not met", limit=quantity.specification), bold=True, colour=BAD)
    elif quantity.in_specification:
        specification = say("{limit}: met", limit=quantity.specification)
    return ["" if quantity.expected is None else f"{quantity.expected:g}", specification, quantity.remark]


def precision_key(document: Document, quantities: Sequence[Quantity]) -> None:
    if any(q.repeatability is not None or q.reproducibility is not None for q in quantities):
        key = say("r is the standard's repeatability and R its reproducibility at this level, in the result's unit.")
        document.paragraph(Text(key, 7.5, colour=MUTED))


def tables(document: Document, all_tables: Sequence[Table]) -> None:
    for table in all_tables:
        if table.rows:
            document.subheading(table.title)
            document.table(table.columns, table.rows)


def checks(document: Document, some: Sequence[Check]) -> None:
    document.heading(say("Checks"))
    rows: list[list[Cell]] = [
        [passed_cell(check.passed), check.message, _measured(check.value), _limit(check.limit), _source(check)]
        for check in sorted(some, key=lambda check: check.passed)
    ]
    document.table([say("Verdict"), say("Check"), say("Found"), say("Limit"), say("Clause")], rows, fold=False)


def _source(check: Check) -> Text:
    return Text(say("RetroGC's own")) if check.own else verbatim(check.clause)


def _measured(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.3g}" if 0 < abs(value) < 1e-4 else f"{value:.0f}" if value % 1 == 0 else significant(value, 4)


def _limit(limit: str) -> Text:
    return verbatim(limit.replace(">=", "≥").replace("<=", "≤").replace("+/-", "±"))


def notes(document: Document, all_notes: Sequence[str], departures: Sequence[str]) -> None:
    document.heading(say("Notes"))
    document.bullets(list(dict.fromkeys(all_notes)))
    document.heading(say("Departures from the method"))
    document.bullets(list(dict.fromkeys(departures)))


def manual_edits(document: Document, runs: Sequence[ReportRun]) -> None:
    document.heading(say("Manual edits"))
    for run in runs:
        document.subheading(verbatim(run.label))
        document.bullets(wording.edit_sentences(run))


def conditions(document: Document, sample: ReportSample) -> None:
    document.heading(say("Conditions"))
    if sample.program:
        told = map(document.paper.translated, wording.program_sentences(sample.program, _oven_measured(sample)))
        document.bullets([verbatim(" ".join(told))])
    else:
        document.bullets([say("The oven program is not on record.")])
    document.bullets([*sample.conditions, *wording.event_sentences(sample.settings)])


def _oven_measured(sample: ReportSample) -> bool:
    try:
        traces = (run.load() for run in sample.runs)
        return all(trace is not None and trace.oven_c is not None for trace in traces)
    except (InputError, OSError):
        return False


def calibration(document: Document, sample: ReportSample) -> None:
    document.heading(say("Calibration"))
    if sample.calibration_borrowed:
        document.paragraph(say("A stored calibration was used: {calibration}.", calibration=sample.calibration_label))
    elif sample.calibration_label:
        document.paragraph(sample.calibration_label)
    if sample.calibration is None:
        if not sample.calibration_label:
            document.paragraph(say("No calibration runs were used."))
        return
    if sample.calibration.runs:
        document.paragraph(say("Made from these runs: {text}.", text=", ".join(sample.calibration.runs)))
    tables(document, sample.calibration.tables)
    document.plots(sample.calibration.plots)
