"""One person at the touchscreen and another at a PC: neither overwrites what they have not seen."""

import re

import pytest
from playwright.sync_api import expect

from tests.appliance import ASSAY_METHOD, STANDARDS, imported_batch, peaks_csv
from tests.web.browser.screen import Screen
from tests.web.browser.test_run import place

SAMPLE = "/runs/4"
MERGE = """async (cases) => {
  const { merge } = await import("/static/editing/merge.js");
  const asked = ({ path, both }) => (both ? [["?", ...path, both].flat()] : `?${path.join(".")}`);
  return Promise.all(cases.map(([seen, mine, theirs]) => merge({ seen, mine, theirs }, asked)));
}"""


@pytest.fixture
def pc(browser, screen, lab):
    with Screen(browser, screen.address, lab, size=(1280, 800), touch=False) as pc:
        yield pc.sign_in("administrator")


@pytest.fixture
def assayed(api):
    """Run 4 holds 1.5 g/L of X, and unnamed peaks at 2 and 3 min."""
    imported_batch(
        api, api.post("/methods", ASSAY_METHOD)["id"], [*STANDARDS, ("sample", {"name": "S"}, [150, 40, 60])]
    )


def changes_sent(screen):
    sent = []
    screen.page.on(
        "request", lambda request: request.method in ("PATCH", "PUT") and sent.append(request.post_data_json)
    )
    return sent


def hold_back_news(screen):
    """A page that thinks it is hidden does not poll, so it learns nothing until it saves."""
    screen.page.add_init_script("Object.defineProperty(document, 'hidden', { value: true })")


def poll(screen):
    """As the next few seconds would."""
    for _ in range(4):
        screen.page.evaluate("async () => (await import('/static/core/status.js')).pollNow()")


def save(screen):
    screen.tap("Save")
    expect(screen.page.locator(".dialog")).to_have_count(0)


def correct_dilution(screen, text):
    screen.tap("More")
    screen.tap("Correct the entries")
    screen.field(re.compile("Dilution")).fill(text)
    screen.tap("Typing mistake")
    screen.tap("Save")


def delete_peak(screen, time_min):
    screen.page.touchscreen.tap(*place(screen, time_min))
    screen.tap("Delete the peak")
    expect(screen.control("Undo")).to_be_enabled()


def save_edits(screen):
    screen.tap("Save")
    screen.tap("Not a peak")
    screen.tap("Save")


def test_a_peak_edit_is_previewed_and_saved_on_the_dilution_that_was_corrected_meanwhile(screen, pc, api, assayed):
    sent = changes_sent(screen)
    hold_back_news(screen)
    screen.sign_in("operator").open(SAMPLE[1:]).tap("Edit peaks")
    correct_dilution(pc.open(SAMPLE[1:]), "10")
    pc.sees(re.compile(r"Dilution.*: 10"))

    delete_peak(screen, 1)
    screen.sees(re.compile(r"1(5\.0|4\.9)\d* → "), screen.page.locator(".hint"))
    screen.tap("Undo")
    expect(screen.control("Undo")).to_be_disabled()
    delete_peak(screen, 2)
    save_edits(screen)
    screen.sees("The edits have been saved.")

    assert [list(body["fields_patch"]) for body in sent] == [["edits"]]
    assert api.get("/results/1")["values"]["X"] == pytest.approx(15, rel=0.01)
    poll(pc)
    pc.sees(re.compile(r"Manual edits\s*1"))


def test_two_peoples_peak_edits_are_both_shown_and_can_both_be_kept(screen, api, assayed):
    screen.sign_in("operator").open(SAMPLE[1:]).tap("Edit peaks")
    delete_peak(screen, 2)
    api("PATCH", SAMPLE, {"fields_patch": {"edits": [{"action": "delete", "rt_min": 3}]}, "reason": "r"})
    poll(screen)
    screen.sees("Someone else has edited these peaks too.")
    save_edits(screen)
    screen.sees(re.compile(r"Keep theirs\s*The peak at 3.000 min was deleted"))
    screen.tap_row("Keep both")
    screen.sees("The edits have been saved.")
    assert [peak["rt_min"] for peak in api.get(SAMPLE)["view"]["peaks"]] == [pytest.approx(1, abs=0.01)]


def test_a_waiting_lines_masses(screen, pc, lab, api):
    def stored():
        return api.get("/runs/1")["run"]["fields"]

    def weigh_on_pc(label, text):
        pc.tap_row("Petrol")
        pc.field(label).fill(text)
        save(pc)

    line = {"role": "sample", "fields": {"name": "Petrol", "sample_g": 7.0, "istd_g": 0.28}}
    api.post("/batches", {"method_id": lab.method_id("d5599"), "lines": [line]})
    screen.sign_in("operator").open("batches/1").tap_row("Petrol")
    screen.field("Sample, g").fill("")
    screen.enter("Sample, g", "7.")
    pc.open("batches/1")
    weigh_on_pc("Internal standard, g", "0.31")
    weigh_on_pc("Sample, g", "7.2")
    poll(screen)
    expect(screen.field("Internal standard, g")).to_have_value("0.31")
    screen.type("5")
    expect(screen.field("Sample, g")).to_have_value("7.5")

    screen.tap("Save")
    screen.sees("Sample, g", screen.front)
    expect(screen.front.locator(".row")).to_have_text(["Keep mine7.5", "Keep theirs7.2"])
    screen.check_layout()
    screen.tap("Close")
    expect(screen.field("Sample, g")).to_have_value("7.5")
    assert stored()["sample_g"] == 7.2

    # This change comes after the page has last looked, so only If-Match can catch it.
    screen.expected_errors = ["412"]
    screen.tap("Save")
    screen.sees("Keep mine")
    api("PATCH", "/runs/1", {"fields_patch": {"istd_g": 0.33}})
    with screen.page.expect_response(lambda answer: answer.status == 412):
        screen.tap_row("Keep mine")
    expect(screen.page.locator(".dialog")).to_have_count(0)
    assert stored() == {"name": "Petrol", "sample_g": 7.5, "istd_g": 0.33}


def test_a_methods_settings(screen, pc, api):
    path = f"/methods/{api.post('/methods', ASSAY_METHOD)['id']}"
    sent = changes_sent(screen)
    screen.sign_in("administrator").open(path[1:])
    screen.field("End of the solvent, min").fill("0.4")
    screen.field(re.compile("^Unit")).fill("ppm")
    pc.open(path[1:])
    pc.field(re.compile("^Unit")).fill("mg/L")
    pc.field("Initial hold, min").fill("3")
    pc.tap("Save")
    pc.sees("Save a new version")
    save(pc)
    poll(screen)
    screen.sees("Version 2")
    screen.sees("A run lasts 3.0 min.")

    screen.tap("Save")
    screen.sees("Save a new version")
    screen.tap("Save")
    expect(screen.front.locator(".row")).to_have_text(["Keep mineppm", "Keep theirsmg/L"])
    screen.tap_row("Keep theirs")
    screen.sees("Version 3")
    assert [body["method_patch"] for body in sent] == [{"settings": {"solvent_end_min": 0.4}}]
    method = api.get(path)["method"]
    assert method["settings"] == {**ASSAY_METHOD["settings"], "unit": "mg/L", "solvent_end_min": 0.4}
    assert method["program"]["initial_hold_min"] == 3


def test_every_other_form_keeps_a_change_that_it_has_not_seen(screen, lab, api, assayed):
    hold_back_news(screen)
    screen.sign_in("administrator").open("settings/laboratory").field("Address").fill("Dock 4")
    api("PATCH", "/settings", {"laboratory": {"name": "North"}})
    screen.tap("Save")
    screen.sees("Saved.")
    assert {"name": "North", "address": "Dock 4"}.items() <= api.get("/settings")["laboratory"].items()

    user = f"/users/{lab.user('viewer').id}"
    screen.visit("settings/users")
    screen.tap_row("viewer")
    screen.field("Role").select_option("Operator")
    api("PATCH", user, {"disabled": True})
    save(screen)
    assert {"role": "operator", "disabled": True}.items() <= api.get(user).items()

    screen.visit("batches/1")
    screen.tap("More")
    screen.tap("Name and injection")
    screen.field("Name of the batch").fill("Monday")
    api("PATCH", "/batches/1", {"manual": True})
    save(screen)
    screen.tap("More")
    screen.tap("Reprocess the batch")
    screen.field("Reason").fill("solvent")
    screen.field("End of the solvent, min").fill("0.4")
    api.post("/batches/1/reprocess", {"settings_patch": {"unit": "ppm"}, "reason": "r"})
    screen.tap("Reprocess")
    screen.sees("The batch has been reprocessed.")
    batch = api.get("/batches/1")
    assert {"name": "Monday", "manual": True}.items() <= batch["batch"].items()
    assert {"unit": "ppm", "solvent_end_min": 0.4}.items() <= batch["settings"].items()

    screen.visit("quality")
    screen.tap("Name and limit")
    screen.field("Name of the column").fill("DB-1")
    api("PATCH", "/column", {"max_c": 300})
    save(screen)
    screen.tap("Name and limit")
    screen.field("Highest temperature, °C").fill("400")
    api.post("/column-change", {"name": "Wax", "max_c": 300})
    screen.tap("Save")
    screen.sees("Another column has been fitted meanwhile.")
    columns = [(each["name"], each["max_c"]) for each in api.get("/column-history")["entries"]]
    assert columns == [("Wax", 300), ("DB-1", 300), ("", 300)]


def test_the_order_of_lines_and_their_removal(screen, lab, api):
    lines = [{"role": "sample", "fields": {"name": name}} for name in "abcd"]
    api.post("/batches", {"method_id": lab.method_id("custom"), "lines": lines})
    hold_back_news(screen)
    screen.sign_in("operator").open("batches/1")
    titles = screen.page.locator("main .row strong")

    api("PUT", "/batches/1/order", {"run_ids": [4, 3]})
    screen.tap("More for line 2")
    screen.tap("Run this next")
    expect(titles).to_have_text(list("badc"))

    api("PUT", "/batches/1/order", {"run_ids": [1, 2]})
    screen.tap("More for line 3")
    screen.tap("Run this next")
    expect(screen.front.locator(".row")).to_have_text([re.compile("mine.*: d.*: b.*: a"), re.compile(": a.*: b.*: d")])
    screen.tap_row("Keep theirs")
    expect(titles).to_have_text(list("abdc"))

    screen.tap("More for line 1")
    api("PATCH", "/runs/1", {"fields_patch": {"dilution": 5}})
    screen.tap("Remove")
    screen.sees("This has been changed since you opened it.")
    assert [run["name"] for run in api.get("/batches/1")["runs"]] == list("abdc")


def test_changes_are_merged_by_field_and_by_cell_but_never_across_rows_that_have_moved(screen):
    a, b, c, d = ({"name": name, "min": 1} for name in "abcd")
    late, later = {**a, "min": 2}, {**a, "min": 3}
    # What was seen, mine, theirs, and the outcome, with ? where a person is asked.
    cases = [
        ({"m": {"x": 1, "y": 1}}, {"m": {"x": 2, "y": 1}}, {"m": {"x": 1}}, {"m": {"x": 2}}),
        ({}, {"m": {"x": 1}}, {"m": {"y": 2}}, {"m": {"x": 1, "y": 2}}),
        ({"x": None}, {"y": 1}, {"x": 2}, {"x": 2, "y": 1}),
        ({"x": 1}, {"x": 2}, {"x": 2, "y": 1}, {"x": 2, "y": 1}),
        ({"x": 1}, {"x": 0}, {}, {"x": "?x"}),
        ({"x": 1}, {}, {"x": 0}, {"x": "?x"}),
        ([1, 2], [1, 3], [4, 2], "?"),
        ([a, b], [late, b], [{**a, "on": True}, b, c], [{**late, "on": True}, b, c]),
        ([a, b], [late, b], [later, b], ["?0", b]),
        ([a, b], [late, b], [b], "?"),
        ([a, b], [late, b], [b, c], "?"),
        ([a, b], [late, b], [b, a], "?"),
        ([a], [a, c], [a, d], [a, ["?", d, c]]),
        ([a], [a, c, d], [a, c], [a, c, d]),
    ]
    assert screen.open("settings").page.evaluate(MERGE, [list(case[:3]) for case in cases]) == [
        case[3] for case in cases
    ]


def test_a_correction_says_first_that_it_undoes_an_approval(screen, api, assayed):
    def result():
        return api.get("/results")["results"][0]["approved"], round(api.get("/results/1")["values"]["X"], 1)

    screen.expected_errors = ["409"]
    api.post("/results/1/approve", {"revision": api.get("/results/1")["number"]})
    correct_dilution(screen.sign_in("operator").open(SAMPLE[1:]), "10")
    screen.sees("Approvals that this would undo: 1.")
    screen.check_layout()
    screen.tap("Cancel")
    expect(screen.field(re.compile("Dilution"))).to_have_value("10")
    assert result() == (True, 1.5)

    screen.tap("Save")
    screen.tap("Undo the approvals")
    expect(screen.page.locator(".dialog")).to_have_count(0)
    assert result() == (False, 15)

    api.post("/results/1/approve", {"revision": api.get("/results/1")["number"]})
    screen.visit("batches/1")
    screen.tap("More")
    with screen.page.expect_file_chooser() as choosing:
        screen.tap("Import files")
    choosing.value.set_files({"name": "S.csv", "mimeType": "text/csv", "buffer": peaks_csv([500], seed=9)})
    screen.tap("Import")
    screen.tap("Undo the approvals")
    expect(screen.page.locator(".dialog")).to_have_count(0)
    assert [run["name"] for run in api.get("/batches/1")["runs"][3:]] == ["S", "S"]
    assert result() == (False, 10)
