"""Lines of text in Latin, Cyrillic and Persian: fonts, joined letters, direction, width and wrapping."""

import re
import threading
import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

FONT_LOCK = threading.RLock()
"""Held while a font file is parsed or subset: reportlab shares one read position among all documents."""

_FONTS = Path(__file__).parent / "fonts"
_ARABIC = "\u0600-\u06ff\u0750-\u077f\ufb50-\ufdff\ufe70-\ufefc"
_ARABIC_LETTER = re.compile(f"(?![\u0660-\u066c\u06f0-\u06f9])[{_ARABIC}]")
_ARABIC_SIGN = re.compile(f"[{_ARABIC}]")
_MIRRORS = dict(zip("()[]{}<>«»≤≥", ")(][}{><»«≥≤", strict=True))
_MIRRORED = f"[{re.escape(''.join(_MIRRORS))}]"
_TAG = "\u2060"
# Left to themselves, a sign or a degree would jump to the wrong side of its number in a Persian sentence.
_FIGURE = re.compile(
    r"(?<![\w.,)-])(?:[-−+±]?\d[\d.,]*\s?)?°[CF](?:/min)?|(?<![\w.,)-])[-−+±]\d+(?:[.,]\d+)?"
    r"|\d{4}-\d\d-\d\d(?: \d\d:\d\d(?: UTC[-+\d:]*)?)?"
)
_NO_BREAK = re.compile(r"(?<=\d) (?=°[CF]|%)")


@cache
def _font(persian: bool, bold: bool) -> Any:
    name = ("Vazirmatn-NL" if persian else "IBMPlexSans") + ("-SemiBold" if bold else "-Regular")
    with FONT_LOCK:
        if name not in pdfmetrics.getRegisteredFontNames():
            pdfmetrics.registerFont(TTFont(name, str(_FONTS / f"{name}.ttf")))
        return pdfmetrics.getFont(name)


def base_font() -> str:
    return str(_font(False, False).fontName)


@cache
def _reshaper() -> Any:
    from arabic_reshaper import ArabicReshaper

    reshaper = ArabicReshaper({"delete_harakat": False, "ARABIC LIGATURE ALLAH": False, "RIAL SIGN": False})
    reshaper.reshape("لا")  # It builds its tables on first use, which two threads must not do at once.
    return reshaper


def reads_leftwards(text: str, page_leftwards: bool) -> bool:
    """The direction of a paragraph: that of most of its letters, with a lean to the page's own."""
    persian = len(_ARABIC_LETTER.findall(text))
    return persian * (6 if page_leftwards else 1) > sum(map(str.isalpha, text)) - persian


def visual(text: str, leftwards: bool) -> str:
    """The letters in their joined forms, in the order in which they stand from left to right."""
    if leftwards or _ARABIC_SIGN.search(text):
        from bidi import get_display

        text = _reshaper().reshape(text.replace(_TAG, ""))
        if leftwards:
            text = _FIGURE.sub("\u2066\\g<0>\u2069", text)
        # get_display does not mirror brackets. A tag that follows each one comes out before those that need it.
        text = get_display(re.sub(_MIRRORED, rf"\g<0>{_TAG}", text), base_dir="R" if leftwards else "L")
        text = re.sub(f"{_TAG}({_MIRRORED})|({_MIRRORED}){_TAG}", lambda m: m[2] or _MIRRORS[m[1]], text)
    return text if text.isascii() else "".join(sign for sign in text if unicodedata.category(sign) != "Cf")


@lru_cache(maxsize=1024)
def runs(text: str, bold: bool, leftwards: bool) -> tuple[tuple[str, str], ...]:
    """(font name, letters) from left to right. A letter that no font has is printed as its code, never dropped."""
    text = visual(unicodedata.normalize("NFC", text), leftwards)
    found = []
    for persian, group in groupby(text, lambda sign: sign >= "\u0600" and bool(_ARABIC_SIGN.match(sign))):
        font = _font(persian, bold)
        signs = (sign if ord(sign) in font.face.charToGlyph else _stand_in(sign, font) for sign in group)
        for own, pieces in groupby(signs, lambda piece: not piece.isascii()):
            found.append(((font if own else _font(False, bold)).fontName, "".join(pieces)))
    return tuple((name, "".join(text for _, text in group)) for name, group in groupby(found, lambda run: run[0]))


def _stand_in(sign: str, font: Any) -> str:
    alike = unicodedata.normalize("NFKC", sign)
    if sign.isspace() or unicodedata.category(sign) == "Cc":
        return " "
    return alike if all(ord(each) in font.face.charToGlyph for each in alike) else f"[U+{ord(sign):04X}]"


@lru_cache(maxsize=4096)
def _unit_width(text: str, bold: bool) -> float:
    return float(sum(pdfmetrics.stringWidth(letters, font, 1) for font, letters in runs(text, bold, False)))


def width(text: str, size: float, bold: bool = False) -> float:
    return _unit_width(text, bold) * size


def wrap(text: str, size: float, bold: bool, room: float) -> list[str]:
    """Lines in reading order, none wider than `room`."""
    lines = []
    space = width(" ", size, bold)
    for paragraph in text.splitlines() or [""]:
        line, used = "", 0.0
        for word in re.findall(r"[^ \t]+", _NO_BREAK.sub("\u00a0", paragraph)):
            for piece in _pieces(word, size, bold, room):
                wide = width(piece, size, bold)
                if line and used + space + wide > room + 0.01:
                    lines.append(line)
                    line, used = "", 0.0
                line, used = (f"{line} {piece}", used + space + wide) if line else (piece, wide)
        lines.append(line)
    return [line.replace("\u00a0", " ") for line in lines]


def _pieces(word: str, size: float, bold: bool, room: float) -> list[str]:
    """A word, broken only if it is wider than a whole line."""
    if len(word) == 1 or width(word, size, bold) <= room + 0.01:
        return [word]
    fits = 1
    while width(word[: fits + 1], size, bold) <= room:
        fits += 1
    pieces = [word[start : start + fits] for start in range(0, len(word), fits)]
    return [part for piece in pieces for part in _pieces(piece, size, bold, room)]
