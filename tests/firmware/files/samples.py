"""A small trace, and the ways in which it can be written down."""

import io

import numpy as np
import openpyxl

from methods.trace import Trace

STEP_S = 0.2
TIME_S = 0.1 + STEP_S * np.arange(600)
SIGNAL = np.round(-3.5 + 2500 * np.exp(-0.5 * ((TIME_S - 60) / 2) ** 2) + 0.25 * np.sin(TIME_S * 7), 4)
TRACE = Trace(SIGNAL, 0.1, STEP_S, "mV")
PEAK_AREA = 2500 * 2 * np.sqrt(2 * np.pi)


def lines(template="{min:.5f},{y:.4f}"):
    return [template.format(i=i, s=s, min=s / 60, y=y) for i, (s, y) in enumerate(zip(TIME_S, SIGNAL, strict=True))]


def table(header="time_min,signal_mV", template="{min:.5f},{y:.4f}", *, comma=False):
    body = "\n".join(lines(template)) + "\n"
    return (header + "\n" if header else "") + (body.replace(".", ",") if comma else body)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def assert_is_the_trace(trace, unit="mV"):
    np.testing.assert_allclose(trace.signal, SIGNAL, rtol=1e-12)
    assert (trace.start_s, trace.step_s, trace.unit) == (0.1, STEP_S, unit)
