"""Agilent's `.ch` signals and Shimadzu `.gcd` files, decoded by openreadout and checked here."""

import struct
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from firmware.files.model import MAX_POINTS, ReadOptions, TraceFile
from firmware.files.readers import headings, timing
from firmware.files.spreadsheet import old_workbook_refusal
from methods.errors import InputError
from methods.text import say
from methods.trace import Trace

# Where a GC's file holds its rate: two 16-bit numbers, the seconds and the points in them.
_RATE_AT = {"81": 0x212, "179": 0x101A, "181": 0x101A}
_RATES_HZ = {base * 10.0**power for base in (1, 1.25, 2, 2.5, 4, 5, 6.25) for power in range(-1, 4)}
_SLACK_POINTS = 2.5
_SHORT_HEADER_BYTES, _LONG_HEADER_BYTES, _LAST_BLOCK_BYTES = 0x400, 0x1800, 0x800
_BODY_BLOCK_AT, _TIMES_AT, _KIND_AT, _OFFSET_AND_SCALE_AT = 0x108, 0x11A, 0x21E, 0x27C
# By version and kind, as the Chromatography Toolbox for MATLAB has them.
_FIXED_SCALES = {"8": dict.fromkeys((1, 2, 3), 1.33321110047553), "30": {1: 1.0, 2: 0.00240841663372301}}


def read_chemstation(data: bytes, options: ReadOptions) -> TraceFile:
    version = data[1 : 1 + data[0]].decode()
    if len(data) < (_LONG_HEADER_BYTES if len(version) == 3 else _SHORT_HEADER_BYTES):
        raise _damaged()
    if version in _FIXED_SCALES:
        data = _as_version_30(data, _FIXED_SCALES[version])
    elif version in ("130", "179", "181"):
        data = _with_whole_header(data)
    file = decode_binary(data, "signal.ch", options)
    if version in _RATE_AT:
        seconds, points = struct.unpack_from(">HH", data, _RATE_AT[version])
        return _held_to_a_rate(file, struct.unpack_from(">ff", data, _TIMES_AT), points / seconds if seconds else 0.0)
    if not data.endswith(b"\0\0"):
        # These versions state no rate, but close with a zero. Without it the file may have been cut between records.
        file = _held_to_a_rate(file, struct.unpack_from(">ii", data, _TIMES_AT), 0.0)
    if version != "8":
        return file
    note = say("This is a ChemStation file of version 8. Compare the size of one peak with its old report.")
    return replace(file, notes=[*file.notes, note])


def read_shimadzu(data: bytes, options: ReadOptions) -> TraceFile:
    # Office files of the 1990s come in the same container.
    if any(name.encode("utf-16-le") in data for name in ("Workbook\0", "EncryptedPackage\0", "WordDocument\0")):
        raise old_workbook_refusal()
    return decode_binary(data, "run.gcd", options)


def _as_version_30(data: bytes, fixed_scales: dict[int, float]) -> bytes:
    """Version 8 is laid out as version 30 is. The early kinds of both have a fixed scale, whatever the header holds."""
    patched = bytearray(b"\x0230\x00" + data[4:])
    if scale := fixed_scales.get(int.from_bytes(data[_KIND_AT : _KIND_AT + 4])):
        struct.pack_into(">dd", patched, _OFFSET_AND_SCALE_AT, 0.0, scale)
    return bytes(patched)


def _with_whole_header(data: bytes) -> bytes:
    """The header's last block begins with its own length. Left out of the count, it would be read as 256 points."""
    patched = bytearray(data)
    end = _LONG_HEADER_BYTES
    if int.from_bytes(data[end : end + 4]) == _LAST_BLOCK_BYTES:
        end += _LAST_BLOCK_BYTES
    (blocks,) = struct.unpack_from(">I", data, _BODY_BLOCK_AT)
    struct.pack_into(">I", patched, _BODY_BLOCK_AT, max(blocks, end // 512 + 1))
    return bytes(patched)


def _held_to_a_rate(file: TraceFile, times_ms: tuple[float, ...], stated_hz: float) -> TraceFile:
    """The header has no count of points, so openreadout stretches a truncated trace over the whole run."""
    length_s, count = (times_ms[1] - times_ms[0]) / 1000, file.trace.signal.size
    if stated_hz in _RATES_HZ and count < length_s * stated_hz + 0.5 - _SLACK_POINTS < MAX_POINTS:
        timing.check_declared(count, round(length_s * stated_hz) + 1)
    for rate_hz in (stated_hz, *_RATES_HZ):
        if rate_hz and abs(length_s * rate_hz + 0.5 - count) <= _SLACK_POINTS:
            return replace(file, trace=replace(file.trace, step_s=1 / rate_hz))
    raise InputError(
        say(
            "The file is truncated or damaged: {count} points in {length:.4g} min is no rate that the instrument has.",
            count=count,
            length=length_s / 60,
        )
    )


def _damaged() -> InputError:
    return InputError(say("The file is truncated or damaged."))


def decode_binary(data: bytes, name: str, options: ReadOptions) -> TraceFile:
    import openreadout

    try:
        with openreadout.File(data, name=name) as file:
            report = file.check()
            if not report["ok"]:
                raise _damaged()
            if options.channel is None and any(finding["code"] == "missing_part" for finding in report["findings"]):
                raise InputError(
                    say(
                        "The file is damaged: a signal that it lists is missing. To read one of the others, set the "
                        "channel (--channel, channel)."
                    )
                )
            return _chromatogram(file, options)
    except openreadout.UnsupportedFeatureError:
        raise _unreadable() from None
    except openreadout.OpenReadoutError:
        raise _damaged() from None


def _unreadable() -> InputError:
    return InputError(say("No chromatogram could be read from this file. Export the run as ANDI (.cdf) or as text."))


def _is_detector(about: dict[str, Any]) -> bool:
    """Temperatures, pressures and flows are stored beside the signals."""
    logged = about.get("detector") == "status" or about.get("part", "").upper().endswith(".IT")
    return not logged and about.get("integrable") is not False


def _chromatogram(file: Any, options: ReadOptions) -> TraceFile:
    found = [t for t in file.traces if len(t["channels"]) == 1 and _is_detector(t.get("extra", {}))]
    if not found:
        raise _unreadable()
    names = [each.get("name", "") for each in found]
    index, notes = headings.choose_channel(names, options.channel)
    chosen = found[index]
    extra = chosen.get("extra", {})
    # openreadout would stretch what there is over the whole run.
    timing.check_declared(chosen["sample_count"], extra.get("declared_values") or None)
    timing.check_count(chosen["sample_count"])
    if not (chosen.get("sample_rate_hz") or 0) > 0:
        raise _damaged()
    step_s = 1 / chosen["sample_rate_hz"]
    signal = np.array(file.read_trace(chosen["index"], channel=0), dtype=np.float64)
    unit = headings.tidy_unit(chosen["channels"][0].get("unit") or "")
    return TraceFile(
        trace=Trace(signal, chosen.get("start_s") or 0.0, timing.tidy_step(step_s, step_s * 1e-6), unit),
        format="ChemStation" if file.info["format"]["id"] == "chemstation" else "Shimadzu",
        notes=notes,
        channels=names,
        sample_name=extra.get("sample_name", ""),
        operator=extra.get("operator", ""),
        injected=_stamp(extra.get("acquired_at", "")),
    )


def _stamp(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None
