"""Translation of sentences that `methods.text.say` has already filled in.

Checks, notes and faults are stored in English, so that one record serves every reader. To show one in another
language it is matched against the catalogue's templates, and its values are put into the translated template.
"""

import gettext
import re
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import Literal

Language = Literal["en", "ru", "fa"]
LANGUAGES: dict[Language, str] = {"en": "English", "ru": "Русский", "fa": "فارسی"}
RIGHT_TO_LEFT = frozenset({"fa"})
CATALOGUES = Path(__file__).parent / "locale"

# These values are what a user typed, so they stay as they are even where the catalogue has the same word.
_USERS_TEXT = frozenset({"batch", "file", "folder", "key", "path", "sample", "text", "user"})
# These are always figures, so that "Run {number}" does not take in every sentence that starts with "Run".
_FIGURES = frozenset({"area", "carbon", "hours", "minutes", "number", "percent", "size"})
_FIGURE = r"( {0,20}[-+]?(?:\d[\d.,]{0,40}(?:e[-+]?\d{1,3})?|nan|inf))"
_LONGEST_SENTENCE = 2000
_DEEPEST_NESTING = 5
_LEFT_TO_RIGHT_MARK, _RIGHT_TO_LEFT_MARK = "\u200e", "\u200f"


class _Template:
    def __init__(self, english: str, translated: str) -> None:
        parts = list(Formatter().parse(english))
        self.words = sorted((words for words, *_ in parts), key=len, reverse=True)
        self._names = [name for _, name, _, _ in parts if name is not None]
        stretches = [""]
        for words, name, spec, _ in parts:
            stretches[-1] += re.escape(words)
            if spec or name in _FIGURES:
                stretches[-1] += _FIGURE
            elif name is not None:
                stretches.append("(.*?)")
        # A value ends where the next words first fit. Never going back on that keeps the time linear in the text.
        self._pattern = "".join(f"(?>{stretch})" for stretch in stretches[:-1]) + stretches[-1]
        self._translated = translated
        self._has_words = any(sign.isalpha() for words in self.words for sign in words)

    def fill(self, text: str, language: str, depth: int) -> str | None:
        # The plain search spares compiling a pattern for each of the many templates that cannot match.
        if not all(words in text for words in self.words):
            return None
        match = re.fullmatch(self._pattern, text, re.DOTALL)
        if match is None:
            return None
        found = dict(zip(self._names, match.groups(), strict=True))
        values = {
            name: value if name in _USERS_TEXT else _translate(value, language, depth + 1)
            for name, value in found.items()
        }
        if values == found and not self._has_words:
            return text
        filled = ""
        for words, name, *_ in Formatter().parse(self._translated):
            filled += words
            if name is not None:
                value = values[name] if values[name] == found[name] else _without_repeat(words, values[name])
                filled += _in_one_piece(value) if language in RIGHT_TO_LEFT else value
        return filled


def _without_repeat(before: str, label: str) -> str:
    """Where the sentence has just said "run", in any grammatical case, the label "Run 12" becomes "12"."""
    numbered = re.fullmatch(r"(\w{4,})\w (\d.*)", label)
    last_word = before.removesuffix(" ").rpartition(" ")[2]
    return numbered[2] if numbered and last_word.casefold().startswith(numbered[1].casefold()) else label


def _in_one_piece(value: str) -> str:
    """Keeps a sign, a unit or a Latin name in its own order inside a right-to-left sentence.

    Marks are used, not isolates, because these sentences also go into spreadsheets, and not all know isolates.
    """
    if re.fullmatch(r"[\d.,]*", value) or re.search("[\u0600-\u06ff]", value):
        return value
    return f"{_LEFT_TO_RIGHT_MARK}{value}{_LEFT_TO_RIGHT_MARK}{_RIGHT_TO_LEFT_MARK}"


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every English text that has a translation."""
    found = gettext.translation("messages", CATALOGUES, [language], fallback=True)
    return {english: translated for english, translated in getattr(found, "_catalog", {}).items() if english}


@cache
def _templates(language: str) -> list[_Template]:
    """Those with the most words come first, as they are the least likely to match by chance."""
    templates = [_Template(*pair) for pair in catalogue(language).items() if "{" in pair[0]]
    return sorted(templates, key=lambda template: -sum(map(len, template.words)))


@lru_cache(maxsize=2048)
def translate(text: str, language: str) -> str:
    """`text` in another language, or unchanged where the catalogue does not have it."""
    return text if language == "en" or len(text) > _LONGEST_SENTENCE else _translate(text, language, 0)


def _translate(text: str, language: str, depth: int) -> str:
    if depth > _DEEPEST_NESTING or not any(map(str.isalpha, text)):
        return text
    if text in catalogue(language):
        return catalogue(language)[text]
    for template in _templates(language):
        if (filled := template.fill(text, language, depth)) is not None:
            return filled
    return text
