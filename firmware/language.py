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
_LONGEST_SENTENCE = 2000


class _Template:
    def __init__(self, english: str, translated: str) -> None:
        parts = list(Formatter().parse(english))
        self.words = sorted((words for words, *_ in parts), key=len, reverse=True)
        self._names = [name for _, name, _, _ in parts if name is not None]
        self._pattern = "".join(
            re.escape(words) + ("" if name is None else r"(\s*[-+]?[\d.,]+(?:e[-+]?\d+)?)" if spec else "(.*?)")
            for words, name, spec, _ in parts
        )
        self._translated = translated

    def fill(self, text: str, language: str) -> str | None:
        # The plain search spares compiling a pattern for each of the many templates that cannot match.
        if not all(words in text for words in self.words):
            return None
        match = re.fullmatch(self._pattern, text, re.DOTALL)
        if match is None:
            return None
        values = {
            name: value if name in _USERS_TEXT or value == text else translate(value, language)
            for name, value in zip(self._names, match.groups(), strict=True)
        }
        return "".join(words + values.get(name or "", "") for words, name, *_ in Formatter().parse(self._translated))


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
    if language == "en" or len(text) > _LONGEST_SENTENCE or not any(map(str.isalpha, text)):
        return text
    if text in catalogue(language):
        return catalogue(language)[text]
    for template in _templates(language):
        if (filled := template.fill(text, language)) is not None:
            return filled
    return text
