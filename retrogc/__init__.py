"""RetroGC: a data system for old gas chromatographs.

The names here are the public Python API; every other package and module is internal.

    import retrogc

    trace = retrogc.read_trace("run.cdf")
    for peak in retrogc.integrate(trace):
        print(peak.rt_min, peak.area)
    result = retrogc.analyze("batch.toml")

Each name is imported on first use, so that the control process carries no NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from firmware.files.batch_file import analyze_file as analyze
    from firmware.files.model import ReadOptions, TraceFile
    from firmware.files.traces import read_trace, read_trace_file
    from firmware.files.writers import write_trace
    from methods.errors import InputError
    from methods.integrator import AddPeak, DeletePeak, Event, MoveBaseline, MoveLimit, Peak, SplitPeak, integrate
    from methods.results import BatchResult, Check, Quantity, SampleResult
    from methods.trace import Trace

__all__ = [
    "AddPeak",
    "BatchResult",
    "Check",
    "DeletePeak",
    "Event",
    "InputError",
    "MoveBaseline",
    "MoveLimit",
    "Peak",
    "Quantity",
    "ReadOptions",
    "SampleResult",
    "SplitPeak",
    "Trace",
    "TraceFile",
    "analyze",
    "integrate",
    "read_trace",
    "read_trace_file",
    "write_trace",
]

_HOMES = {
    "firmware.files.batch_file": "analyze",
    "firmware.files.model": "ReadOptions TraceFile",
    "firmware.files.traces": "read_trace read_trace_file",
    "firmware.files.writers": "write_trace",
    "methods.errors": "InputError",
    "methods.integrator": "AddPeak DeletePeak Event MoveBaseline MoveLimit Peak SplitPeak integrate",
    "methods.results": "BatchResult Check Quantity SampleResult",
    "methods.trace": "Trace",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), "analyze_file" if name == "analyze" else name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
