"""Agilent ChemStation `.ch` and Shimadzu `.gcd` files, decoded by openreadout and checked here."""

import re
import struct
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from firmware.files.model import ReadOptions, TraceFile
from firmware.files.readers import headings, timing
from firmware.files.spreadsheet import old_workbook_refusal
from methods.errors import InputError
from methods.text import say
from methods.trace import Trace

# Where a GC's file holds its rate: two 16-bit numbers, the seconds and the points in them.
_RATE_AT = {"81": 0x212, "179": 0x101A, "181": 0x101A}
_RATES_HZ = {base * 10.0**power for base in (1, 1.25, 2, 2.5, 4, 5, 6.25) for power in range(-1, 4)}
_SLACK_POINTS = 2.5
_PREAMBLE_BYTES = 2048
_VERSION_8_SCALE = 1.33321110047553


def chemstation_version(data: bytes) -> str | None:
    found = re.match(rb"\x01(\d)|\x02(\d\d)|\x03(\d\d\d)", data)
    return found[found.lastindex or 0].decode() if found else None


def read_chemstation(data: bytes, options: ReadOptions) -> TraceFile:
    version = chemstation_version(data) or ""
    if len(data) < (0x1800 if len(version) == 3 else 0x400):
        raise _damaged()
    if version == "8":
        file = _decode(_as_version_30(data), "signal.ch", options)
        note = say("This is a ChemStation file of version 8. Compare the size of one peak with its old report.")
        return replace(file, notes=[*file.notes, note])
    if version == "179" and int.from_bytes(data[0x1800:0x1804]) == _PREAMBLE_BYTES:
        # A further block of header, which begins with its own length, would be read as 256 points.
        data = data[:0x1800] + data[0x1800 + _PREAMBLE_BYTES :]
    file = _decode(data, "signal.ch", options)
    return _held_to_its_rate(file, data, _RATE_AT[version]) if version in _RATE_AT else file


def read_shimadzu(data: bytes, options: ReadOptions) -> TraceFile:
    # Office files of the 1990s come in the same container.
    if any(name.encode("utf-16-le") in data for name in ("Workbook\0", "EncryptedPackage\0", "WordDocument\0")):
        raise old_workbook_refusal()
    return _decode(data, "run.gcd", options)


def _as_version_30(data: bytes) -> bytes:
    """Version 8 is laid out as version 30 is, but its early kinds have a fixed scale."""
    patched = bytearray(b"\x0230\x00" + data[4:])
    if int.from_bytes(data[0x21E:0x222]) in (1, 2, 3):
        struct.pack_into(">dd", patched, 0x27C, 0.0, _VERSION_8_SCALE)
    return bytes(patched)


def _held_to_its_rate(file: TraceFile, data: bytes, rate_at: int) -> TraceFile:
    """The header has no count of points, so openreadout stretches a truncated trace over the whole run."""
    seconds, points = struct.unpack_from(">HH", data, rate_at)
    first_ms, last_ms = struct.unpack_from(">ff", data, 0x11A)
    length_s, count = (last_ms - first_ms) / 1000, file.trace.signal.size
    stated = [points / seconds] if seconds and points / seconds in _RATES_HZ else []
    for rate_hz in stated:
        if count < length_s * rate_hz + 0.5 - _SLACK_POINTS:
            timing.check_declared(count, round(length_s * rate_hz) + 1)
    for rate_hz in [*stated, *_RATES_HZ]:
        if abs(length_s * rate_hz + 0.5 - count) <= _SLACK_POINTS:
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


def _decode(data: bytes, name: str, options: ReadOptions) -> TraceFile:
    import openreadout

    try:
        with openreadout.File(data, name=name) as file:
            if not file.check()["ok"]:
                raise _damaged()
            return _chromatogram(file, options)
    except openreadout.UnsupportedFeatureError:
        raise _unreadable() from None
    except openreadout.OpenReadoutError:
        raise _damaged() from None


def _unreadable() -> InputError:
    return InputError(say("No chromatogram could be read from this file. Export the run as ANDI (.cdf) or as text."))


def _chromatogram(file: Any, options: ReadOptions) -> TraceFile:
    found = [t for t in file.traces if len(t["channels"]) == 1 and t.get("extra", {}).get("detector") != "status"]
    if not found:
        raise _unreadable()
    index, notes = headings.choose_channel([each.get("name", "") for each in found], options.channel)
    chosen = found[index]
    timing.check_count(chosen["sample_count"])
    if not (chosen.get("sample_rate_hz") or 0) > 0:
        raise _damaged()
    step_s = 1 / chosen["sample_rate_hz"]
    signal = np.array(file.read_trace(chosen["index"], channel=0), dtype=np.float64)
    unit = headings.tidy_unit(chosen["channels"][0].get("unit") or "")
    extra = chosen.get("extra", {})
    return TraceFile(
        trace=Trace(signal, chosen.get("start_s") or 0.0, timing.tidy_step(step_s, step_s * 1e-6), unit),
        format="ChemStation" if file.info["format"]["id"] == "chemstation" else "Shimadzu",
        notes=notes,
        sample_name=extra.get("sample_name", ""),
        operator=extra.get("operator", ""),
        injected=_stamp(extra.get("acquired_at", "")),
    )


def _stamp(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None
