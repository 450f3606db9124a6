"""The front panel: Stop, faults, injection by hand, and what it shows when it cannot know."""

import pytest
from playwright.sync_api import expect

from tests.appliance import PASSWORD, QUICK_METHOD

HOT_METHOD = {**QUICK_METHOD, "program": {"initial_c": 60, "initial_hold_min": 10, "equilibrate_min": 0.1}}


def start(lab, manual=False):
    api = lab.client("administrator")
    lines = [{"role": "sample", "fields": {"name": name}} for name in ("First", "Second")]
    batch = api.post(
        "/batches", {"method_id": api.post("/methods", HOT_METHOD)["id"], "lines": lines, "manual": manual}
    )
    api.post(f"/batches/{batch['batch']['id']}/start")
    lab.run_until(lambda: (status := lab.link.status()).waiting_for_injection or (status.elapsed_s or 0) > 60)


def readout(screen, label):
    return screen.page.locator(".readout").filter(has_text=label).locator("strong")


def test_it_follows_a_run_and_says_that_it_is_simulated(screen, lab):
    start(lab)
    screen.open()
    screen.sees("Simulated instrument")
    screen.sees("Next: Second")
    expect(readout(screen, "Oven")).to_have_text(f"{lab.link.status().oven_c:.1f}°C")
    screen.sees("First", screen.page.locator(".caption"))
    canvas = screen.page.locator(".panel canvas")
    before = canvas.evaluate("(canvas) => canvas.toDataURL()")

    lab.advance(120)

    minutes, seconds = divmod(round(lab.link.status().remaining_s), 60)
    expect(readout(screen, "Time left")).to_contain_text(f"{minutes}:{seconds // 10}")
    screen.page.wait_for_function("(old) => document.querySelector('.panel canvas').toDataURL() !== old", arg=before)


def test_stop_takes_one_tap_over_a_dialog_and_the_keyboard_with_nobody_signed_in(screen, lab):
    start(lab)
    screen.open()
    screen.tap(screen.page.get_by_role("button", name="Sign in"))
    expect(screen.page.locator(".keyboard")).to_be_visible()
    screen.check_layout()

    screen.tap(screen.page.get_by_role("button", name="Stop"))

    screen.sees("Stopped. The heater is off.")
    lab.advance(1)
    assert not lab.gc.heater_powered
    assert lab.client().get("/runs")["runs"][0]["state"] == "interrupted"


def test_from_another_computer_stop_needs_an_operator_and_then_acts(screen, lab):
    start(lab)
    lab.user("operator")
    screen.context.set_extra_http_headers({"X-Forwarded-For": "192.0.2.7"})
    screen.open().sees("Sign in to see this page.")
    screen.tap(screen.page.get_by_role("button", name="Stop"))
    screen.tap("Close")
    screen.sees("Nothing was stopped.")
    assert lab.link.status().run_id

    screen.tap(screen.page.get_by_role("button", name="Stop"))
    screen.field("User name").fill("operator")
    screen.field("Password").fill(PASSWORD)
    screen.tap("Sign in")
    screen.sees("Stopped.")
    lab.advance(1)
    assert lab.link.status().run_id is None


def test_a_stop_that_does_not_arrive_says_so(screen, lab):
    screen.expected_errors = ["ERR_INTERNET_DISCONNECTED"]
    start(lab)
    screen.open().sees("Next: Second")
    screen.context.set_offline(True)
    screen.tap(screen.page.get_by_role("button", name="Stop"))
    screen.sees("Stop was not confirmed.")


@pytest.mark.parametrize("trouble", ["dropped", "silent"])
def test_stale_figures_never_look_live(screen, lab, trouble):
    screen.expected_errors = ["ERR_INTERNET_DISCONNECTED"]
    start(lab)
    screen.open()
    expect(readout(screen, "Oven")).not_to_contain_text("—")
    held = []

    if trouble == "dropped":
        screen.context.set_offline(True)
    else:
        screen.page.route("**/status?*", lambda route: held.append(route), times=1)

    screen.sees("Nothing here is live.")
    for label in ("Time left", "Oven", "Signal"):
        expect(readout(screen, label)).to_contain_text("—")
    expect(screen.page.locator("#bar")).not_to_contain_text("°C")
    screen.check_layout()

    screen.context.set_offline(False)
    for route in held:
        route.continue_()
    expect(readout(screen, "Oven")).not_to_contain_text("—")
    expect(screen.page.get_by_text("Nothing here is live.")).to_be_hidden()


def test_a_fault_from_the_training_page_shows_its_remedy_and_is_cleared(screen, lab):
    start(lab)
    screen.sign_in("operator").open("settings/training")
    screen.tap("Thermocouple broken")
    expect(screen.control("Thermocouple broken")).to_have_attribute("aria-pressed", "true")
    lab.run_until(lambda: lab.link.status().fault, step_s=1)
    screen.tap("Thermocouple broken")
    expect(screen.control("Thermocouple broken")).to_have_attribute("aria-pressed", "false")
    lab.advance(10)

    screen.visit("")
    screen.sees(lab.link.status().fault.remedy)
    screen.check_layout()
    screen.tap("Clear the fault")
    screen.tap("Go on with the batch")

    screen.sees("Next: Second")
    assert lab.store.batches.latest_in("running")


def test_it_prompts_for_an_injection_by_hand(screen, lab):
    start(lab, manual=True)
    screen.sign_in("operator").open()
    screen.sees("Inject First now")
    screen.tap("Start the run")
    expect(screen.page.get_by_text("Inject First now")).to_be_hidden()
    lab.advance(30)
    assert lab.link.status().elapsed_s == pytest.approx(30, abs=1)


def test_after_a_power_cut_it_offers_to_go_on_and_asks_who_is_there(screen, lab):
    screen.expected_errors = ["ERR_INTERNET_DISCONNECTED"]
    start(lab)
    screen.sign_in("operator").open().sees("Next: Second")
    screen.context.set_offline(True)
    screen.sees("Nothing here is live.")
    lab.wall_clock.boot = "second"
    lab.cut_power()
    lab.advance(1)
    screen.context.set_offline(False)

    screen.sees("The appliance restarted or lost power.")
    screen.tap("Go on with the batch")
    screen.field("User name").fill("operator")
    screen.field("Password").fill(PASSWORD)
    screen.tap("Sign in")

    expect(screen.page.get_by_text("The batch is paused.")).to_be_hidden()
    assert lab.store.batches.latest_in("running")
