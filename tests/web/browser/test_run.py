"""Looking at a chromatogram, correcting it by hand, and what that does to its result."""

import re

import pytest
from playwright.sync_api import expect

from tests.appliance import QUICK_METHOD, form, peaks_csv
from tests.web.browser.screen import Screen

COMPOUNDS = [{"name": "Alpha", "rt_min": 1}, {"name": "Beta", "rt_min": 2}, {"name": "Gamma", "rt_min": 4.5}]


@pytest.fixture(autouse=True)
def imported(api):
    """Run 1 has peaks of 50, 30 and 20 % at 1, 2 and 3 min."""
    settings = {"compounds": COMPOUNDS, "limits": [{"key": "Alpha", "max": 55}]}
    api.post("/batches", {"method_id": api.post("/methods", {**QUICK_METHOD, "settings": settings})["id"]})
    for name, areas in (("Lot 1", [500, 300, 200]), ("Lot 2", [700, 300])):
        api("POST", "/batches/1/files", **form(peaks_csv(areas), line={"role": "sample", "fields": {"name": name}}))
    api.post("/batches/1/finish")


def shown_min(screen):
    return [
        float(each)
        for each in re.findall(r"-?\d+\.\d+", screen.page.locator(".stage .chart").get_attribute("aria-label"))
    ]


def place(screen, time_min, height=0.5):
    """Of a time, at a share of the plot's height."""
    box, (start, end) = screen.page.locator(".stage .u-over").bounding_box(), shown_min(screen)
    return box["x"] + box["width"] * (time_min - start) / (end - start), box["y"] + box["height"] * (1 - height)


def edit(screen):
    screen.sign_in("operator").open("runs/1").tap("Edit peaks")
    screen.sees("Preview")


def save(screen):
    screen.tap("Save")
    screen.tap("Wrong baseline")
    screen.tap("Save")
    screen.sees("The edits have been saved.")


def test_zoom_and_pan_by_touch(screen):
    screen.open("runs/1")
    screen.drag((place(screen, 1.5), place(screen, 2.5)))
    assert shown_min(screen) == pytest.approx([1.5, 2.5], abs=0.02)
    screen.drag((place(screen, 2.3), place(screen, 1.8)))
    assert shown_min(screen) == pytest.approx([2, 3], abs=0.03)
    screen.drag((place(screen, 2.4), place(screen, 2.3)), (place(screen, 2.6), place(screen, 2.7)))
    assert shown_min(screen) == pytest.approx([2.25, 2.75], abs=0.04)
    screen.tap("Show the whole run")
    screen.page.touchscreen.tap(*place(screen, 2))
    screen.sees(re.compile(r"Beta.*Area (300|299\.)"), screen.page.locator(".hint"))


def test_zoom_by_mouse_and_overlay(browser, screen, lab):
    with Screen(browser, screen.address, lab, size=(1280, 800), touch=False) as desktop:
        desktop.open("runs/1")
        desktop.page.mouse.move(*place(desktop, 2))
        desktop.page.mouse.wheel(0, -300)
        expect(desktop.page.locator(".stage .chart")).not_to_have_attribute("aria-label", re.compile("from 0.000"))
        assert shown_min(desktop) == pytest.approx([1, 3.5], abs=0.03)
        desktop.tap("Overlay")
        desktop.tap(desktop.field("Lot 2 (2)"))
        desktop.tap("Show")
        desktop.sees("Lot 2 (2)", desktop.page.locator(".legend"))
        desktop.tap("More")
        assert desktop.download("Trace as CSV").startswith(b"time_min,signal_mV")


def test_dragging_a_limit_to_the_apex_halves_the_peak_and_supersedes_the_result(screen, api):
    edit(screen)
    screen.drag((place(screen, 0.6), place(screen, 1.4)))
    screen.page.touchscreen.tap(*place(screen, 1))
    peak = api.get("/runs/1")["view"]["peaks"][0]
    screen.drag((place(screen, peak["end_min"], 0.75), place(screen, 1.05, 0.75)))
    screen.sees("→", screen.page.locator(".hint"))
    screen.check_layout()
    assert api.get("/results/1")["number"] == 1
    save(screen)

    [moved] = api.get("/runs/1")["run"]["fields"]["edits"]
    assert (moved["action"], moved["side"], moved["to_min"]) == ("limit", "end", pytest.approx(1.05, abs=0.005))
    assert api.get("/results/1")["values"]["Alpha"] < 49
    screen.visit("results/1")
    screen.sees("A limit of the peak at 1.000 min was moved")
    screen.sees("Wrong baseline")
    screen.tap_row("Revision 1")
    screen.sees("Superseded", screen.page.locator(".heading"))
    expect(screen.control("Approve")).to_be_hidden()


def test_every_other_edit_and_undo(screen, api):
    edit(screen)

    def previewed(action, *arguments):
        with screen.page.expect_response(lambda answer: "preview" in answer.url and answer.request.post_data != before):
            action(*arguments)
        expect(screen.control("Undo")).to_be_enabled()

    before = '{"fields_patch":{}}'
    screen.page.touchscreen.tap(*place(screen, 3))
    previewed(screen.tap, "Delete the peak")
    screen.tap("Add")
    previewed(screen.drag, (place(screen, 2.8), place(screen, 3.2)))
    screen.tap("Split")
    previewed(screen.page.touchscreen.tap, *place(screen, 1))
    screen.tap("Undo")
    screen.tap("Adjust")
    screen.page.touchscreen.tap(*place(screen, 3))
    screen.tap("Rename")
    previewed(screen.tap, "Gamma")
    screen.page.touchscreen.tap(*place(screen, 2))
    start_min = api.get("/runs/1")["view"]["peaks"][1]["start_min"]
    previewed(screen.drag, (place(screen, start_min, 0.066), place(screen, start_min, 0.15)))
    save(screen)

    fields = api.get("/runs/1")["run"]["fields"]
    assert [each["action"] for each in fields["edits"]] == ["delete", "add", "baseline"]
    assert fields["edits"][2]["start_level"] > fields["edits"][2]["end_level"] + 5
    assert fields["peak_names"] == {"Gamma": pytest.approx(3, abs=0.01)}


def test_a_failed_check_stays_in_view_and_needs_a_reason(screen, api):
    screen.sign_in("operator").open("results")
    screen.tap("Filter")
    screen.field("Show").select_option("Check failed")
    expect(screen.page.locator(".row")).to_have_count(1)
    screen.tap_row("Lot 2")
    screen.sees("Out of specification")
    screen.page.get_by_text("Revision 1").scroll_into_view_if_needed()
    expect(screen.page.locator(".heading").get_by_text("Check failed")).to_be_in_viewport()

    screen.tap("Approve")
    screen.sees("Give the reason")
    screen.tap("Approve")
    screen.sees("Fill this in.")
    screen.type("waiver")
    screen.press("Enter")
    screen.sees("Approved by operator")


def test_a_batch_is_approved_at_once_but_for_its_failures(screen, api):
    screen.sign_in("operator").open("batches/1")
    screen.tap_row("Check failed")
    screen.sees("Out of specification")
    screen.tap("Back")
    screen.sees("Sequence")
    screen.tap("More")
    screen.tap("Approve those that passed")
    screen.tap("Approve")
    screen.sees("Approved")
    assert {each["name"]: each["approved"] for each in api.get("/results")["results"]} == {
        "Lot 1": True,
        "Lot 2": False,
    }


def test_reprocessing_and_leaving_out(screen, api):
    screen.sign_in("operator").open("results/1")
    screen.tap("More")
    screen.tap("Reprocess the batch")
    screen.enter("Reason", "solvent")
    screen.field("End of the solvent, min").fill("2,5")
    screen.check_layout()
    screen.tap("Reprocess")
    screen.sees("Revision 2")
    assert api.get("/batches/1")["settings"] == {
        "compounds": COMPOUNDS,
        "limits": [{"key": "Alpha", "max": 55}],
        "solvent_end_min": 2.5,
    }

    screen.visit("runs/1")
    screen.tap("More")
    screen.tap("Leave it out")
    screen.tap("Bad injection")
    screen.tap("Save")
    screen.sees("Left out")
    screen.visit("results/1")
    screen.sees("Withdrawn", screen.page.locator(".heading"))
