"""Integration events and manual edits for a single trace: from a TOML file, or typed as `2.5:min_area:10`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, get_args

from msgspec import Meta, Struct

from firmware.files.decoding import decode, read_bytes
from firmware.files.numerals import lone_number
from firmware.files.refusal import naming, shown
from firmware.files.toml import parse_toml
from methods.conversion import convert, unknown
from methods.errors import InputError
from methods.integrator.model import Edit, Event
from methods.text import say

_MAX_BYTES = 1_000_000
_EDITS = {kind.__struct_config__.tag: kind for kind in get_args(Edit)}


class Integration(Struct, frozen=True, forbid_unknown_fields=True):
    """The keys are those of a batch file's settings and runs, so lines can be copied across."""

    events: Annotated[tuple[Event, ...], Meta(max_length=200)] = ()
    edits: Annotated[tuple[Edit, ...], Meta(max_length=500)] = ()


def read_integration(path: Path | None, events: Sequence[str], edits: Sequence[str]) -> Integration:
    """What the file holds, followed by what was typed."""
    stored = Integration()
    if path:
        with naming(str(path)):
            stored = convert(parse_toml(decode(read_bytes(path, _MAX_BYTES)).text), Integration)
    return Integration((*stored.events, *map(_event, events)), (*stored.edits, *map(_edit, edits)))


def _event(text: str) -> Event:
    with naming(shown(text)):
        parts = text.split(":")
        if len(parts) not in (2, 3):
            raise InputError(say("Write it as {form}.", form="TIME_MIN:KIND[:VALUE]"))
        return convert(_values(Event.__struct_fields__, parts), Event)


def _edit(text: str) -> Edit:
    with naming(shown(text)):
        action, *parts = text.split(":")
        if action not in _EDITS:
            raise InputError(unknown(action, _EDITS))
        keys = _EDITS[action].__struct_fields__
        if len(parts) != len(keys):
            raise InputError(say("Write it as {form}.", form=":".join([action, *map(str.upper, keys)])))
        edit: Edit = convert(_values(keys, parts), _EDITS[action])
        return edit


def _values(keys: Sequence[str], parts: list[str]) -> dict[str, Any]:
    numbers = [lone_number(part) for part in parts]
    return {key: part.strip() if n is None else n for key, part, n in zip(keys, parts, numbers, strict=False)}
