"""The part of a report that shows each run: its signals, its marked peaks, and what was entered for it."""

from collections.abc import Sequence
from functools import partial

from firmware.files.drawing.charts import chromatogram, drawn_peaks, peak_mark
from firmware.files.drawing.shapes import MUTED, WARN
from firmware.files.report import wording
from firmware.files.report.document import Document, verbatim
from firmware.files.report.grid import Cell
from firmware.files.report.model import ReportRun, ReportSample
from firmware.files.report.paper import Text
from firmware.files.report.sections import tables
from methods.errors import InputError
from methods.integrator import integrate
from methods.integrator.model import Peak
from methods.results import RunView
from methods.rounding import rounded, significant
from methods.signals import fields_on, signal_label, trace_on
from methods.standard import Settings
from methods.text import say
from methods.trace import Trace

_CHROMATOGRAM_HEIGHT, _STACKED_HEIGHT = 190.0, 150.0
_MARKED_PEAKS = 20


def chromatograms(document: Document, sample: ReportSample) -> None:
    runs = sample.runs
    document.heading(say("Chromatogram") if len(runs) == 1 else say("Chromatograms"))
    one_column = len({run.column for run in runs}) == 1
    for run in runs:
        about = [run.label, wording.moment(run.injected), "" if one_column else run.column]
        document.subheading(verbatim(" · ".join(filter(None, about))))
        _signals(document, run, sample.settings)
        if run.clock_synchronised is False:
            document.paragraph(say("The clock was not synchronised at this injection, so its date may be wrong."))
        entries, typed_tables = wording.entered(run)
        document.facts([(title, verbatim(text)) for title, text in entries if len(text) <= 60], columns=4)
        for title, text in entries:
            if len(text) > 60:
                document.paragraph(say("{title}: {text}", title=title, text=text))
        tables(document, typed_tables)


def _signals(document: Document, run: ReportRun, settings: Settings) -> None:
    try:
        whole, blank = run.load(), run.load_blank() if run.load_blank else None
    except (InputError, OSError) as error:
        document.panel([say("The chromatogram cannot be drawn: {cause}", cause=str(error))], passed=False)
        for read in settings.signals:
            _marked_peaks(document, run.view and run.view.of(read))
        return
    if whole is None or whole.signal.size < 2:
        document.paragraph(say("This run has no chromatogram."))
        return
    traces = {signal: trace for signal in (1, 2) if (trace := trace_on(whole, signal)) and trace.signal.size > 1}
    end_min = max(float(trace.time_min[-1]) for trace in traces.values())
    for signal, trace in traces.items():
        used = signal in settings.signals
        if whole.second:
            label = signal_label(signal, trace.name)
            document.subheading(label if used else say("{signal}, on which no result rests", signal=label))
        view = (run.view and run.view.of(signal)) if used else _unused_view(trace, run, settings, signal)
        drawn = view or RunView(run=0)
        draw = partial(
            chromatogram,
            trace=trace,
            peaks=drawn.peaks,
            spans=[*drawn.spans, *drawn.suspect],
            blank=trace_on(blank, signal) if blank and used else None,
            blank_offset=drawn.blank_offset,
            end_min=end_min,
        )
        document.chart(_STACKED_HEIGHT if whole.second else _CHROMATOGRAM_HEIGHT, draw)
        if used:
            _marked_peaks(document, view)
        elif view:
            _peak_table(document, view.peaks)


def _unused_view(trace: Trace, run: ReportRun, settings: Settings, signal: int) -> RunView | None:
    """Where the table of peaks is what is reported, the other detector has its table too."""
    if not settings.peak_table_is_result:
        return None
    try:
        return RunView(run=0, peaks=integrate(trace, settings.events_of(signal), fields_on(run.fields, signal).edits))
    except InputError:
        return None


def _peak_table(document: Document, peaks: Sequence[Peak]) -> None:
    total = sum(peak.area for peak in peaks) or 1.0
    rows: list[list[Cell]] = [
        [
            f"{peak.rt_min:.3f}",
            significant(peak.area, 5),
            significant(peak.height),
            rounded(100 * peak.area / total, 2),
            _standing(peak, accepted=False) if peak_mark(peak) else "",
        ]
        for peak in peaks
    ]
    document.table([say("Time, min"), say("Area"), say("Height"), say("Area, %"), say("Mark")], rows)


def _marked_peaks(document: Document, view: RunView | None) -> None:
    """Those that are doubtful or a shoulder; of a crowd, the most uncertain."""
    if view is None:
        return
    marked = [peak for peak in drawn_peaks(view.peaks, view.spans) if peak_mark(peak)]
    listed = sorted(marked, key=lambda peak: -(peak.area_uncertainty or 0.0))[:_MARKED_PEAKS]
    accepted_min = {each.rt_min for each in view.accepted}
    rows: list[list[Cell]] = [
        [
            f"{peak.rt_min:.3f}",
            peak.name,
            significant(peak.area, 5),
            "" if peak.area_uncertainty is None else f"{100 * peak.area_uncertainty / peak.area:.1f}",
            _standing(peak, accepted=peak.rt_min in accepted_min),
            peak.doubt,
        ]
        for peak in sorted(listed, key=lambda peak: peak.rt_min)
    ]
    columns = [say("Time, min"), say("Compound"), say("Area"), say("Uncertainty, %"), say("Mark"), say("Why")]
    document.table(columns, rows, fold=False)
    if more := len(marked) - len(listed):
        document.paragraph(Text(say("Marked peaks of smaller uncertainty: {count}.", count=more), 7.5, colour=MUTED))


def _standing(peak: Peak, *, accepted: bool) -> Text:
    if not peak.doubtful:
        return Text(say("Shoulder"))
    if accepted:
        return Text(say("Shoulder, accepted") if peak.shoulder else say("Doubtful, accepted"))
    return Text(say("Shoulder, doubtful") if peak.shoulder else say("Doubtful"), bold=True, colour=WARN)
