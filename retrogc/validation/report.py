"""The qualification as a PDF for an auditor."""

from firmware.files.report.document import Document, passed_cell, verbatim
from firmware.files.report.grid import Cell
from methods.results import Plot, Series
from methods.text import say
from retrogc.simulation import METHODS
from retrogc.validation.layout import ACCURACY_COLUMNS, TABLE_COLUMNS, accuracy_cells, comparison_cells
from retrogc.validation.model import Accuracy, MethodFindings, Qualification

_TITLE = say("Operational qualification")
_SCOPE = [
    say("The tables and formulas of each standard were compared with what the installed software calculates."),
    say("Cells that the standards misprint were left out. The manual lists them."),
    say(
        "Materials of known composition were run on a simulated chromatograph, through the same oven control, "
        "acquisition, run file, integrator and calculations as a real sample."
    ),
    say(
        "The bias of the mean may be half of the standard's repeatability r. For oxygenates and acids it must also be "
        "within 2 % of the amount or 0.05 points, whichever is more."
    ),
    say("The repeatability found is 2.77 standard deviations of single runs. It may not exceed r."),
    say(
        "This qualifies the software only. The chromatograph, the converter and the wiring are checked by the "
        "self-test and by running reference materials."
    ),
]


def qualification_pdf(found: Qualification, language: str = "en", laboratory: str = "") -> bytes:
    document = Document(title=_TITLE, language=language, simulated=True, header=laboratory)
    document.title(_TITLE, verbatim(f"RetroGC {found.software}"))
    if found.passed:
        document.verdict(True, say("Every test passed."))
    else:
        document.verdict(False, say("A test failed. Do not report results of the methods marked as failed."))
    document.facts(
        [
            (say("Date"), verbatim(found.finished_at.replace("T", " "))),
            (say("Computer"), verbatim(found.computer)),
            (say("Platform"), verbatim(found.platform)),
            (say("Runs of each material"), verbatim(str(found.replicates))),
            (say("Random seed"), verbatim(str(found.seed))),
        ]
    )
    document.facts([(say("Fingerprint of the code, SHA-256"), verbatim(found.fingerprint))], columns=1)
    document.heading(say("Summary"))
    document.table(
        [say("Method"), say("Figures compared"), say("Simulated runs"), say("Verdict")],
        [
            [each.title, str(sum(table.figures for table in each.tables)), str(each.runs), passed_cell(each.passed)]
            for each in found.methods
        ],
    )
    if left_out := [key for key in METHODS if key not in {each.method for each in found.methods}]:
        document.paragraph(say("These methods were not tested: {text}.", text=", ".join(left_out)))
    document.heading(say("What was tested"))
    document.bullets(_SCOPE)
    document.signatures([say("Performed by"), say("Reviewed by"), say("Date")])
    for each in found.methods:
        _method(document, each)
    return document.finish()


def _method(document: Document, found: MethodFindings) -> None:
    document.title(found.title, verbatim(found.designation))
    faults = [*(mismatch for table in found.tables for mismatch in table.mismatches), *found.problems]
    document.verdict(found.passed, say("Every test passed.") if found.passed else say("A test failed."), faults)
    document.heading(say("The standard's tables and formulas"))
    rows: list[list[Cell]] = [[*comparison_cells(table), passed_cell(table.passed)] for table in found.tables]
    document.table(TABLE_COLUMNS, rows, fold=False)
    document.heading(say("Bias and repeatability on simulated materials"))
    cells = zip(accuracy_cells(found.accuracy), found.accuracy, strict=True)
    document.table(ACCURACY_COLUMNS, [[*row, passed_cell(each.passed)] for row, each in cells], fold=False)
    if found.accuracy:
        document.plots([_errors(found.accuracy)])


def _errors(rows: list[Accuracy]) -> Plot:
    levels = [row.injected for row in rows for _ in row.results]
    errors = [(result - row.injected) / row.r for row in rows for result in row.results]
    limits = [Series(f"{limit:+g} r", [0.0, max(levels)], [limit, limit], "dashed") for limit in (0.5, -0.5)]
    series = [Series(say("Single runs"), levels, errors, "points"), *limits]
    return Plot(say("Error of each run"), say("Injected, %"), say("Error, as a share of r"), series)
