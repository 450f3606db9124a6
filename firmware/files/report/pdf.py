"""The PDF report of one sample or of a batch."""

from collections.abc import Callable, Sequence
from itertools import groupby

from firmware.files.report import sections, wording
from firmware.files.report.chromatograms import chromatograms
from firmware.files.report.document import SIMULATED, Document, passed_cell, verbatim
from firmware.files.report.grid import Cell
from firmware.files.report.model import ReplacedReport, Report, ReportSample
from firmware.version import VERSION
from methods.errors import InputError
from methods.text import say


def report_pdf(report: Report, progress: Callable[[int, int], None] | None = None) -> bytes:
    """A batch's report opens with a summary, and gives what its samples share once, after them."""
    samples = report.samples
    if not samples:
        raise InputError(say("There is no result to report yet."))
    alone = len(samples) == 1
    document = Document(
        title=samples[0].result.name if alone else _common(samples, lambda sample: sample.batch) or "RetroGC",
        language=report.language,
        header=report.laboratory,
        footer=say("Issued {date} by RetroGC {version}", date=wording.moment(report.issued), version=VERSION),
    )
    if not alone:
        _summary(document, report)
    done = 0
    for _, sharing in groupby(samples, _shared_part):
        group = list(sharing)
        for sample in group:
            _sample(document, report, sample, alone)
            done += 1
            if progress:
                progress(done, len(samples))
        if not alone:
            _turn_to(document, group, _common(group, lambda sample: sample.batch))
            document.title(say("Checks, conditions and calibration"), verbatim(_names(group)))
            sections.checks(document, [check for check in group[0].checks if check.sample is None])
        sections.conditions(document, group[0])
        sections.calibration(document, group[0])
    return document.finish()


def _shared_part(sample: ReportSample) -> object:
    checks = [check for check in sample.checks if check.sample is None]
    told = [*sample.conditions, *wording.event_sentences(sample.settings)]
    return checks, told, sample.calibration, sample.calibration_label, sample.program


def _common(samples: Sequence[ReportSample], value: Callable[[ReportSample], str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, map(value, samples))))[:300]


def _designations(document: Document, samples: Sequence[ReportSample]) -> str:
    return _common(samples, lambda sample: document.paper.translated(sample.designation))


def _names(samples: Sequence[ReportSample]) -> str:
    names = [sample.result.name for sample in samples]
    return ", ".join(names) if len(names) <= 6 else f"{names[0]} … {names[-1]}"


def _turn_to(document: Document, samples: Sequence[ReportSample], subject: str) -> None:
    """Set what the following pages say at their head."""
    standings = {sample.standing for sample in samples}
    warning = wording.STANDING_WARNINGS.get(standings.pop(), "") if len(standings) == 1 else ""
    document.paper.warnings = [SIMULATED] * any(sample.simulated for sample in samples) + [warning] * bool(warning)
    if any(sample.replaces for sample in samples):
        document.paper.warnings.append(say("AMENDED: this replaces an approved report"))
    document.paper.subject = " · ".join(filter(None, [subject, _designations(document, samples)]))


def _origin(report: Report, samples: Sequence[ReportSample]) -> list[tuple[str, Cell]]:
    times = [run.injected for sample in samples for run in sample.runs if run.injected]
    days = [sample.tested_on.isoformat() for sample in samples if sample.tested_on]
    columns = dict.fromkeys(run.column or "—" for sample in samples for run in sample.runs)
    integrators = sorted({version for sample in samples for version in sample.integrator_versions})
    return [
        (say("Laboratory"), verbatim("\n".join(filter(None, [report.laboratory, report.address])) or "—")),
        (say("Operator"), verbatim(_common(samples, lambda sample: sample.operator) or "—")),
        (say("Date of analysis"), verbatim(min(days or map(wording.moment, times), default="—"))),
        (say("Instrument"), verbatim(report.instrument)),
        (say("GC column"), verbatim(", ".join(columns) if any(name != "—" for name in columns) else "")),
        (say("Batch"), verbatim(_common(samples, lambda sample: sample.batch))),
        (say("Method"), _method(samples[0]) if len({*map(_method, samples)}) == 1 else ""),
        (say("Computed by"), verbatim(_common(samples, lambda sample: f"RetroGC {sample.software}"))),
        (say("Integrator version"), verbatim(", ".join(map(str, integrators)))),
    ]


def _method(sample: ReportSample) -> Cell:
    if sample.method_name and sample.method_version is not None:
        return say("{text}, version {number}", text=sample.method_name, number=sample.method_version)
    return verbatim(sample.method_name)


def _summary(document: Document, report: Report) -> None:
    samples = report.samples
    _turn_to(document, samples, _common(samples, lambda sample: sample.batch))
    titles = {sample.standard_title for sample in samples}
    designations = _designations(document, samples)
    document.title(say("Batch report"), titles.pop() if len(titles) == 1 else "", verbatim(designations))
    if replaced := [_replacement(sample.replaces) for sample in samples if sample.replaces]:
        document.panel(replaced)
    document.facts(_origin(report, samples), columns=4)
    failed = sum(not all(check.passed for check in sample.checks) for sample in samples)
    if failed:
        text = say("Results with a failed check: {count} of {total}.", count=failed, total=len(samples))
        document.verdict(False, text, sections.first_failures([c for sample in samples for c in sample.checks]))
    else:
        sections.nothing_failed(document, samples)
    document.heading(say("Results"))
    columns = [say("Sample"), say("Quantity"), say("Result"), say("Unit"), "r", "R", say("Checks"), say("Standing")]
    document.table(columns, [row for sample in samples for row in _summary_rows(sample)], fold=False)
    sections.precision_key(document, [quantity for sample in samples for quantity in sample.result.quantities])
    notes = [note for sample in samples for note in sample.notes]
    sections.notes(document, notes, [departure for sample in samples for departure in sample.departures])
    _signatures(document, samples)


def _summary_rows(sample: ReportSample) -> list[list[Cell]]:
    quantities = sample.result.quantities
    shown = [quantity for quantity in quantities if quantity.headline] or quantities
    middles: list[list[Cell]] = [sections.quantity_cells(quantity) for quantity in shown]
    first, *rest = middles or [[say("No result"), "—", "", "", ""]]
    standing = "" if sample.standing == "final" else wording.STANDINGS[sample.standing]
    verdict = passed_cell(all(check.passed for check in sample.checks))
    return [[verbatim(sample.result.name, bold=True), *first, verdict, standing], *(["", *row] for row in rest)]


def _sample(document: Document, report: Report, sample: ReportSample, alone: bool) -> None:
    result = sample.result
    _turn_to(document, [sample], result.name)
    kicker = say("Test report · {standard}", standard=sample.designation) if sample.designation else say("Test report")
    document.title(verbatim(result.name), sample.standard_title, kicker)
    if replaced := sample.replaces:
        document.panel([_replacement(replaced)])
    document.facts([*_origin(report, [sample]), *_record(sample)], columns=4)
    if sample.reason:
        document.paragraph(say("Reason for this revision: {text}", text=sample.reason))
    if sample.approval and sample.approval.revision not in (None, sample.revision):
        stands = say(
            "The approval was given to revision {number}. It stands, since the figures and the verdict are the same.",
            number=sample.approval.revision,
        )
        document.paragraph(stands)
    sections.verdict(document, sample)
    sections.results(document, result.quantities)
    chromatograms(document, sample)
    sections.notes(document, [*result.notes, *sample.notes], sample.departures)
    sections.manual_edits(document, sample.runs)
    if alone:
        _signatures(document, [sample])
    document.heading(say("Details"))
    document.plots(result.plots)
    sections.tables(document, result.tables)
    sections.checks(document, [check for check in sample.checks if alone or check.sample is not None])


def _replacement(replaced: ReplacedReport) -> str:
    return say(
        "This report replaces revision {number} of {sample}, which {user} approved on {date}.",
        number=replaced.revision,
        sample=replaced.name,
        user=replaced.approval.by,
        date=wording.moment(replaced.approval.at),
    )


def _record(sample: ReportSample) -> list[tuple[str, Cell]]:
    edits = sum(len(wording.edit_sentences(run)) for run in sample.runs)
    counts: list[tuple[str, Cell]] = [
        (say("Departures from the method"), _count(len(sample.departures))),
        (say("Manual edits"), _count(edits)),
    ]
    if sample.revision is None and sample.approval is None:
        return counts
    approval: Cell = say("Not approved")
    if sample.approval:
        approval = verbatim(f"{sample.approval.by}\n{wording.moment(sample.approval.at)}")
    return [*counts, (say("Revision"), verbatim(str(sample.revision or ""))), (say("Approval"), approval)]


def _count(count: int) -> str:
    return say("{count}, listed below", count=count) if count else say("None")


def _signatures(document: Document, samples: Sequence[ReportSample]) -> None:
    approvers = _common(samples, lambda sample: sample.approval.by if sample.approval else "")
    names = [_common(samples, lambda sample: sample.operator), approvers * all(s.approval for s in samples)]
    document.signatures([say("Analysed by: signature and date"), say("Approved by: signature and date")], names)
