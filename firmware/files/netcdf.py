"""Classic netCDF, as much of it as ANDI files use, after Unidata's file format specification.

SciPy reads and writes it too, but importing `scipy.io` holds 23 MB for the life of the service.
"""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.files.decoding import decode
from methods.errors import InputError
from methods.text import say

_CLASSIC_MAGIC = b"CDF\x01"

_TYPES = {
    1: np.dtype("i1"),
    2: np.dtype("S1"),
    3: np.dtype(">i2"),
    4: np.dtype(">i4"),
    5: np.dtype(">f4"),
    6: np.dtype(">f8"),
}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_MAX_ENTRIES = 2000


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Dataset:
    attributes: Mapping[str, Any]
    """Text, or an array of numbers. Only text is written."""
    variables: Mapping[str, Variable]


class _Header:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 4

    def take(self, size: int) -> bytes:
        piece = self._data[self._at : self._at + size]
        if len(piece) < size:
            raise ValueError("the header ends early")
        self._at += size + -size % 4
        return piece

    def number(self, size: int = 4) -> int:
        return int.from_bytes(self.take(size))

    def name(self) -> str:
        return self.take(self.number()).decode("latin-1")

    def entries(self, *, tagged: bool = True) -> range:
        if tagged:
            self.number()
        if (count := self.number()) > _MAX_ENTRIES:
            raise ValueError("a list is too long")
        return range(count)

    def attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for _ in self.entries():
            name, kind = self.name(), _TYPES[self.number()]
            raw = self.take(self.number() * kind.itemsize)
            found[name] = decode(raw.partition(b"\0")[0]).text.strip() if kind.kind == "S" else np.frombuffer(raw, kind)
        return found


def read_netcdf(data: bytes) -> Dataset:
    try:
        return _read(data)
    except (ValueError, LookupError, TypeError, OverflowError):
        raise InputError(say("This ANDI file is truncated or damaged.")) from None


def _read(data: bytes) -> Dataset:
    header = _Header(data)
    records = header.number()
    dimensions = [(header.name(), header.number()) for _ in header.entries()]
    attributes = header.attributes()
    listed = []
    for _ in header.entries():
        name = header.name()
        axes = [dimensions[header.number()] for _ in header.entries(tagged=False)]
        own, kind, _size, begin = (
            header.attributes(),
            _TYPES[header.number()],
            header.number(),
            header.number(4 * data[3]),
        )
        listed.append((name, axes, own, kind, begin))
    # A first dimension of length 0 grows; the variables along it take turns, one record at a time.
    sizes = [k.itemsize * math.prod(n for _, n in axes[1:]) for _, axes, _, k, _ in listed if axes and not axes[0][1]]
    record_bytes = sizes[0] if len(sizes) == 1 else sum(size + -size % 4 for size in sizes)
    variables = {}
    for name, axes, own, kind, begin in listed:
        shape = [length or records for _, length in axes]
        strides = [kind.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        if axes and not axes[0][1]:
            strides[0] = record_bytes
        values = np.ndarray(shape, kind, data, begin, strides) if all(shape) else np.empty(0, kind)
        variables[name] = Variable(tuple(axis for axis, _ in axes), values, own)
    return Dataset(attributes, variables)


def write_netcdf(dataset: Dataset) -> bytes:
    """The values must be big-endian, and none of their dimensions empty."""
    variables = dataset.variables
    lengths = {axis: n for v in variables.values() for axis, n in zip(v.dimensions, v.values.shape, strict=True)}
    bodies = [_padded(variable.values.tobytes()) for variable in variables.values()]
    codes = {kind: code for code, kind in _TYPES.items()}

    def header(begin: int) -> bytes:
        entries = []
        for (name, variable), body in zip(variables.items(), bodies, strict=True):
            axes = [list(lengths).index(axis) for axis in variable.dimensions]
            place = _numbers(codes[variable.values.dtype], len(body), begin)
            entries.append(_text(name) + _numbers(len(axes), *axes) + _attributes(variable.attributes) + place)
            begin += len(body)
        dimensions = _list(_DIMENSIONS, [_text(axis) + _numbers(length) for axis, length in lengths.items()])
        return _CLASSIC_MAGIC + _numbers(0) + dimensions + _attributes(dataset.attributes) + _list(_VARIABLES, entries)

    return b"".join([header(len(header(0))), *bodies])


def _numbers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _padded(raw: bytes) -> bytes:
    return raw + bytes(-len(raw) % 4)


def _text(text: str) -> bytes:
    raw = text.encode(errors="replace")
    return _numbers(len(raw)) + _padded(raw)


def _list(tag: int, entries: list[bytes]) -> bytes:
    return _numbers(tag if entries else 0, len(entries)) + b"".join(entries)


def _attributes(attributes: Mapping[str, Any]) -> bytes:
    # Old readers take a text for a C string, so it ends with a zero as in the vendors' files.
    return _list(_ATTRIBUTES, [_text(name) + _numbers(2) + _text(f"{text}\0") for name, text in attributes.items()])
