import re
from string import Formatter

import pytest

from firmware import language as module
from firmware.language import catalogue, translate
from tools import messages

pytestmark = pytest.mark.parametrize("language", messages.TRANSLATED)

FIGURES = {"area", "carbon", "hours", "minutes", "number", "percent", "size"}


@pytest.fixture(scope="module")
def texts():
    return messages.english_texts()


def fields(template):
    return {name: spec for _, name, spec, _ in Formatter().parse(template) if name is not None}


def unmarked(text):
    return re.sub("[\u200e\u200f]", "", text)


def expected(template, language, **values):
    return unmarked(catalogue(language)[template].format(**values))


def test_every_text_has_a_translation(texts, language):
    known = messages.read(language)
    assert len(texts) > 1000
    assert [text for text in texts if not known.get(text)] == [], "run python -m tools.messages, and translate these"


def test_the_compiled_catalogue_is_that_of_the_source(language):
    assert catalogue(language) == messages.read(language)


def test_translations_keep_placeholders_and_have_no_formats(language):
    for english, translated in catalogue(language).items():
        assert fields(translated) == dict.fromkeys(fields(english), ""), english


def test_translations_keep_figures_commands_and_latin_digits(language):
    def kept(text):
        words = "".join(words for words, *_ in Formatter().parse(text))
        return sorted(re.findall(r"`[^`]+`|--[a-z-]+|\d+(?:\.\d+)*", words))

    for english, translated in catalogue(language).items():
        assert kept(translated) == kept(english), english


def test_no_template_shadows_another(texts, language):
    wrong = []
    for english, files in texts.items():
        if all(file.endswith(".js") for file in files) or english not in catalogue(language):
            continue  # The page fills its own templates.
        values = {
            name: format(11.5 + index, spec) if spec else str(11 + index) if name in FIGURES else f"Zq-{index}"
            for index, (name, spec) in enumerate(fields(english).items())
        }
        filled = "".join(words + values.get(name, "") for words, name, *_ in Formatter().parse(english))
        if unmarked(translate(filled, language)) != expected(english, language, **values):
            wrong.append((english, translate(filled, language)))
    assert wrong == []


@pytest.mark.parametrize("text", ["Tank 7: top (wet)", "Run of the mill", "Area B", "{run} %s", "Проба 5", "12.5", ""])
def test_other_text_is_unchanged(text, language):
    assert translate(text, language) == text


@pytest.mark.parametrize("name", ["Water", "Blank", "Standard 1", "{sample}", "Oil: Water"])
def test_the_name_of_a_sample_stays_as_typed(name, language):
    template = "{sample} has no result, because the standards gave no curve."
    assert unmarked(translate(template.format(sample=name), language)) == expected(template, language, sample=name)


def test_sentences_inside_sentences_are_translated(language):
    reading = expected("It jumped from {before:.0f} to {after:.0f} °C.", language, before=50, after=900)
    fault = expected("The oven's temperature cannot be read. {cause}", language, cause=reading)
    text = "A fault must be cleared first. The oven's temperature cannot be read. It jumped from 50 to 900 °C."
    whole = expected("A fault must be cleared first. {cause}", language, cause=fault)
    assert unmarked(translate(text, language)) == whole


def test_a_label_does_not_repeat_the_word_before_it(language):
    sentence = {"ru": "В анализе 12 нет сигнала.", "fa": "آنالیز 12 سیگنالی ندارد."}
    assert translate("Run 12 holds no signal.", language) == sentence[language]


def test_a_sign_stays_with_its_number(language):
    sentence = translate("It reads -250 °C, which cannot be true.", language)
    assert {"ru": " -250 ", "fa": " \u200e-250\u200e\u200f "}[language] in sentence


@pytest.mark.parametrize("piece", ["a: ", "a (b) ", "Line 1: ", ": a is , in ", "1"])
def test_a_long_name_of_repeated_pieces_takes_few_steps(piece, language, monkeypatch):
    calls = []
    inner = module._translate
    monkeypatch.setattr(module, "_translate", lambda *arguments: calls.append(1) or inner(*arguments))
    translate.cache_clear()
    name = piece * (1900 // len(piece))
    translate(f"{name} holds no signal.", language)
    assert 2 <= len(calls) < 200
