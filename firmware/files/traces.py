"""Read a chromatogram from a file of any format that we know, recognised by its content."""

import re
import warnings
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from firmware.files.channels import read_channels
from firmware.files.decoding import decode, encoding_note, read_bytes
from firmware.files.model import LARGEST, MAX_FILE_BYTES, MAX_POINTS, MAX_TITLE_LINES, ReadOptions, TraceFile
from firmware.files.readers import headings, timing
from firmware.files.refusal import located, naming, shown
from firmware.files.spreadsheet import OLE_MAGIC, ZIP_MAGIC, open_sheets, sheet_text
from methods.errors import InputError
from methods.text import say
from methods.trace import Trace

MAX_WORKBOOK_BYTES = 200_000_000
"""Unpacked."""

_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.0005, 120.0
_MAX_LINES = 4 * MAX_POINTS
_PLAIN_HEADING = "time_min,signal"


def read_trace(path: str | Path, options: ReadOptions | None = None, *, name: str | None = None) -> Trace:
    """The trace alone. What had to be guessed is issued as warnings; `read_trace_file` returns it as notes."""
    file = read_trace_file(path, options, name=name)
    for note in file.notes:
        warnings.warn(located(name or str(path), note), stacklevel=2)
    return file.trace


def read_trace_file(path: str | Path, options: ReadOptions | None = None, *, name: str | None = None) -> TraceFile:
    """Raises `InputError`, which calls the file `name` where one is given."""
    with naming(name or str(path)):
        return read_channels(partial(_read_checked, Path(path)), options or ReadOptions())


def _read_checked(path: Path, options: ReadOptions) -> TraceFile:
    file = _read(path, options)
    _check(file.trace)
    return file


def _read(path: Path, options: ReadOptions) -> TraceFile:
    # Each reader is imported on use, so that a CSV file pays for none of the others.
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith((b"CDF\x01", b"CDF\x02")):
        from firmware.files.readers.andi import read_andi

        return read_andi(data, options)
    if data.startswith(OLE_MAGIC) or re.match(rb"\x01\d|\x02\d\d|\x03\d\d\d", data):
        from firmware.files.readers.vendor import read_chemstation, read_shimadzu

        return (read_shimadzu if data.startswith(OLE_MAGIC) else read_chemstation)(data, options)
    if data.startswith(ZIP_MAGIC):
        # The names of an archive's members are not compressed, and can be seen even in one that was cut short.
        if b"xl/workbook" not in data and re.search(rb"injection\.acmd|Base/InjectionACAML|[0-9a-f]{12}\.CH", data):
            from firmware.files.readers.openlab import read_openlab

            return read_openlab(data, options)
        return _read_workbook(data, options)
    if re.match(rb"<[A-Z ]{1,40}> *=", data):
        from firmware.files.readers.peaksimple import read_chr

        if binary := read_chr(data, options):
            return binary
    if data.startswith(b"PENX"):
        raise InputError(say("This is a binary file of TotalChrom's. Convert the raw file to text (.RAX) or to ANDI."))
    if data.startswith(b"\x89RetroGC"):
        return _read_journal(path, options)
    text = decode(data, options.encoding)
    del data
    file = _read_text(text.text, options)
    # A wrong code page spoils only words, so it is worth a note only where words were kept.
    kept_words = not (file.sample_name + file.operator + file.trace.unit.replace("µ", "")).isascii()
    return replace(file, notes=file.notes + encoding_note(text)) if kept_words else file


def _read_text(text: str, options: ReadOptions) -> TraceFile:
    if not re.search(r"[^\s\0]", text):
        raise InputError(say("The file is empty."))
    if re.search(r"[\0-\x08]", text[:1000]) or text.startswith("%PDF"):
        raise InputError(say("This is no chromatogram that RetroGC can read. Export the run as ANDI (.cdf) or CSV."))
    if text.count("\n") > _MAX_LINES:
        raise InputError(say("The file has more than the limit of {limit} lines.", limit=_MAX_LINES))
    if not text.startswith(_PLAIN_HEADING):
        from firmware.files.readers.exports import export_reader

        if reader := export_reader(text):
            return reader(text, options)
    return _read_unless_peaks(text, options)


def _read_unless_peaks(text: str, options: ReadOptions) -> TraceFile:
    from firmware.files.readers.peak_table import FEW_ROWS, holds_only_peaks, peak_table_refusal

    try:
        file = _read_plain_table(text, options)
    except InputError:
        if holds_only_peaks(text):
            raise peak_table_refusal() from None
        raise
    # The peaks' numbers may have been taken for seconds or minutes.
    if (file.trace.signal.size < FEW_ROWS or file.trace.step_s in (1, 60)) and holds_only_peaks(text):
        raise peak_table_refusal()
    return file


def _read_plain_table(text: str, options: ReadOptions) -> TraceFile:
    from firmware.files.readers.table import read_table

    if options.channel not in (None, 1, "1"):
        raise InputError(
            say("A table has columns, not channels: set the signal column (--signal-column, signal_column).")
        )
    rows = text[len(text) // 2 :][:2000].split("\n")[1:-1]
    if rows and all(row.count('"') == 2 and row[0] == row[-1] == '"' for row in rows):
        # A spreadsheet that took each line for one cell saves it in quotation marks.
        text = re.sub(r'^"([^"\n]*)"$', r"\1", text, flags=re.MULTILINE)
    if any(":" in row for row in rows):
        from firmware.files.readers.clock import read_clock_table

        if file := read_clock_table(text, rows, options):
            return file
    return read_table(text, options)


def _read_workbook(data: bytes, options: ReadOptions) -> TraceFile:
    """The sheet that was asked for, or else the first that has rows enough for a trace."""
    with open_sheets(data, MAX_WORKBOOK_BYTES) as sheets:
        names = [sheet.title for sheet in sheets]
        chosen = sheets if options.channel is None else [sheets[headings.choose_channel(names, options.channel)[0]]]
        title, text = "", ""
        for sheet in chosen:
            content = sheet_text(sheet, MAX_POINTS + MAX_TITLE_LINES)
            if len(content) > len(text):
                title, text = sheet.title, content
            if text.count("\n") > 100:
                break
    file = _read_text(text, msgspec.structs.replace(options, channel=None))
    note = say(
        "The workbook has several sheets ({text}); “{key}” was read. To read another, set the channel "
        "(--channel, channel).",
        text=headings.listed(names),
        key=shown(title),
    )
    return replace(file, format="XLSX", notes=[note] * (len(chosen) > 1) + file.notes)


def _read_journal(path: Path, options: ReadOptions) -> TraceFile:
    from firmware.journal.reader import read_journal

    journal = read_journal(path)
    notes = list(journal.damage)
    if journal.ending is None or journal.ending.outcome != "complete":
        notes.append(say("The run did not reach its end."))
    marks = (each.marks for each in (journal.trace, journal.trace.second) if each and each.marks is not None)
    if marked := sum(int(np.count_nonzero(each)) for each in marks):
        notes.append(say("{count} slices were clipped or not measured properly.", count=marked))
    injected = datetime.fromisoformat(journal.header.started_at) if journal.header.started_at else None
    trace = journal.trace
    if trace.second and options.channel is not None:
        index = headings.choose_channel([trace.name, trace.second.name], options.channel)[0]
        trace = trace.second if index else replace(trace, second=None)
    return TraceFile(trace=trace, format="RetroGC", notes=notes, injected=injected, simulated=journal.header.simulated)


def _check(trace: Trace) -> None:
    timing.check_count(trace.signal.size)
    if (bad := ~(np.abs(trace.signal) <= LARGEST)).any():
        raise timing.at_point(int(bad.argmax()), say("The value is not a number."))
    if not (_SHORTEST_STEP_S <= trace.step_s <= _LONGEST_STEP_S and abs(trace.start_s) < 86_400):
        raise InputError(
            say(
                "The times cannot be right: they start at {start:.4g} s and step by {step:.4g} s. Check the time unit "
                "and the time column; times count from the injection.",
                start=trace.start_s,
                step=trace.step_s,
            )
        )
