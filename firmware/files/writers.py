"""Write a chromatogram as CSV or ANDI."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from firmware.durable import write_atomically
from firmware.files.netcdf import Dataset, Variable, write_netcdf
from firmware.files.readers.andi import SIMULATED
from firmware.files.refusal import located
from firmware.version import VERSION
from methods.errors import InputError
from methods.integrator.model import Peak
from methods.text import say
from methods.trace import Trace

_ROWS_AT_ONCE = 20_000


def write_trace(
    path: str | Path,
    trace: Trace,
    peaks: Sequence[Peak] = (),
    *,
    sample_name: str = "",
    operator: str = "",
    injected: datetime | None = None,
    simulated: bool = False,
) -> None:
    """Write `.csv` or `.cdf`, whole or not at all. Only ANDI has room for the peaks and the particulars."""
    path = Path(path)
    if is_andi_name(path):
        data = trace_andi(
            trace, peaks, sample_name=sample_name, operator=operator, injected=injected, simulated=simulated
        )
        write_atomically(path, data)
    else:
        write_atomically(path, trace_csv(trace))


def is_andi_name(path: Path) -> bool:
    """True for `.cdf`, false for `.csv`; any other name is refused."""
    if path.suffix.lower() not in (".csv", ".cdf"):
        raise InputError(located(str(path), say("The name must end in .csv or .cdf.")))
    return path.suffix.lower() == ".cdf"


def trace_csv(trace: Trace) -> bytes:
    """Minutes, and the signal to the last bit."""
    unit = re.sub(r'[\s,;"|]+', " ", trace.unit).strip()
    lots = [f"time_min,signal_{unit}\n".encode() if unit else b"time_min,signal\n"]
    time_min = trace.time_min
    for first in range(0, time_min.size, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        lots.append(
            "".join(map("{:z.7f},{!r}\n".format, time_min[rows].tolist(), trace.signal[rows].tolist())).encode()
        )
    return b"".join(lots)


def trace_andi(
    trace: Trace,
    peaks: Sequence[Peak] = (),
    *,
    sample_name: str = "",
    operator: str = "",
    injected: datetime | None = None,
    simulated: bool = False,
) -> bytes:
    """An ANDI/AIA file. The template demands a time of injection: without one, the present stands in."""
    if trace.signal.size == 0:
        raise InputError(say("The trace is empty: it has no data points."))
    now = datetime.now(UTC)
    attributes = {
        "dataset_completeness": "C1+C2" if peaks else "C1",
        "aia_template_revision": "1.0",
        "netcdf_revision": "2.3",
        "languages": "English",
        "dataset_origin": f"RetroGC {VERSION}",
        "dataset_date_time_stamp": _stamp(now),
        "injection_date_time_stamp": _stamp(injected or now),
        "operator_name": operator,
        "sample_name": sample_name,
        "detector_unit": trace.unit.replace("µ", "u"),
        # OpenChrom takes any spelling that it does not know for milliseconds.
        "retention_unit": "seconds",
    }
    if trace.name:
        attributes["detector_name"] = trace.name
    if simulated:
        attributes["sample_id_comments"] = SIMULATED
    if injected is None:
        attributes["administrative_comments"] = "The time of injection is not known; that of the export is given."
    scalars = {
        "detector_maximum_value": trace.signal.max(),
        "detector_minimum_value": trace.signal.min(),
        "actual_run_time_length": trace.start_s + trace.signal.size * trace.step_s,
        "actual_sampling_interval": trace.step_s,
        "actual_delay_time": trace.start_s,
    }
    variables = {name: Variable((), np.array(value, ">f4")) for name, value in scalars.items()}
    variables["ordinate_values"] = Variable(
        ("point_number",), trace.signal.astype(">f4"), {"uniform_sampling_flag": "Y"}
    )
    return write_netcdf(Dataset(attributes, variables | (_peak_table(peaks) if peaks else {})))


def _stamp(moment: datetime) -> str:
    """A time with no zone is written with none, and not passed off as the Pi's."""
    return moment.strftime("%Y%m%d%H%M%S%z")


def _peak_table(peaks: Sequence[Peak]) -> dict[str, Variable]:
    total = sum(peak.area for peak in peaks)
    starts_s, ends_s = [peak.start_min * 60 for peak in peaks], [peak.end_min * 60 for peak in peaks]
    numbers = {
        "peak_retention_time": [peak.rt_min * 60 for peak in peaks],
        "peak_area": [peak.area for peak in peaks],
        "peak_area_percent": [100 * peak.area / total if total else 0.0 for peak in peaks],
        "peak_height": [peak.height for peak in peaks],
        "peak_start_time": starts_s,
        "peak_end_time": ends_s,
        "baseline_start_time": starts_s,
        "baseline_start_value": [peak.baseline_start for peak in peaks],
        "baseline_stop_time": ends_s,
        "baseline_stop_value": [peak.baseline_end for peak in peaks],
    }
    table = {name: Variable(("peak_number",), np.array(values, ">f4")) for name, values in numbers.items()}
    table["manually_reintegrated_peaks"] = Variable(("peak_number",), np.array(["M" in p.code for p in peaks], ">i2"))
    table["peak_name"] = _texts([peak.name for peak in peaks], 32)
    table["peak_start_detection_code"] = _texts([peak.code[:1] for peak in peaks], 2)
    table["peak_stop_detection_code"] = _texts([peak.code[1:2] for peak in peaks], 2)
    return table


def _texts(texts: list[str], size: int) -> Variable:
    # Cut between letters, and leave room for the closing zero.
    cut = [text.encode(errors="replace")[: size - 1].decode(errors="ignore").encode() for text in texts]
    return Variable(("peak_number", f"_{size}_byte_string"), np.array(cut, f"S{size}").view("S1").reshape(-1, size))
