"""A run with two detectors on the touchscreen: both are seen, and each is edited by itself."""

import re
from contextlib import closing

from playwright.sync_api import expect

from tests.appliance import Lab
from tests.two_signals import GAS_METHOD, GAS_SAMPLE, stored_batch
from tests.web.browser.screen import Screen
from tests.web.browser.serving import served
from tests.web.browser.test_run import shown_min


def tap_chart(screen, minute, height):
    """`height` is a share of the plot's, from its top."""
    box, (start, end) = screen.page.locator(".u-over").first.bounding_box(), shown_min(screen)
    across = (minute - start) / (end - start)
    screen.page.touchscreen.tap(box["x"] + across * box["width"], box["y"] + height * box["height"])


def test_both_signals_are_shown_and_the_second_is_edited(screen, lab, api):
    stored_batch(lab, api, GAS_METHOD, [GAS_SAMPLE])
    screen.sign_in("operator").open("results/1")
    expect(screen.page.locator(".verdict .legend")).to_contain_text("FIDTCD")
    screen.tap("Open the run")
    hint = screen.page.locator(".hint")
    expect(screen.control("FID")).to_have_attribute("aria-pressed", "true")
    expect(hint).to_be_in_viewport(ratio=1)
    screen.check_layout()

    tap_chart(screen, 2, 0.25)
    screen.sees(re.compile(r"CH4.*Area (800|799)"), hint)
    tap_chart(screen, 0.5, 0.75)
    screen.sees(re.compile(r"H2.*Area (30\.0|29\.9).*Negative peak"), hint)
    expect(screen.control("TCD")).to_have_attribute("aria-pressed", "true")

    screen.tap("Edit peaks")
    screen.sees("Preview")
    screen.check_layout()
    tap_chart(screen, 1, 0.5)
    screen.tap("Delete the peak")
    screen.sees(re.compile(r"N2 (50|49)\.\d+ → 0\.00"), hint)
    screen.tap("Save")
    screen.tap("Not a peak")
    screen.tap("Save")
    screen.sees("The edits have been saved.")
    assert [key for key in api.get("/runs/1")["run"]["fields"] if "edits" in key] == ["second_edits"]
    assert [api.get("/results/1")["reported"][name] for name in ("N2", "CH4")] == ["0.00", "8.00"]

    screen.tap("Overlay")
    screen.field("Two signals").select_option(label="Overlaid")
    screen.tap("Show")
    screen.tap("Zoom in")
    zoomed = shown_min(screen)
    screen.tap("FID")
    expect(screen.control("FID")).to_have_attribute("aria-pressed", "true")
    expect(screen.page.locator("main")).not_to_have_attribute("aria-busy", "true")
    assert shown_min(screen) == zoomed
    tap_chart(screen, 2, 0.75)
    screen.sees("CH4", hint)


def test_a_run_that_was_only_listened_to_is_used_and_named_from_its_pages(browser, tmp_path):
    with closing(Lab(tmp_path, listen=True, detectors=2)) as lab, served(lab) as address:
        api = lab.client("administrator")
        program = {"initial_c": 40, "initial_hold_min": 2}
        method = api.post("/methods", {"name": "Gas", "standard": "custom", "program": program})
        api.post("/record", {"method_id": method["id"]})
        lab.advance(50)
        api.post("/stop")
        lab.advance(2)
        with Screen(browser, address, lab) as screen:
            screen.sign_in("operator").open("runs/1").tap("Overlay")
            screen.sees("What the GC was set to")
            expect(screen.page.get_by_text("Oven temperature")).to_have_count(0)
            screen.tap("Show")
            expect(screen.page.locator(".hint")).to_be_in_viewport(ratio=1)
            screen.check_layout()
            screen.tap("Use it as it is")
            screen.tap("The last peak was out")
            screen.tap("Use it")
            screen.tap_row("Run 1")
            screen.sees("and the method's run time is 2 min")
            screen.tap("Name or method")
            screen.enter("Name", "air")
            screen.tap("Save")
            expect(screen.page.locator("h1")).to_have_text("air")
