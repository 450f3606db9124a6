"""Read a chromatogram from a file."""

from pathlib import Path

import numpy as np

from firmware.files.model import ReadOptions, TraceFile
from methods.errors import InputError
from methods.text import say
from methods.trace import Trace


def read_trace(path: str | Path, options: ReadOptions | None = None, *, name: str | None = None) -> Trace:
    return read_trace_file(path, options, name=name).trace


def read_trace_file(path: str | Path, options: ReadOptions | None = None, *, name: str | None = None) -> TraceFile:
    try:
        lines = Path(path).read_text("utf-8-sig").splitlines()
        time_min, signal = np.loadtxt(lines[1:], delimiter=",", usecols=(0, 1), unpack=True)
    except (OSError, ValueError) as error:
        raise InputError(say("{file}: {cause}", file=name or path, cause=error)) from error
    step_min, start_min = np.polyfit(np.arange(signal.size), time_min, 1)
    unit = lines[0].split(",")[1].partition("_")[2]
    return TraceFile(trace=Trace(signal.copy(), start_min * 60, round(step_min * 60, 7), unit), format="CSV")
