"""The one page that the browser loads, and the words of its scripts. All its data comes through the API."""

import json
import re
from functools import cache
from pathlib import Path
from typing import cast

from flask import Flask, Response, render_template, request
from flask_babel import Babel, force_locale, gettext

from firmware.language import CATALOGUES, LANGUAGES, RIGHT_TO_LEFT, Language
from web.access import current_site
from web.wording import asked_language

STATIC = Path(__file__).parent / "static"

_TRANSLATED = re.compile(r'\bt\(\s*("(?:[^"\\]|\\.)*")')


def register(app: Flask) -> None:
    """The pages hold no data, so anyone may load them."""
    Babel(app, default_translation_directories=str(CATALOGUES), locale_selector=_language)
    app.add_url_rule("/", "page", _page)
    app.add_url_rule(f"/words/<any({', '.join(LANGUAGES)}):language>.json", "words", _words)


def scripts() -> list[Path]:
    return sorted(path for path in STATIC.rglob("*.js") if "vendor" not in path.relative_to(STATIC).parts)


@cache
def script_texts() -> list[str]:
    """Every text that a script passes to `t`."""
    found = (literal for path in scripts() for literal in _TRANSLATED.findall(path.read_text(encoding="utf-8")))
    return sorted(set(map(json.loads, found)))


def _language() -> Language:
    return cast(Language, asked_language() or current_site().appliance.store.settings.current.laboratory.language)


def _page() -> str:
    language = _language()
    return render_template("page.html", language=language, direction="rtl" if language in RIGHT_TO_LEFT else "ltr")


def _words(language: str) -> Response:
    """The catalogue also holds every check and fault, which the API translates. The browser is spared those."""
    with force_locale(language):
        words = {text: word for text in script_texts() if (word := gettext(text)) != text}
    response = Response(json.dumps(words, ensure_ascii=False, separators=(",", ":")), mimetype="application/json")
    response.cache_control.no_cache = True
    response.add_etag()
    response.make_conditional(request)
    return response
