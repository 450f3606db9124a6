"""What can be told of the pages without a browser."""

import re
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.mofile import write_mo

from hw_sim.faults import Fault
from web import pages

ROOT = Path(pages.__file__).parent.parent


def test_the_catalogue_and_the_browser_get_the_same_texts():
    extracted = {text for path in pages.scripts() for _, text, *_ in extract_from_file("javascript", path, {"t": None})}
    assert extracted == set(pages.script_texts())
    assert len(extracted) > 100


def test_every_text_is_a_literal_and_no_script_writes_markup():
    for path in pages.scripts():
        source = path.read_text(encoding="utf-8").replace("function t(", "")
        assert not re.search(r'\bt\((?!\s*")|innerHTML|outerHTML|insertAdjacentHTML|document\.write', source), path


def test_ids_from_the_api_have_their_words():
    def script(name):
        return (pages.STATIC / "pages" / "settings" / name).read_text(encoding="utf-8")

    assert set(re.findall(r"(\w+): t\(", script("training.js"))) == set(Fault)
    kinds = "backup|batch|clock|column|delivery|instrument|method|result|run|session|settings|token|user"
    recording = [
        source
        for package in ("firmware", "web", "retrogc")
        for path in (ROOT / package).rglob("*.py")
        if re.search(r"audit\.record\(|appliance\.command\(", source := path.read_text(encoding="utf-8"))
    ]
    actions = {action for source in recording for action in re.findall(rf'"((?:{kinds})\.[a-z_]+)"', source)}
    assert "result.approve" in actions
    assert actions <= set(re.findall(r'"([\w.]+)": t\(', script("audit.js")))


def test_the_browser_gets_only_its_own_words(lab, tmp_path, monkeypatch):
    catalogue = Catalog(locale="ru")
    catalogue.add("Stop", "Стоп")
    catalogue.add("Sign in to do this.", "Войдите.")
    (tmp_path / "ru" / "LC_MESSAGES").mkdir(parents=True)
    with (tmp_path / "ru" / "LC_MESSAGES" / "messages.mo").open("wb") as file:
        write_mo(file, catalogue)
    monkeypatch.setattr(pages, "CATALOGUES", tmp_path)
    lab.restart_service()
    assert lab.app.test_client().get("/words/ru.json").json == {"Stop": "Стоп"}


def test_the_laboratorys_language_holds_until_a_person_chooses(lab, api):
    api("PATCH", "/settings", {"laboratory": {"language": "fa"}})
    client = lab.app.test_client()
    assert '<html lang="fa" dir="rtl">' in client.get("/").text
    client.set_cookie("language", "ru")
    assert '<html lang="ru" dir="ltr">' in client.get("/").text


def test_scripts_and_words_are_revalidated_so_that_an_upgrade_shows(lab):
    client = lab.app.test_client()
    for path in ("/static/main.js", "/words/ru.json"):
        with client.get(path) as answer, client.get(path, headers={"If-None-Match": answer.headers["ETag"]}) as again:
            assert (answer.headers["Cache-Control"], again.status_code) == ("no-cache", 304)
