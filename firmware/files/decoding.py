"""Bytes from disk, and text from bytes, however the file was saved."""

import codecs
import re
import stat
from pathlib import Path
from typing import NamedTuple

from methods.errors import InputError
from methods.text import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "utf-7")
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзб"
_PERSIAN = "ايردنهومتبسلکكشزفگع"
# Each code page with the commonest letters of the language that it is used for, and less weight if it is rare.
_CODE_PAGES = {
    "windows-1251": (_RUSSIAN, 1.0),
    "windows-1256": (_PERSIAN, 0.9),
    "cp866": (_RUSSIAN, 0.9),
    "koi8-r": (_RUSSIAN, 0.8),
}
_WESTERN_ALONE = [sign.encode("latin-1") for sign in "àéØø×"]
_STRAY = "[^ А-яЁё\u0621-\u06cc\u200c«»№°µ±–—…“”„،؛؟\u00a0]"
"""What Russian and Persian text does not hold."""
_TWO_BYTE_PAGES = (("cp949", "euc-kr", "\uac00-\ud7a3"), ("GBK", "gbk", "\u3000-\u303f\u4e00-\u9fff\uff00-\uff5e°℃μ"))


class Text(NamedTuple):
    text: str
    """With every line ending as a line feed."""
    guessed_encoding: str = ""
    """The code page that was taken, where the file does not say."""


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The content of a file. Messages leave naming the file to the caller."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(say("This is a folder; name a file inside it."))
        check_size(status.st_size, limit_bytes)
        with path.open("rb") as file:
            # A pipe or a device has no size to go by.
            data = file.read(status.st_size if stat.S_ISREG(status.st_mode) else limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(say("There is no such file.")) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(say("The file cannot be read: {cause}.", cause=getattr(error, "strerror", error))) from None
    check_size(len(data), limit_bytes)
    return data


def check_size(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(say("The file is larger than the limit of {limit:g} MB.", limit=limit_bytes / 1e6))


def decode(data: bytes, encoding: str | None = None) -> Text:
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _wide(data)
    guessed = ""
    if declared and not _is_encoding(declared):
        raise InputError(say("There is no text encoding called “{name}”.", name=repr(declared[:60])[1:-1]))
    try:
        text = data.decode(declared or "utf-8")
    except ValueError:
        if declared and codecs.lookup(declared).name != "utf-8":
            raise InputError(say("The file is truncated, or is not {name} text.", name=declared)) from None
        guessed = "UTF-8" if declared or _mostly_utf8(data) else _code_page(data)
        text = data.decode(guessed, errors="replace")
    return Text(unify_lines(text), guessed)


def _is_encoding(name: str) -> bool:
    """Python's codecs include some that are not for files, of which a few are slow or give what is not Unicode."""
    try:
        "".encode(name)
        return codecs.lookup(name).name not in _NOT_FOR_FILES
    except (LookupError, ValueError):
        return False


def unify_lines(text: str) -> str:
    if "\r" in text:
        # A second pass through a text-mode writer doubles the carriage return.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\n\x1a\n").rstrip("\x1a")


def encoding_note(text: Text) -> list[str]:
    if not text.guessed_encoding:
        return []
    return [
        say(
            "The encoding is in doubt; the text was read as {encoding}. If names look wrong, save it as UTF-8.",
            encoding=text.guessed_encoding,
        )
    ]


def _wide(data: bytes) -> str | None:
    """UTF-16 with no byte-order mark: digits and separators leave a zero in every other byte."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 8 or min(even, odd) >= max(even, odd) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a stray byte or two, as when a line was added in another editor."""
    text = data[:65536].decode(errors="replace")
    strays = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - strays > 2 * strays


def _code_page(data: bytes) -> str:
    head = data[:65536]
    runs = re.findall(rb"[\x80-\xff]+", head)
    count = sum(map(len, runs))
    # Western text has an accent here and there; Cyrillic and Persian words are made of high bytes throughout.
    words = re.findall(rb"[\x80-\xff]{3,}|(?<![A-Za-z\x80-\xff])[\xc0-\xff]{1,2}(?![A-Za-z\x80-\xff])", head)
    if sum(len(word) for word in words if word not in _WESTERN_ALONE) <= count / 3:
        return "windows-1252"
    readings = {page: b" ".join(runs).decode(page, errors="replace") for page in _CODE_PAGES}
    best = max(readings, key=lambda page: _likeness(readings[page], *_CODE_PAGES[page]))
    return (_two_byte_page(head) if len(re.findall(_STRAY, readings[best])) > count / 8 else None) or best


def _two_byte_page(head: bytes) -> str | None:
    """Korean comes first, since its syllables take up a part of the codes of the common Chinese characters."""
    for page, narrow, letters in _TWO_BYTE_PAGES:
        if re.fullmatch(f"[\0-\x7f{letters}]*\ufffd?", head.decode(narrow, errors="replace")):
            return page
    return None


def _likeness(words: str, commonest: str, odds: float) -> float:
    """A word may be all in capitals, as headings and sample names often are; a capital within a word is a bad sign."""
    weights = {letter: 2 - rank / len(commonest) for rank, letter in enumerate(commonest)}
    letters = "".join(word.lower() if word.isupper() or word.istitle() else word for word in words.split(" "))
    return odds * sum(weights.get(letter, 0) for letter in letters)
