"""Plain data from a file or a form, turned into typed structs or refused in a technician's words."""

import re
import sys
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

import msgspec
from msgspec import inspect as info

from methods.errors import InputError
from methods.text import say

T = TypeVar("T")

MAX_DEPTH = 20
MAX_QUOTED = 60
MAX_LISTED = 16


def convert(data: object, type: type[T]) -> T:
    """Build `type` from `data`. A refusal names the key at fault, as in `ramps[2].final_c`, counting from 1."""
    _refuse_non_finite(data, "", 0)
    try:
        return msgspec.convert(data, type, str_keys=True)
    except msgspec.ValidationError as error:
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        _explain(data, info.type_info(type), "")
        raise InputError(say("A value cannot be used: {detail}.", detail=str(error))) from None


def unknown(word: object, known: Iterable[object]) -> str:
    """A sentence to follow the refusal of `word`: the nearest right word, or else all of them."""
    words = [str(each) for each in known]
    by_lower = {each.lower(): each for each in words}
    if nearest := get_close_matches(str(word).lower()[:MAX_QUOTED], by_lower, n=1):
        return say("Did you mean “{word}”?", word=by_lower[nearest[0]])
    shown = [*words[:MAX_LISTED], "…"] if len(words) > MAX_LISTED else words
    return say("The choices are: {choices}.", choices=", ".join(shown) or "—")


def _quote(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)
    return text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + "…"


def _join(path: str, key: object) -> str:
    return f"{path}.{_quote(key)}" if path else _quote(key)


def _refuse_non_finite(data: object, path: str, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(say("“{key}” is nested too deeply.", key=_quote(path)))
    if isinstance(data, int | float) and not abs(data) <= sys.float_info.max:
        value = data if isinstance(data, float) else "∞"
        raise InputError(say("“{key}” must be a finite number, not {value}.", key=path, value=value))
    if isinstance(data, Mapping):
        for key, value in data.items():
            _refuse_non_finite(value, _join(path, key), depth + 1)
    elif isinstance(data, list | tuple):
        for number, value in enumerate(data, 1):
            _refuse_non_finite(value, f"{path}[{number}]", depth + 1)


def _explain(data: Any, kind: info.Type, path: str) -> None:
    """Raise for the first part of `data` that does not fit `kind`."""
    match kind:
        case info.Metadata():
            _explain(data, kind.type, path)
        case info.UnionType():
            _explain_union(data, kind, path)
        case info.StructType():
            _explain_struct(data, kind, path)
        case info.DictType():
            _explain_table(data, kind, path)
        case info.CollectionType() | info.TupleType():
            _explain_list(data, kind, path)
        case info.IntType() | info.FloatType():
            _explain_number(data, kind, path)
        case info.StrType():
            _explain_text(data, kind, path)
        case info.LiteralType():
            _explain_choice(data, kind.values, path)
        case info.BoolType() if not isinstance(data, bool):
            raise InputError(say("“{key}” must be true or false, not “{value}”.", key=path, value=_quote(data)))


def _explain_choice(data: Any, choices: Iterable[object], path: str) -> None:
    if data not in (choices := list(choices)):
        hint = unknown(data, choices)
        raise InputError(say("“{key}” cannot be “{value}”. {hint}", key=path, value=_quote(data), hint=hint))


def _explain_union(data: Any, kind: info.UnionType, path: str) -> None:
    if data is None and kind.includes_none:
        return
    options = [each for each in kind.types if not isinstance(each, info.NoneType)]
    tagged = {each.tag: each for each in options if isinstance(each, info.StructType) and each.tag is not None}
    if tagged and isinstance(data, Mapping):
        field = next(iter(tagged.values())).tag_field
        if field not in data:
            raise InputError(say("“{key}” is missing.", key=_join(path, field)))
        _explain_choice(data[field], tagged, _join(path, field))
        _explain(data, tagged[data[field]], path)
        return
    refusals = []
    for option in options:
        try:
            _explain(data, option, path)
        except InputError as refusal:
            refusals.append(refusal)
    if len(refusals) == len(options):
        raise refusals[0]


def _require_table(data: Any, path: str) -> Mapping[Any, Any]:
    if isinstance(data, Mapping):
        return data
    if path:
        raise InputError(
            say("“{key}” must be a table of keys and values, not “{value}”.", key=path, value=_quote(data))
        )
    raise InputError(say("A table of keys and values is needed, not “{value}”.", value=_quote(data)))


def _explain_struct(data: Any, kind: info.StructType, path: str) -> None:
    if isinstance(data, kind.cls):
        return
    if kind.array_like and isinstance(data, list | tuple):
        data = {field.encode_name: value for field, value in zip(kind.fields, data, strict=False)}
    table = _require_table(data, path)
    fields = {field.encode_name: field for field in kind.fields}
    for key in table:
        if kind.forbid_unknown_fields and key not in fields and key != kind.tag_field:
            raise InputError(say("“{key}” is not a known key. {hint}", key=_join(path, key), hint=unknown(key, fields)))
    for key, field in fields.items():
        if key in table:
            _explain(table[key], field.type, _join(path, key))
        elif field.required:
            raise InputError(say("“{key}” is missing.", key=_join(path, key)))


def _explain_table(data: Any, kind: info.DictType, path: str) -> None:
    table = _require_table(data, path)
    _explain_count(len(table), kind.min_length, kind.max_length, path)
    for key, value in table.items():
        whole = isinstance(kind.key_type, info.IntType) and re.fullmatch(r"-?[0-9]{1,9}", str(key))
        _explain(int(key) if whole else key, kind.key_type, path)
        _explain(value, kind.value_type, _join(path, key))


def _explain_list(data: Any, kind: info.CollectionType | info.TupleType, path: str) -> None:
    if not isinstance(data, list | tuple | set | frozenset):
        raise InputError(say("“{key}” must be a list, not “{value}”.", key=path, value=_quote(data)))
    if isinstance(kind, info.TupleType):
        _explain_count(len(data), len(kind.item_types), len(kind.item_types), path)
        kinds = list(kind.item_types)
    else:
        _explain_count(len(data), kind.min_length, kind.max_length, path)
        kinds = [kind.item_type] * len(data)
    for number, (value, item) in enumerate(zip(data, kinds, strict=True), 1):
        _explain(value, item, f"{path}[{number}]")


def _explain_count(count: int, least: int | None, most: int | None, path: str) -> None:
    if least is not None and count < least:
        raise InputError(
            say("“{key}” has too few entries: {count}, of at least {limit}.", key=path, count=count, limit=least)
        )
    if most is not None and count > most:
        raise InputError(
            say("“{key}” has too many entries: {count}, of at most {limit}.", key=path, count=count, limit=most)
        )


def _explain_number(data: Any, kind: info.IntType | info.FloatType, path: str) -> None:
    value = _quote(data)
    if data is None:
        raise InputError(say("“{key}” is missing.", key=path))
    if isinstance(data, str):
        raise InputError(say("“{key}” must be a number, not the text “{value}”.", key=path, value=value))
    if isinstance(data, bool) or not isinstance(data, int | float):
        raise InputError(say("“{key}” must be a number, not “{value}”.", key=path, value=value))
    if isinstance(kind, info.IntType) and not isinstance(data, int):
        raise InputError(say("“{key}” must be a whole number, not {value}.", key=path, value=value))
    if kind.gt is not None and data <= kind.gt:
        raise InputError(say("“{key}” must be more than {limit:g}, not {value}.", key=path, limit=kind.gt, value=value))
    if kind.ge is not None and data < kind.ge:
        raise InputError(say("“{key}” must be at least {limit:g}, not {value}.", key=path, limit=kind.ge, value=value))
    if kind.lt is not None and data >= kind.lt:
        raise InputError(say("“{key}” must be less than {limit:g}, not {value}.", key=path, limit=kind.lt, value=value))
    if kind.le is not None and data > kind.le:
        raise InputError(say("“{key}” must be at most {limit:g}, not {value}.", key=path, limit=kind.le, value=value))


def _explain_text(data: Any, kind: info.StrType, path: str) -> None:
    if not isinstance(data, str):
        raise InputError(say("“{key}” must be text in quotation marks, not {value}.", key=path, value=_quote(data)))
    if kind.min_length and not data:
        raise InputError(say("“{key}” must not be empty.", key=path))
    if kind.max_length is not None and len(data) > kind.max_length:
        raise InputError(say("“{key}” must be at most {limit} characters long.", key=path, limit=kind.max_length))
    if kind.pattern and not re.search(kind.pattern, data):
        raise InputError(say("“{key}” cannot be “{value}”.", key=path, value=_quote(data)))
