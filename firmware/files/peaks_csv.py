"""A table of peaks as CSV: one heading row, and a row for each peak."""

import csv
import io
from collections.abc import Sequence

from firmware.files.report.table import csv_text
from methods.integrator.model import Peak
from methods.results import RunView

_FIGURES = ("start_min", "end_min", "area_uncertainty", "width_half_min", "tailing", "plates", "resolution")
_MARKS = ("negative", "saturated", "shoulder", "doubtful")
_COLUMNS = ("rt_min", "name", "area", "area_pct", "height", *_FIGURES, "code", *_MARKS, "signal", "unit")


def peaks_csv(view: RunView, signal: int, unit: str) -> bytes:
    """Areas are in the unit times seconds. A peak that the method leaves out has no share of the total."""
    left_out = [span for span in view.spans if span.kind == "excluded"]
    counted = {peak for peak in view.peaks if not any(s.start_min <= peak.rt_min <= s.end_min for s in left_out)}
    total = sum(peak.area for peak in counted)
    text = io.StringIO()
    text.write(",".join(_COLUMNS) + "\r\n")
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [*_row(peak, 100 * peak.area / total if total and peak in counted else None), signal, csv_text(unit)]
        for peak in view.peaks
    )
    # Excel needs a byte-order mark for other alphabets. A program that looks for the first heading is spared it.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _row(peak: Peak, area_pct: float | None) -> Sequence[object]:
    figures, marks = (getattr(peak, name) for name in _FIGURES), (int(getattr(peak, name)) for name in _MARKS)
    return [peak.rt_min, csv_text(peak.name), peak.area, area_pct, peak.height, *figures, peak.code, *marks]
