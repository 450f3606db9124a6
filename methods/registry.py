"""The standards that are installed, their presets, and their settings read from plain data."""

import pkgutil
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import methods.presets
import methods.standards
from methods.conversion import convert, unknown
from methods.errors import InputError
from methods.integrator import check_events
from methods.signals import fields_on
from methods.standard import Method, Standard
from methods.text import say

__all__ = ["convert", "parse_fields", "parse_method", "parse_settings", "preset", "standard", "standards"]

LARGEST = 1e30
"""No quantity is larger, or smaller than its inverse. Products and squares of such numbers stay finite."""


@cache
def standards() -> dict[str, Standard]:
    """Every standard by its key: the `STANDARDS` of each module and package in `methods.standards`."""
    found: dict[str, Standard] = {}
    for module in pkgutil.iter_modules(methods.standards.__path__, "methods.standards."):
        for each in getattr(import_module(module.name), "STANDARDS", ()):
            if found.setdefault(each.key, each) is not each:
                raise RuntimeError(f"{module.name} defines the standard {each.key!r} a second time")
    return found


def standard(key: str) -> Standard:
    if key not in standards():
        raise InputError(say("“{name}” is not a known method. {hint}", name=key[:60], hint=unknown(key, standards())))
    return standards()[key]


def preset(key: str) -> Method:
    """The program and settings that the standard recommends."""
    paths = (Path(folder, f"{standard(key).key}.toml") for folder in methods.presets.__path__)
    if (path := next((path for path in paths if path.is_file()), None)) is None:
        raise InputError(say("The method “{key}” has no preset.", key=key))
    return parse_method(tomllib.loads(path.read_text(encoding="utf-8")))


def parse_method(data: Mapping[str, Any]) -> Method:
    """A method whose program and settings have both been checked."""
    method = convert(data, Method)
    parse_settings(standard(method.standard), method.settings)
    return method


def parse_settings(standard: Standard, data: Mapping[str, Any]) -> Any:
    """An instance of `standard.settings`."""
    settings = convert(standard.settings.accept(data) if isinstance(data, Mapping) else data, standard.settings)
    # A limit is only compared with, and a huge one is a way to say that there is none.
    _require_ordinary({key: value for key, value in data.items() if key != "limits"})
    check_events(settings.events)
    check_events(settings.second_events)
    for limit in settings.limits:
        if limit.key not in (keys := standard.result_labels(settings)):
            hint = unknown(limit.key, keys)
            raise InputError(say("A limit is set on “{key}”, which is not a result. {hint}", key=limit.key, hint=hint))
        if limit.min is None and limit.max is None:
            raise InputError(say("The limit on “{key}” needs a lowest or a highest value.", key=limit.key))
        if limit.min is not None and limit.max is not None and limit.min > limit.max:
            raise InputError(say("The limit on “{key}” has its lowest value above its highest.", key=limit.key))
    return settings


def parse_fields(standard: Standard, role: str, data: Mapping[str, Any]) -> Any:
    """An instance of the role's `fields`."""
    if role not in standard.roles:
        hint = unknown(role, standard.roles)
        raise InputError(say("“{role}” is not a role in this method. {hint}", role=role[:60], hint=hint))
    fields = standard.roles[role].fields
    parsed = convert(fields.accept(data) if isinstance(data, Mapping) else data, fields)
    if parsed.second_peak_names:
        fields_on(parsed, 2)
    _require_ordinary(data)
    return parsed


def _require_ordinary(data: object, path: str = "") -> None:
    if isinstance(data, Mapping):
        for key, value in data.items():
            _require_ordinary(value, f"{path}.{key}" if path else str(key))
    elif isinstance(data, list | tuple):
        for number, value in enumerate(data, 1):
            _require_ordinary(value, f"{path}[{number}]")
    elif isinstance(data, int | float) and data and not 1 / LARGEST <= abs(data) <= LARGEST:
        raise InputError(
            say("“{key}” is too small or too large to compute with: {value:g}.", key=path[:200], value=data)
        )
