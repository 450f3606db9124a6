"""An answer's sentences and labels in the language of whoever asked."""

from typing import Any

from flask import request

from firmware.language import LANGUAGES, translate

LANGUAGE_COOKIE = "language"

_OUR_WORDS = frozenset(
    {
        *("calibration", "columns", "conditions", "departures", "description", "enumTitles", "error", "findings"),
        *("label", "lapse", "message", "notes", "pause_reason", "problem", "problems", "remark", "remedy", "rows"),
        *("designation", "doubt", "records", "specification", "title", "unit", "warnings", "x_label", "y_label"),
    }
)
_LEFT_ALONE = frozenset({"fields", "settings", "old", "new", "default", "x", "y", "time_min", "signal", "oven_c"})


def asked_language() -> str | None:
    """Programs ask for none, and get English whatever the laboratory's pages use."""
    asked = request.args.get("language") or request.cookies.get(LANGUAGE_COOKIE)
    return asked if asked in LANGUAGES else None


def translated(value: Any, language: str, *, ours: bool = False, in_properties: bool = False) -> Any:
    """A copy of JSON data in which the texts under the keys that hold our own words are translated."""
    if isinstance(value, str):
        return translate(value, language) if ours else value
    if isinstance(value, list | tuple):
        return [translated(item, language, ours=ours) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        # In a JSON Schema's `properties` the keys are the names of fields, and may be anything.
        key: item
        if key in _LEFT_ALONE and not in_properties
        else translated(
            item,
            language,
            ours=key in _OUR_WORDS or (key == "name" and "rt_min" in value),
            in_properties=key == "properties",
        )
        for key, item in value.items()
    }
