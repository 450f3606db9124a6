"""Which vendor's text export a file is, and those of LabSolutions, Chromeleon and EZChrom (CLASS-VP)."""

import re
from collections.abc import Callable
from dataclasses import replace

from firmware.files.model import ReadOptions, TraceFile
from firmware.files.readers import headings, timing
from firmware.files.readers.header import HEAD_CHARACTERS, count, field, header_and_values, positive, scaled, sections
from firmware.files.readers.layout import split
from firmware.files.readers.peak_table import holds_only_peaks, peak_table_refusal
from firmware.files.readers.table import Expected, read_table
from methods.errors import InputError
from methods.text import say
from methods.trace import Trace


def export_reader(text: str) -> Callable[[str, ReadOptions], TraceFile] | None:
    """The reader for this vendor's export; None for a plain table."""
    head = text[:HEAD_CHARACTERS]
    if _has(head, r"<(TYPE|RATE|SIZE)>[ ]*="):
        from firmware.files.readers.peaksimple import read_asc

        return read_asc
    if _has(head, r"\t*## *(JCAMP[-_ ]?DX|XY ?DATA|XY ?POINTS|PEAK ?TABLE|NTUPLES) *="):
        from firmware.files.readers.jcamp import read_jcamp

        return read_jcamp
    if _has(head, r"\[(Raw File A/D Header|Raw Data Points)\]"):
        from firmware.files.readers.totalchrom import read_rax

        return read_rax
    if _has(head, r'[\t,;"]*(Signal|TIC): [^\n]*\.D\b[^\n]*\n[\s,;"]*[0-9]|Path\W+File\W+Date Acquired'):
        from firmware.files.readers.chromtab import read_chromtab

        return read_chromtab
    if _has(head, "Sampling Rate:") and _has(head, "(Total Data Points|Maxchannels|Y Axis Multiplier):"):
        return _ezchrom
    if _has(head, r"\[(Header|File Information|Sample Information|(LC )?Chromatogram ?\([^\n]*\))\]"):
        return _labsolutions
    if _has(head, r"(Chromatogram|Raw) Data( Information)?:|(Generating|Exporting) Data System"):
        return _chromeleon
    return None


def _has(text: str, pattern: str) -> bool:
    return re.search(rf'^[ "]*(?:{pattern})', text, re.MULTILINE | re.IGNORECASE) is not None


def _labsolutions(text: str, options: ReadOptions) -> TraceFile:
    every = sections(text)
    traces = [(mark, end) for mark, end in every if "chromatogram" in mark[1].casefold()]
    # A channel that was not recorded is listed all the same.
    traces = [(m, end) for m, end in traces if count(text[m.end() : m.end() + 500], "# of Points") != 0]
    if not traces:
        if any("peak table" in mark[1].casefold() for mark, _ in every):
            raise InputError(
                say(
                    "This LabSolutions export holds no chromatogram, only a table of peaks. Export it with "
                    "“Chromatogram” ticked."
                )
            )
        raise InputError(say("This LabSolutions export holds no chromatogram. Export it with “Chromatogram” ticked."))
    index, notes = headings.choose_channel([mark[1] for mark, _ in traces], options.channel)
    mark, end = traces[index]
    body = text[mark.start() : end]
    if re.search(r"^[0-9]+,[0-9]{5},-?[0-9]+$", body[:1000], re.MULTILINE):
        # Decimal commas among the separators. The intensities are whole numbers, so only the time has one.
        body = re.sub(r"^(-?[0-9]+),(?=[0-9]{5},)", r"\1.", body, flags=re.MULTILINE)
    header = body[:1000]
    expected = Expected(count(header, "# of Points"))
    table = read_table(body, options, expected, text.count("\n", 0, mark.start()) + 1)
    multiplier = positive(field(header, "Intensity Multiplier") or "1", "Intensity Multiplier")
    unit = headings.tidy_unit(field(header, "Intensity Units"))
    return TraceFile(
        trace=replace(table.trace, signal=scaled(table.trace.signal, multiplier), unit=unit),
        format="LabSolutions",
        channels=[mark[1] for mark, _ in traces],
        notes=notes + table.notes,
        sample_name=field(text[:HEAD_CHARACTERS], "Sample Name"),
        operator=field(text[:HEAD_CHARACTERS], "Operator Name"),
    )


def _chromeleon(text: str, options: ReadOptions) -> TraceFile:
    header = text[:HEAD_CHARACTERS]
    points = count(header, "Data Points|Number of Points")
    shortest, longest = (field(header, rf"{end}\. Step \(s\)") for end in ("Min", "Max"))
    # Where the header is silent on the step, its count of points is what shows a gap.
    varying = shortest != longest or (not shortest and points is not None)
    mark = re.search(r'^"?(Chromatogram|Raw) Data:', header, re.MULTILINE | re.IGNORECASE)
    if not mark and holds_only_peaks(text):
        raise peak_table_refusal()
    start = mark.start() if mark else 0
    table = read_table(text[start:], options, Expected(points, varying), header.count("\n", 0, start) + 1)
    return TraceFile(
        trace=table.trace,
        format="Chromeleon",
        notes=table.notes + headings.choose_channel([field(header, "Channel")], options.channel)[1],
        sample_name=field(header, "Injection|Name|Sample Name|Sample"),
        operator=field(header, "Operator"),
    )


def _ezchrom(text: str, options: ReadOptions) -> TraceFile:
    header, values = header_and_values(text, pairs=False)
    separator = next((sign for sign in "\t;," if re.search(f'Total Data Points:"?{sign}', header, re.IGNORECASE)), " ")
    cells = split(field(header, "Total Data Points:"), separator)
    counts = [int(cell) for cell in cells if re.fullmatch(r" *[0-9]{1,9} *", cell)]
    positive(str(sum(counts)), "Total Data Points")
    timing.check_declared(values.size, sum(counts))
    channel, notes = headings.choose_channel([""] * len(counts), options.channel)

    def of_channel(key: str) -> str:
        line = field(header, f"{key}:").removesuffix("Hz").strip('\t,; "')
        cells = [line] if len(counts) == 1 and separator != "," else [c.strip('"') for c in split(line, separator)]
        if separator == "," and len(cells) == 2 * len(counts):  # Decimal commas among the separators.
            cells = [".".join(cells[i : i + 2]) for i in range(0, len(cells), 2)]
        return cells[channel] if len(cells) >= len(counts) else ""

    first = sum(counts[:channel])
    signal = scaled(
        values[first : first + counts[channel]], positive(of_channel("Y Axis Multiplier"), "Y Axis Multiplier")
    )
    step_s = 1 / positive(of_channel("Sampling Rate"), "Sampling Rate")
    return TraceFile(
        trace=Trace(signal, 0.0, step_s, headings.tidy_unit(of_channel("Y Axis Title"))),
        format="EZChrom",
        channels=[""] * len(counts),
        notes=notes,
        sample_name=field(header, "Sample ID:"),
        operator=field(header, "User Name:"),
    )
