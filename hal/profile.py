"""Reads a hardware profile, and refuses one that is mistyped or unsafe."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from hal.errors import HardwareError
from hal.profile_checks import problems
from hal.profile_model import KEYS_SINCE_VERSION, PROFILE_VERSION, Ads1256Settings, InputPin, OutputPin, Profile

__all__ = ["INSTALLED_PROFILE", "Profile", "load_profile"]

INSTALLED_PROFILE = Path("/etc/retrogc/hardware.toml")
MAX_PROFILE_BYTES = 65_536

_TYPE_WORDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "text in quotes",
    "bool": "true or false",
    "object": "a table",
    "array": "a list",
}
_BOUND_WORDS = {">=": "at least", "<=": "at most", "<": "below"}


def load_profile(path: Path) -> Profile:
    """Raises `HardwareError`, naming the file, the key and the cause."""
    try:
        profile = _convert(_parse(_read(path)))
        if found := list(problems(profile)):
            raise HardwareError(".\n  ".join(found))
    except HardwareError as error:
        raise HardwareError(f"{path}: {error}.") from None
    return profile


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_PROFILE_BYTES + 1)
    except OSError as error:
        raise HardwareError(f"the hardware profile cannot be read ({error.strerror})") from None
    if len(data) > MAX_PROFILE_BYTES:
        raise HardwareError(f"too large for a hardware profile (the limit is {MAX_PROFILE_BYTES // 1024} kB)")
    try:
        return data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise HardwareError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None


def _parse(text: str) -> dict[str, Any]:
    if "\0" in text:
        raise HardwareError("this is not UTF-8 text; save the file as UTF-8")
    lines = re.split(r"\r\n?|\n", text.replace("\xa0", " "))  # no-break spaces come with text pasted from a page
    try:
        return tomllib.loads("\n".join(lines))
    except ValueError as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        shown = f": {lines[int(place[1]) - 1].strip()[:60]!r}" if place else ""
        raise HardwareError(f"not valid TOML: {error}{shown}") from None
    except RecursionError:
        raise HardwareError("not valid TOML: brackets are nested too deeply") from None


def _convert(data: dict[str, Any]) -> Profile:
    version = data.get("version")
    if type(version) is int and version > PROFILE_VERSION:
        raise HardwareError("this profile is for a newer RetroGC; upgrade the software")
    if type(version) is not int or version < 1:
        raise HardwareError(f"a hardware profile begins with version = {PROFILE_VERSION}")
    new = {
        key: since for key, since in KEYS_SINCE_VERSION.items() if since > version and _value_at(data, key) is not None
    }
    if new:
        keys, needed = ", ".join(new), max(new.values())
        raise HardwareError(f"a version {version} profile cannot have {keys}; change version to {needed}")
    try:
        return msgspec.convert(data, Profile)
    except msgspec.ValidationError as error:
        words = _in_plain_words(str(error))
    for key, kind in (("relays", OutputPin), ("oven.interlocks", InputPin)):
        if f"{key}.*" in words and isinstance(table := _value_at(data, key), dict):
            words = words.replace(f"{key}.*", f"{key}.{_name_at_fault(table, kind)}")
    raise HardwareError(words)


def _value_at(data: Any, key: str) -> Any:
    for part in key.split("."):
        data = data.get(part) if isinstance(data, dict) else None
    return data


def _name_at_fault(table: dict[str, Any], kind: type) -> str:
    """msgspec does not say under which key of a table it found an error."""
    for name, value in table.items():
        try:
            msgspec.convert(value, kind)
        except msgspec.ValidationError:
            return name
    return "*"


def _hint(place: str, key: str, known: list[str]) -> str:
    if place == "second_converter" and key in Ads1256Settings.__struct_fields__:
        return "a second pair of the ADS1256 takes only input, and shares the rest with [converter]"
    if key in known:
        return "it is for the other chip"
    near = difflib.get_close_matches(key.lower(), known, 1)
    return f"did you mean {near[0]}" if near else f"the keys here are {', '.join(known)}"


def _in_plain_words(message: str) -> str:
    cause, _, place = message.partition(" - at `$")
    key = place.strip("`.").replace("[...]", ".*")
    inside = f"{key}." if key else ""
    if match := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        known = sorted({name for kind in _types_at(key) for name in _fields(kind)})
        return f"unknown key {inside}{match[1]} ({_hint(key, match[1], known)})"
    if match := re.fullmatch(r"Object missing required field `(.*)`", cause):
        return f"{inside}{match[1]} is missing"
    if cause.startswith("Invalid") and (choices := _choices(key)):
        return f"{key} must be one of {', '.join(choices)}"
    if match := re.fullmatch(r"Expected `\w+` (>=|<=|<) (.*)", cause):
        return f"{key} must be {_BOUND_WORDS[match[1]]} {float(match[2]):g}"
    if match := re.fullmatch(r"Expected `str` of length (>=|<=) (.*)", cause):
        return f"{key} must be {_BOUND_WORDS[match[1]]} {match[2]} letters long"
    if match := re.fullmatch(r"Expected `(\w+)[^`]*`, got .*", cause):
        return f"{key} must be {_TYPE_WORDS.get(match[1], match[1])}"
    return f"{key}: {cause}"


def _types_at(key: str) -> list[Any]:
    """Every type that the value at a dotted key may have."""
    kinds: list[Any] = [msgspec.inspect.type_info(Profile)]
    for part in filter(None, key.split(".")):
        kinds = [option for kind in kinds for option in _options(_fields(kind).get(part))]
    return kinds


def _fields(kind: Any) -> dict[str, Any]:
    if isinstance(kind, msgspec.inspect.DictType):
        return {"*": kind.value_type}
    if not isinstance(kind, msgspec.inspect.StructType):
        return {}
    tag = {kind.tag_field: msgspec.inspect.LiteralType((str(kind.tag),))} if kind.tag_field else {}
    return tag | {field.name: field.type for field in kind.fields}


def _options(kind: Any) -> Iterator[Any]:
    yield from kind.types if isinstance(kind, msgspec.inspect.UnionType) else filter(None, [kind])


def _choices(key: str) -> list[str]:
    lists = [
        [f'"{value}"' if isinstance(value, str) else hex(value) if "address" in key else str(value) for value in values]
        for values in (getattr(kind, "values", ()) for kind in _types_at(key))
        if values
    ]
    if key == "converter.rate_hz":
        return [f"{', '.join(rates)} ({chip})" for rates, chip in zip(lists, ("ADS1115", "ADS1256"), strict=True)]
    return list(dict.fromkeys(choice for choices in lists for choice in choices))
