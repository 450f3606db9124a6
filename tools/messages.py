"""Brings the Russian and Persian catalogues into step with the source, and compiles them.

usage: python -m tools.messages

New texts are added with an empty translation, and those no longer used are dropped. Fill the empty ones in the
.po files and run this again.
"""

from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from firmware.language import CATALOGUES, LANGUAGES

ROOT = Path(__file__).parents[1]
TRANSLATED = [language for language in LANGUAGES if language != "en"]

_SOURCES = [("**.py", "python", "say"), ("**.js", "javascript", "t"), ("templates/**", "jinja2", "_")]
_HEADER = """\
# The texts of RetroGC, machine-translated from English. No native speaker has checked them.
# Keep each {placeholder} but not its format, and keep Latin digits and the decimal point.
# After a change, run: python -m tools.messages
#"""


class _Catalogue(Catalog):
    """Without Babel's made-up translator, and without dates, which would change the files at every run."""

    @property  # type: ignore[misc]
    def mime_headers(self) -> list[tuple[str, str]]:
        return [
            ("Project-Id-Version", "RetroGC"),
            ("Language", str(self.locale_identifier)),
            ("MIME-Version", "1.0"),
            ("Content-Type", "text/plain; charset=utf-8"),
            ("Content-Transfer-Encoding", "8bit"),
        ]


def english_texts() -> dict[str, list[str]]:
    """Each text, with the files that use it."""
    texts: dict[str, list[str]] = {}
    for package in ("methods", "firmware", "retrogc", "web"):
        for pattern, parser, keyword in _SOURCES:
            files = [("static/vendor/**", "ignore"), (pattern, parser)]
            for file, _, text, *_ in extract_from_dir(ROOT / package, files, keywords={keyword: None}):
                texts.setdefault(str(text), []).append(f"{package}/{file}")
    return texts


def source_path(language: str) -> Path:
    return CATALOGUES / language / "LC_MESSAGES/messages.po"


def read(language: str) -> dict[str, str]:
    """Each text of the .po file, with its translation."""
    with source_path(language).open("rb") as file:
        return {str(message.id): str(message.string) for message in read_po(file) if message.id}


def main() -> None:
    texts = english_texts()
    for language in TRANSLATED:
        known = read(language)
        catalogue = _Catalogue(language, header_comment=_HEADER, fuzzy=False)
        for text, files in texts.items():
            # Babel takes "% o" in "5 % of" for a printf field, and would flag the message so.
            catalogue.add(text, known.get(text, ""), [(files[0], 0)]).flags.clear()
        with source_path(language).open("wb") as file:
            write_po(file, catalogue, width=0, include_lineno=False)
        with source_path(language).with_suffix(".mo").open("wb") as file:
            write_mo(file, catalogue)
        print(f"{language}: {len(texts)} texts, {sum(not known.get(text) for text in texts)} still to translate")


if __name__ == "__main__":
    main()
