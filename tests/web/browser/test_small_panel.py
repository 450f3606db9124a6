"""What the 800 by 480 screen leaves out, and what it keeps clear."""

import pytest
from playwright.sync_api import expect

from tests.appliance import QUICK_METHOD, Lab


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path, listen=True)
    yield lab
    lab.close()


def test_a_toast_leaves_the_panels_buttons_clear_and_one_more_sample_asks_only_what_is_used(screen, lab, api):
    api.post("/methods", QUICK_METHOD)
    api.post("/record", {})
    lab.advance(30)
    screen.sign_in("operator").open()
    screen.tap("End the run")
    toast, strip = (screen.page.locator(each).bounding_box() for each in (".toast", ".strip"))
    assert toast["y"] + toast["height"] <= strip["y"]
    lab.advance(2)
    screen.visit("batches")
    screen.tap("One more sample")
    screen.sees("Dilution")
    expect(screen.front.get_by_text("Amount of internal standard")).to_have_count(0)
