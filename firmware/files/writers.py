"""Write a chromatogram as CSV."""

from pathlib import Path

from methods.trace import Trace


def trace_csv(trace: Trace) -> bytes:
    header = f"time_min,signal_{trace.unit}\n" if trace.unit else "time_min,signal\n"
    rows = map("{:.7f},{!r}\n".format, trace.time_min.tolist(), trace.signal.tolist())
    return (header + "".join(rows)).encode()


def write_trace(path: str | Path, trace: Trace) -> None:
    Path(path).write_bytes(trace_csv(trace))
