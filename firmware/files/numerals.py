"""Numbers as people write them: either decimal sign, grouped thousands, Persian digits."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from firmware.files.model import LARGEST

_PLAIN = {
    **{first + digit: str(digit) for first in (0x0660, 0x06F0, 0xFF10) for digit in range(10)},
    **dict.fromkeys(map(ord, "\u2212\u2013\uff0d"), "-"),
    0xFF0E: ".",
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u2019\u066c"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\ufeff")),
}
_PERSIAN_DECIMAL = "\u066b"
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_BARE = {sign: re.compile(rf"[-+]?(?:[0-9]+[{sign}]?[0-9]*+|[{sign}][0-9]+){_EXPONENT}") for sign in ".,"}
_GROUPED = {
    sign: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*([{sign}][0-9]*)?")
    for sign, other in (".,", ",.")
}
_LONGEST = 64


class Notation(NamedTuple):
    sign: str = "."
    """The decimal sign."""
    whole: bool = True
    """The column has no fractions. Only there can 1.234 be a thousand beside a decimal comma, and not a slip."""


def plain(text: str) -> str:
    """ASCII digits and signs, with the padding and a spreadsheet's marks of text taken off."""
    if not text.isascii():
        text = text.translate(_PLAIN)
    return text.strip().lstrip("'=").strip('"').strip()


def parse_number(text: str, notation: Notation) -> float | None:
    text, sign = plain(text), notation.sign
    if len(text) > _LONGEST:
        return None
    text = text.replace(_PERSIAN_DECIMAL, sign)
    if not _BARE[sign].fullmatch(text):
        grouped = _GROUPED[sign].fullmatch(text)
        if not grouped or not (grouped[2] or notation.whole or grouped[1] in " '"):
            return None
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    return value if abs(value) <= LARGEST else None


def lone_number(text: str) -> float | None:
    """A number with no column to go by: a single comma or point is its decimal sign."""
    for sign in ",." if text.count(",") == 1 and "." not in text else ".,":
        if (value := parse_number(text, Notation(sign))) is not None:
            return value
    return None


def decimal_sign(cells: Iterable[str]) -> str | None:
    """The sign that most cells prove; None where they all read both ways, as 12 and 1,234 do."""
    lead = 0
    for cell in cells:
        lead += (parse_number(cell, Notation(".")) is not None) - (parse_number(cell, Notation(",")) is not None)
    return "." if lead > 0 else "," if lead < 0 else None
