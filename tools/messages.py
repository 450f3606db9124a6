"""Brings the Russian and Persian catalogues into step with the source, and compiles them.

usage: python -m tools.messages

New texts are added with an empty translation, and those no longer used are dropped. Fill the empty ones in the
.po files and run this again.
"""

import io
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from firmware.language import CATALOGUES, LANGUAGES

ROOT = Path(__file__).parents[1]
TRANSLATED = [language for language in LANGUAGES if language != "en"]

_SOURCES = [("static/vendor/**", "ignore"), ("**.py", "python"), ("**.js", "javascript"), ("templates/**", "jinja2")]
_KEYWORDS = dict.fromkeys(("say", "t", "_"))


def english_texts() -> dict[str, list[str]]:
    """Each text, with the files that use it."""
    texts: dict[str, list[str]] = {}
    for package in ("methods", "firmware", "retrogc", "web"):
        for file, _, text, *_ in extract_from_dir(ROOT / package, _SOURCES, keywords=_KEYWORDS):
            texts.setdefault(str(text), []).append(f"{package}/{file}")
    return texts


def source_path(language: str) -> Path:
    return CATALOGUES / language / "LC_MESSAGES/messages.po"


def read(language: str) -> Catalog:
    with source_path(language).open("rb") as file:
        return read_po(file)


def compiled(catalogue: Catalog) -> bytes:
    buffer = io.BytesIO()
    write_mo(buffer, catalogue)
    return buffer.getvalue()


def main() -> None:
    texts = english_texts()
    for language in TRANSLATED:
        catalogue = read(language)
        known = {message.id: message.string for message in catalogue if message.id}
        for text in known:
            del catalogue[text]
        for text, files in texts.items():
            # Babel takes "% o" in "5 % of" for a printf field, and would flag the message so.
            catalogue.add(text, known.get(text, ""), [(files[0], None)]).flags.clear()
        with source_path(language).open("wb") as file:
            write_po(file, catalogue, width=0, include_lineno=False, ignore_obsolete=True)
        source_path(language).with_suffix(".mo").write_bytes(compiled(read(language)))
        print(f"{language}: {len(texts)} texts, {sum(not known.get(text) for text in texts)} still to translate")


if __name__ == "__main__":
    main()
