"""JSON Merge Patch (RFC 7396), with which a request sends only what it changes."""

from typing import Any

from methods.errors import InputError
from methods.text import say

Patch = dict[str, Any]


def patched(target: object, patch: Patch) -> dict[str, Any]:
    """Objects are merged key by key, null removes a key, and anything else replaces what was there."""
    result = dict(target) if isinstance(target, dict) else {}
    for key, value in patch.items():
        if value is None:
            result.pop(key, None)
        else:
            result[key] = patched(result.get(key), value) if isinstance(value, dict) else value
    return result


def whole_or_patched(name: str, whole: Any, patch: Patch | None, stored: object) -> Any:
    """What a request asks for under `name` or `name`_patch. None if it has neither."""
    if patch is None:
        return whole
    if whole is not None:
        raise InputError(say("Give either {name} or {other}, not both.", name=name, other=name + "_patch"))
    return patched(stored, patch)
