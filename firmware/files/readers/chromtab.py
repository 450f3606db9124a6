"""Agilent's CHROMTAB.CSV: signals one after another, each under a title, of one run or of several."""

import re
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

import msgspec

from firmware.files.model import ReadOptions, TraceFile
from firmware.files.readers import headings
from firmware.files.readers.layout import split
from firmware.files.readers.peak_table import holds_only_peaks, peak_table_refusal
from firmware.files.readers.table import Expected, read_table
from methods.errors import InputError
from methods.text import say

_MAX_TITLES = 1000
_WORDS = re.compile(r'(?:^[\t ",;]*+[^\s\d"+.,;-][^\n]*(?:\n[\s,;]*(?<=\n)|\Z))++', re.MULTILINE)
"""Lines in a row that do not begin with a number."""
_TITLE = re.compile(
    r'^[\t ",;]*+([A-Za-z][^\n"\\:]{0,80}): ([^\n"]{0,500}(?:\\|\.D\b)[^\n"]{0,500})', re.MULTILINE | re.IGNORECASE
)
"""The kind of signal, and its file."""
_ROWS = re.compile(r"(?:^[0-9][-0-9.,;\t ]*+\n){3}", re.MULTILINE)
_RUN = re.compile(r"^(?=[^\n]*Date Acquired)[^\n\t,;]*+([\t,;])[^\n]*\n+[^\n]+", re.MULTILINE | re.IGNORECASE)


class _Signal(NamedTuple):
    name: str
    sample: str
    run: tuple[int, str]
    """How many runs were announced before it, and its folder. Replicates may share a sample's name."""
    start: int
    end: int


def read_chromtab(text: str, options: ReadOptions) -> TraceFile:
    # The same program exports its peak tables and spectra under the same first lines.
    if holds_only_peaks(text):
        raise peak_table_refusal()
    signals = _signals(text)
    if not signals:
        raise InputError(say("The trace is empty: it has no data points."))
    several_runs = len({signal.sample for signal in signals}) > 1
    names = [f"{signal.name} {signal.sample}" if several_runs else signal.name for signal in signals]
    index, notes = headings.choose_channel(names, options.channel)
    _, sample, _, start, end = signals[index]
    in_minutes = msgspec.structs.replace(options, time_unit=options.time_unit or "min")
    file = read_table(text[start:end], in_minutes, Expected(), text.count("\n", 0, start) + 1)
    channels = [signal.name for signal in takewhile(lambda signal: signal.run == signals[0].run, signals)]
    return replace(file, format="CHROMTAB", notes=notes + file.notes, sample_name=sample, channels=channels)


def _signals(text: str) -> list[_Signal]:
    signals: list[_Signal] = []
    sample, runs = "", 0
    for words in islice(_WORDS.finditer(text), _MAX_TITLES):
        run = _RUN.search(words[0])
        titles = list(_TITLE.finditer(words[0], run.end() if run else 0))
        if not (titles or run):
            continue  # Words among the rows are the table reader's to judge.
        if spectrum := re.search(r'^[ "]*m/z\b', words[0], re.MULTILINE):
            axis = spectrum[0].strip(' "')
            raise InputError(say("This is no chromatogram: its axis is “{text}”, not time.", text=axis))
        if run:
            runs += 1
            keys, values = (split(line, run[1]) for line in filter(None, run[0].split("\n")))
            sample = dict(zip((key.strip().casefold() for key in keys), values, strict=False)).get("sample", "")
        if signals:
            signals[-1] = signals[-1]._replace(end=words.start())
        elif _ROWS.search(text, 0, words.start()):
            signals.append(_Signal("", "", (0, ""), 0, words.start()))  # The first signal has lost its title.
        kind, source = titles[-1].groups() if titles else ("", "")
        name = source.rpartition("\\")[2].strip("\t ,;") if kind.casefold() == "signal" else kind
        signals.append(_Signal(name, sample.strip()[:200], (runs, source.rpartition("\\")[0]), words.end(), len(text)))
    return signals
