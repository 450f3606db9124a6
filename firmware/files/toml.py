"""TOML in, with refusals that quote the line, and TOML out."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import msgspec

from firmware.files.refusal import shown
from methods.errors import InputError
from methods.text import say


def parse_toml(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError(say("The file is empty."))
    try:
        # Text copied from a web page or a word processor brings no-break spaces.
        return tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        sentences = [say("This is not valid TOML: {cause}, in “{line}”.", cause=error, line=shown(line))]
    if re.search(r"[“”«»‘’]", line):
        sentences.append(say("Use straight quotation marks."))
    elif re.search(r"=\s*\d+,\d", line):
        sentences.append(say("Write decimals with a point."))
    elif "\\" in line:
        sentences.append(say("Write paths with forward slashes."))
    raise InputError(" ".join(sentences))


def toml_pairs(table: Mapping[str, Any]) -> str:
    """A line for each key, with tables inline. A None is left out."""
    return "".join(f"{pair}\n" for pair in _assignments(msgspec.to_builtins(dict(table))))


def _assignments(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_key(str(key))} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignments(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    # JSON's strings, numbers and truth values are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
