"""Entering samples, and editing a queue."""

import re

import pytest
from playwright.sync_api import expect

from tests.appliance import QUICK_METHOD, peaks_csv
from tests.web.browser.screen import Screen

PARSE = """async ([text, limits]) => {
  const { parseNumber } = await import("/static/core/numbers.js");
  try { return parseNumber(text, limits); } catch (problem) { return "refused"; }
}"""


def new_batch(api, method_id, *names):
    lines = [{"role": "sample", "fields": {"name": name}} for name in names]
    return api.post("/batches", {"method_id": method_id, "lines": lines})["batch"]["id"]


def queue(api):
    return [(run["name"], run["state"]) for run in api.get("/batches/1")["runs"]]


def test_numbers_as_people_type_them(browser, screen, lab):
    screen.open("settings")
    texts = ("7.0123", "7,0123", "0,280", " ,5 ", "۷٫۰۱", "٧٫٠١", "۱۲", "−3", "1e-3", "\u200f۰،۵", "1.234")
    readings = dict(zip(texts, (7.0123, 7.0123, 0.28, 0.5, 7.01, 7.01, 12, -3, 0.001, 0.5, 1.234), strict=True))
    refused = ("1,234", "1,234.5", "1.234,5", "1 234", "۱٬۲۳۴", "1/5", "0x10", "1e999", "7 g", "")
    readings |= dict.fromkeys(refused, "refused")
    assert {text: screen.page.evaluate(PARSE, [text, {}]) for text in readings} == readings
    assert screen.page.evaluate(PARSE, ["1,234", {"maximum": 100}]) == 1.234
    assert screen.page.evaluate(PARSE, ["0", {"exclusiveMinimum": 0}]) == "refused"
    assert screen.page.evaluate(PARSE, ["1.5", {"type": "integer"}]) == "refused"
    with Screen(browser, screen.address, lab, language="ru") as russian:
        assert russian.open("settings").page.evaluate(PARSE, ["1,234", {}]) == 1.234


def test_samples_are_typed_in_three_alphabets_pasted_and_uploaded(screen, lab, api):
    screen.sign_in("operator").open(f"batches/new?method={lab.method_id('d5599')}")
    screen.enter("Name", "A")
    for word in ("Бя", "پژ"):
        screen.press("Next alphabet")
        screen.check_layout()
        screen.type(word)
    screen.field("Sample, g").first.fill("7,012")
    screen.field("Internal standard, g").first.fill("۰٫۲۸")
    screen.tap("Paste a list")
    screen.field("Samples").fill("Pasted\t7,05\t0,281\n")
    screen.tap("Add")
    expect(screen.field("Name").nth(1)).to_have_value("Pasted")
    with screen.page.expect_file_chooser() as choosing:
        screen.tap("Upload a list")
    listed = "name;sample_g;istd_g\r\nБензин;6,9;0,27\r\n".encode("utf-8-sig")
    choosing.value.set_files({"name": "list.csv", "mimeType": "text/csv", "buffer": listed})
    expect(screen.field("Name").nth(2)).to_have_value("Бензин")

    screen.tap("Make the sequence")
    screen.sees("can be read in two ways. Write 7.012 or 7012.")
    screen.press("Clear")
    screen.type("7.012")
    screen.tap("Make the sequence")

    screen.sees("Sequence")
    screen.sees("Not started")
    assert [run["fields"] for run in api.get("/batches/1")["runs"] if run["role"] == "sample"] == [
        {"name": "AБяپژ", "sample_g": 7.012, "istd_g": 0.28},
        {"name": "Pasted", "sample_g": 7.05, "istd_g": 0.281},
        {"name": "Бензин", "sample_g": 6.9, "istd_g": 0.27},
    ]


def test_masses_that_cannot_be_right_are_explained_before_the_next_line(screen, lab, api):
    line = {"role": "calibration", "fields": {"masses_g": {"mtbe": None}}}
    api.post("/batches", {"method_id": lab.method_id("d5599"), "lines": [line]})
    screen.sign_in("operator").open("batches/1").tap("Fill in (1)")
    screen.sees("Line 1")
    screen.type("15\t0.4\t10")
    screen.tap("Save")
    screen.sees("weigh more than the whole standard")
    screen.field("MTBE").fill("1.5")
    screen.tap("Save")
    expect(screen.control("Start")).to_be_visible()


def test_typed_samples_are_not_lost_to_a_stray_tap(screen, lab):
    screen.sign_in("operator").open(f"batches/new?method={lab.method_id('d6417')}")
    screen.enter("Name", "oil")
    screen.tap(screen.page.get_by_role("navigation").get_by_role("link", name="Results"))
    screen.sees("Leave without saving?")
    screen.tap("Close")
    expect(screen.field("Name").first).to_have_value("oil")


def test_the_queue_is_edited_while_it_runs(screen, lab, api):
    api.post(f"/batches/{new_batch(api, api.post('/methods', QUICK_METHOD)['id'], 'a', 'b', 'c')}/start")
    screen.sign_in("operator").open("batches/1")
    titles = screen.page.locator(".row strong")

    screen.tap("Add a run")
    screen.enter("Name", "d")
    screen.field("Simulated vial").select_option("Empty vial")
    screen.tap("Add")
    expect(titles).to_have_text(list("abcd"))
    for line, action, order in ((4, "Run this next", "adbc"), (3, "Repeat", "adbbc"), (5, "Skip", "adbbc")):
        screen.tap(f"More for line {line}")
        screen.check_layout()
        screen.tap(action)
        expect(titles).to_have_text(list(order))
    screen.sees("Skipped")
    screen.tap("Reorder")
    screen.tap("Move down")
    expect(titles).to_have_text(list("abdbc"))

    lab.finish_batch()
    assert queue(api) == [*((name, "complete") for name in "abdb"), ("c", "skipped")]
    assert api.get("/batches/1")["runs"][2]["vial"] == "Empty vial"
    assert screen.download("PDF").startswith(b"%PDF-")


def test_files_are_imported_and_a_bad_one_is_explained(screen, lab, api):
    screen.expected_errors = ["400"]
    new_batch(api, lab.method_id("custom"))
    screen.sign_in("operator").open("batches/1")
    screen.tap("More")
    with screen.page.expect_file_chooser() as choosing:
        screen.tap("Import files")
    files = {"Lot 5.csv": peaks_csv([30, 10]), "notes.csv": b"nothing here"}
    choosing.value.set_files([{"name": name, "mimeType": "text/csv", "buffer": data} for name, data in files.items()])

    screen.tap("Import")
    screen.sees("notes.csv")
    screen.tap("Import")
    screen.sees("notes.csv", screen.page.locator(".dialog-problem"))
    screen.tap("Close")
    screen.tap("End the batch")
    screen.sees("End the batch?")
    screen.tap("End the batch")

    screen.sees("Finished")
    assert queue(api) == [("Lot 5", "complete")]


def test_a_run_is_typed_from_a_recorders_chart(screen, lab, api):
    preset = api.get(f"/methods/{lab.method_id('gost25219-a')}")["method"]
    new_batch(api, api.post("/methods", {**preset, "name": "Chart", "settings": {"factors": "theoretical"}})["id"])
    screen.sign_in("operator").open("batches/1")
    screen.tap("More")
    screen.tap("Type a run from a chart")
    screen.enter("Name", "paper")
    for row in ("C6\t50\t2", "C7\t100\t3"):
        screen.tap("Add a row")
        screen.type(row)
    screen.check_layout()
    screen.tap("Save")

    screen.tap(screen.page.locator("a[href^='#/results/']").filter(has_text=re.compile("paper")))
    screen.sees("C7", screen.page.locator(".verdict"))
    [run] = api.get("/batches/1")["runs"]
    assert run["source"] == "typed"
    assert run["fields"]["peaks"][1] == {"acid": "C7", "height_mm": 100, "width_mm": 3}
    assert sum(api.get("/results/1")["values"].values()) == pytest.approx(100)
