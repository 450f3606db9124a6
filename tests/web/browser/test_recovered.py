"""What waits after a recovery, and refusals of large uploads, as a person sees them."""

from contextlib import closing

from playwright.sync_api import expect

from firmware.upkeep.recover import recover
from tests.appliance import Lab, assay
from tests.web.browser.screen import Screen
from tests.web.browser.serving import served


def test_the_page_says_what_waits_and_takes_the_confirmation(browser, lab, api, tmp_path):
    assay(api)
    recover(lab.folder, tmp_path / "new")
    with closing(Lab(tmp_path / "new")) as new, served(new) as address, Screen(browser, address, new) as screen:
        screen.sign_in("operator").open()
        screen.sees("The records were recovered.")
        screen.visit("calibrations")
        screen.sees("None is used for new work until it is confirmed.")
        screen.check_layout()
        screen.tap("Confirm")
        screen.sees("Rely on its earlier batches")
        screen.tap("Confirm")
        expect(screen.control("Confirm")).to_have_count(1)
        expect(screen.page.get_by_role("dialog")).to_have_count(0)
        screen.tap_row("Calibration ")
        screen.sees("Open the batch")
        screen.tap("Confirm")
        screen.sees("New batches will use it.")
        screen.tap("Confirm")
        screen.sees("In use")
        actions = [(entry.action, entry.user) for entry in new.store.audit.page("", 2, 0)]
    assert actions == [("batch.confirm_calibration", "operator"), ("method.confirm", "operator")]


def test_a_browser_sees_the_refusal_of_a_large_upload(screen):
    screen.expected_errors.append("401")
    answer = screen.open().page.evaluate(
        """async () => {
          const answer = await fetch("/api/v1/restore", { method: "POST", body: new Blob([new Uint8Array(50e6)]) });
          return [answer.status, await answer.json()];
        }"""
    )
    assert answer == [401, {"error": "Sign in to do this."}]
