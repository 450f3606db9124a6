"""A workbook's sheets as tab-separated text, one line to a row, so that the text readers serve for both."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from methods.errors import InputError
from methods.text import say

ZIP_MAGIC = b"PK\x03\x04"
OLE_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
MAX_COLUMNS = 200

_EXCEL_ROWS = 1_048_576
_MAX_STRINGS_BYTES = 8_000_000


def old_workbook_refusal() -> InputError:
    return InputError(say("This is an old or password-protected Office file. Save it as .xlsx or CSV."))


@contextmanager
def open_sheets(data: bytes, limit_bytes: int) -> Iterator[list[Any]]:
    """The worksheets, hidden ones last. `limit_bytes` bounds the workbook's unpacked size."""
    import warnings
    import zipfile

    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(say("This archive is no Excel workbook. Unpack it, or save it as .xlsx or CSV."))
        # Sheets are streamed, but every other part is held in memory whole.
        held = sum(m.file_size for m in members if m.filename.endswith(".xml") and "worksheets/" not in m.filename)
        if sum(member.file_size for member in members) > limit_bytes or held > _MAX_STRINGS_BYTES:
            raise InputError(say("The workbook is too large when unpacked. Save the sheet as CSV."))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            try:
                yield sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            finally:
                book.close()
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(say("The workbook is damaged or cut short.")) from error


def sheet_text(sheet: Any, max_rows: int) -> str:
    # Some programs write a wrong extent, which would silently cut the rows off.
    sheet.reset_dimensions()
    text = io.StringIO()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        line = "\t".join(map(_cell_text, row[:MAX_COLUMNS]))
        if number > _EXCEL_ROWS or (number > max_rows and line.strip()):
            raise InputError(say("The sheet has more than {limit} rows.", limit=max_rows))
        text.write(line + "\n")
    return text.getvalue()


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # A trailing zero keeps 1.234 from being taken for a thousand and more.
        digits = f"{value:.15g}"
        return digits + "0" if digits[-4:-3] == "." and "e" not in digits else digits
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def shown_rows(sheet: Any, max_rows: int) -> Iterator[list[str]]:
    """The cells as the sheet shows them, where that changes their meaning: 9.6 % and 007."""
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_shown_text(cell) for cell in row[:MAX_COLUMNS]]
        if number > max_rows:
            if any(cells):
                raise InputError(say("The sheet has more than {limit} rows.", limit=max_rows))
            return
        yield cells


def _shown_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).removesuffix(" 00:00:00")
    if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%"):
        return f"{value * 100:.15g}%"
    return f"{value:.15g}".zfill(len(cell.number_format) if not cell.number_format.strip("0") else 0)
