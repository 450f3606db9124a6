"""One table of many results, a row for each sample, as CSV or XLSX."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import partial

from firmware.files.report import wording
from firmware.files.report.model import ReportSample
from firmware.language import RIGHT_TO_LEFT, translate
from methods.results import Quantity
from methods.text import say

Value = str | Decimal | datetime | None
"""A Decimal keeps the trailing zeros of a reported result."""

_BEFORE = (say("Sample"), say("Batch"), say("Date of analysis"), say("Standard"), say("Checks"), say("Standing"))
_AFTER = (
    say("Simulated"),
    say("Role"),
    say("Runs"),
    say("Method"),
    say("Operator"),
    say("Revision"),
    say("Approved by"),
    say("Failed checks"),
    say("Notes"),
    say("Departures from the method"),
)
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_UNSTORABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_000


def results_csv(samples: Iterable[ReportSample], language: str = "en") -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles Cyrillic and Persian."""
    text = io.StringIO()
    # Quoted, a semicolon in a name starts no new cell in a spreadsheet that splits on semicolons.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_csv_value, row) for row in _rows(samples, language))
    return text.getvalue().encode("utf-8-sig")


def results_xlsx(samples: Iterable[ReportSample], language: str = "en") -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    from firmware.files.archives import workbook_bytes

    rows = _rows(samples, language)
    book = Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[][\\/?*:]", " ", translate(say("Results"), language))[:31])
    sheet.sheet_view.rightToLeft = language in RIGHT_TO_LEFT
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    for column in range(len(rows[0])):
        longest = max((len(str(row[column] or "")) for row in rows[1:200]), default=0)
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(max(longest + 2, 13), 40)
    for number, row in enumerate(rows):
        cells = [WriteOnlyCell(sheet, _xlsx_value(v)) for v in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, Decimal):
                cell.number_format = re.sub(r"\d", "0", "0" + "".join(f"{value:f}".partition(".")[1:]))
            elif isinstance(value, datetime):
                cell.number_format = "yyyy-mm-dd hh:mm"
            elif value:
                # openpyxl would store =1+1 as a formula, and #N/A as an error.
                cell.data_type, cell.number_format = "s", "@" if len(value) < 255 else "General"
            if number == 0:
                cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.append(cells)
    return workbook_bytes(book)


def _xlsx_value(value: Value) -> Value:
    """A workbook's dates have no zone."""
    return value.replace(tzinfo=None) if isinstance(value, datetime) else None if value == "" else value


def _csv_value(value: Value) -> str | Decimal:
    if isinstance(value, Decimal):
        return value
    return csv_text(value.isoformat(" ", "seconds") if isinstance(value, datetime) else value or "")


def csv_text(text: str) -> str:
    """An apostrophe is how a spreadsheet is told that what follows is text."""
    return "'" + text if text.lstrip()[:1] in (*"=+-@＝＋－＠",) or text[:1] in ("\t", "\r", "\n") else text


def _rows(samples: Iterable[ReportSample], language: str) -> list[list[Value]]:
    """The headings, then the rows. A quantity has one column, and another for its r and its R if it is a headline."""
    words = partial(translate, language=language)
    columns: dict[str, None] = {}
    parts = []
    for sample in samples:
        figures = {heading: value for quantity in sample.result.quantities for heading, value in _figures(quantity)}
        columns.update(dict.fromkeys(figures))
        parts.append((_before(sample, language), figures, _after(sample, language)))
    rows: list[list[Value]] = [[words(heading) for heading in (*_BEFORE, *columns, *_AFTER)]]
    for before, figures, after in parts:
        texts = [figures.get(heading, "") for heading in columns]
        rows.append([*before, *(Decimal(text) if _NUMBER.fullmatch(text) else words(text) for text in texts), *after])
    return [[_UNSTORABLE.sub("\ufffd", v)[:_LONGEST_CELL] if isinstance(v, str) else v for v in row] for row in rows]


def _figures(quantity: Quantity) -> list[tuple[str, str]]:
    heading = (
        say("{quantity} ({unit})", quantity=quantity.label, unit=quantity.unit) if quantity.unit else quantity.label
    )
    figures = [(heading, quantity.reported)]
    if quantity.headline and quantity.repeatability is not None:
        figures.append((say("r of {quantity}", quantity=heading), wording.precision(quantity.repeatability)))
    if quantity.headline and quantity.reproducibility is not None:
        figures.append((say("R of {quantity}", quantity=heading), wording.precision(quantity.reproducibility)))
    return figures


def _before(sample: ReportSample, language: str) -> list[Value]:
    verdict = say("Passed") if all(check.passed for check in sample.checks) else say("FAILED")
    injected = next((run.injected for run in sample.runs if run.injected), None)
    words = [translate(text, language) for text in (sample.designation, verdict, wording.STANDINGS[sample.standing])]
    return [sample.result.name, sample.batch, injected, *words]


def _after(sample: ReportSample, language: str) -> list[Value]:
    def told(sentences: Iterable[str]) -> str:
        return " ".join(translate(sentence, language) for sentence in dict.fromkeys(sentences))

    remarks = [say("{title}: {remark}", title=q.label, remark=q.remark) for q in sample.result.quantities if q.remark]
    return [
        told([say("Yes") if sample.simulated else say("No")]),
        sample.result.role,
        ", ".join(run.label for run in sample.runs),
        sample.method_name,
        sample.operator,
        None if sample.revision is None else Decimal(sample.revision),
        sample.approval.by if sample.approval else "",
        told(check.message for check in sample.checks if not check.passed),
        told([*sample.result.notes, *sample.notes, *remarks]),
        told(sample.departures),
    ]
