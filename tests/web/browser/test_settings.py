"""Accounts, methods and the upkeep that needs no terminal."""

import io
import zipfile
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.appliance import PASSWORD, QUICK_METHOD, form, peaks_csv
from web.sessions import SESSION_IDLE_S


def test_the_first_administrator_adds_a_user_and_a_token(screen, lab):
    screen.open().tap("Make the first administrator")
    screen.enter("User name", "anna\tlong enough\tlong enouhg")
    screen.press("Enter")
    screen.sees("The two passwords differ.")
    screen.field("New password again").fill("long enough")
    screen.tap("Create")
    screen.sees("anna", screen.page.locator("#bar"))

    screen.visit("settings/users")
    screen.tap("Add a user")
    screen.field("User name").fill("reza")
    screen.field("Role").select_option("Viewer")
    for label in ("New password", "New password again"):
        screen.field(label).fill(PASSWORD)
    screen.tap("Add")
    screen.sees("reza")
    screen.tap("Make a token")
    screen.enter("What it is for", "lims")
    screen.field("It acts as").select_option("reza")
    screen.tap("Create")

    user = lab.store.accounts.token_user(screen.page.locator("code").inner_text())
    assert (user.name, user.role) == ("reza", "viewer")


def test_signing_out_closes_the_pages_that_need_a_name(screen, lab):
    lab.client("administrator")("PATCH", "/settings", {"access": {"read_on_device": False}})
    # A poll that is on its way as the session ends is refused.
    screen.expected_errors = ["401"]
    screen.sign_in("operator").open("results")
    screen.tap(screen.page.get_by_role("button", name="operator"))
    screen.tap("Sign out")
    screen.sees("Sign in to see this page.")
    screen.errors.clear()
    screen.expected_errors = []
    screen.open().sees("Sign in to see this page.")


def test_a_session_that_lapses_costs_nothing_that_was_typed(screen, lab, api):
    screen.expected_errors = ["401"]
    screen.sign_in("administrator").open("settings/laboratory")
    screen.field("Address").fill("Dock 4")
    lab.web_time_s += 2 * SESSION_IDLE_S
    screen.tap("Save")
    screen.field("User name").fill("administrator")
    screen.field("Password").fill(PASSWORD)
    screen.tap("Sign in")
    screen.sees("Saved.")
    assert api.get("/settings")["laboratory"]["address"] == "Dock 4"


def test_the_method_editor_previews_the_oven_and_saves_a_version(screen, lab, api):
    path = f"/methods/{lab.method_id('d6417')}"
    before = api.get(path)["method"]
    screen.sign_in("administrator").open(path[1:])
    screen.sees("A run lasts 45.0 min.")
    screen.field("Rate, °C/min").fill("16,5")
    screen.sees("A run lasts 32.0 min.")
    screen.tap(screen.page.get_by_role("group", name="Specification limits").get_by_role("button", name="Add a row"))
    screen.field("Result").select_option("volatility_pct")
    screen.enter("At most", "10")
    screen.check_layout()
    screen.tap("Save")
    screen.sees("Save a new version")
    screen.tap("Save")
    screen.sees("Version 2")

    before["program"]["ramps"][0]["rate_c_per_min"] = 16.5
    before["settings"]["limits"] = [{"key": "volatility_pct", "max": 10}]
    assert api.get(path)["method"] == before


def test_a_laboratory_builds_its_own_method(screen, api):
    def add_row(table):
        screen.tap(screen.page.get_by_role("group", name=table).get_by_role("button", name="Add a row"))

    screen.sign_in("administrator").open("methods").tap("New method")
    screen.tap_row("In-house")
    screen.enter("Name", "solvents")
    add_row("Relay events")
    screen.type("1.5")
    screen.field("Relay").select_option("valve")
    screen.tap(screen.field("On"))
    add_row("Compounds")
    screen.type("acetone\t2.1")
    screen.tap(screen.page.locator(".record").get_by_role("button", name="More"))
    screen.tap(screen.front.get_by_text("Reference peak"))
    screen.check_layout()
    add_row("Specification limits")
    screen.field("Result").select_option("acetone")
    screen.enter("At least", "99")
    screen.tap("Save")
    screen.sees("Version 1")

    saved = api.get("/" + screen.page.url.partition("#/")[2])["method"]
    assert saved["program"]["relay_events"] == [{"time_min": 1.5, "relay": "valve", "on": True}]
    assert saved["settings"]["compounds"] == [{"name": "acetone", "rt_min": 2.1, "reference": True}]
    assert saved["settings"]["limits"] == [{"key": "acetone", "min": 99}]


def test_every_preset_goes_through_the_editor_unchanged(screen, api):
    screen.sign_in("administrator").open()
    for standard, forms in api.get("/forms")["standards"].items():
        screen.visit(f"methods/new?standard={standard}")
        screen.field("Name").fill(f"Own {standard}")
        screen.tap("Save")
        screen.sees("Version 1")
        saved = api.get("/" + screen.page.url.partition("#/")[2])["method"]
        assert saved == {**forms["preset"], "name": f"Own {standard}"}


def test_clock_verification_support_and_self_test(screen, lab):
    lab.wall_clock.on_network = False
    screen.sign_in("operator").open("settings/system")
    screen.tap("Type the time")
    screen.field("Date").fill("2027-05-06")
    screen.enter("Hour", "14\t30")
    screen.tap("Save")
    screen.sees("Set by hand")
    assert lab.wall_clock.moment == datetime(2027, 5, 6, 14, 30, tzinfo=UTC)
    screen.tap("Verify the records")
    screen.sees("Nothing has been damaged or altered.")
    assert zipfile.ZipFile(io.BytesIO(screen.download("Support bundle"))).namelist()

    screen.visit("settings/tests")
    screen.tap("Start the self-test")
    screen.sees("In progress.")
    lab.run_until(lambda: lab.link.status().task.done)
    screen.sees(lab.link.status().task.findings[0][2])


def test_a_delivery_that_waits_is_shown_and_a_backup_is_restored(screen, lab, api, tmp_path):
    screen.sign_in("administrator").open("settings/delivery")
    screen.tap(screen.field("Write results to a folder"))
    screen.field("Folder").fill(str(tmp_path / "absent"))
    screen.tap("Save")
    screen.sees("Nothing is waiting.")
    api.post("/batches", {"method_id": api.post("/methods", QUICK_METHOD)["id"]})
    api("POST", "/batches/1/files", **form(peaks_csv([5]), line={"role": "sample"}))
    api.post("/batches/1/finish")
    lab.step()
    screen.sees("Waiting: 1")
    expect(screen.page.get_by_role("link", name="Warnings: 1")).to_be_visible()

    screen.visit("settings/backup")
    backup = screen.download("Download a backup")
    with screen.page.expect_file_chooser() as choosing:
        screen.tap("Restore from a file")
    choosing.value.set_files({"name": "backup.zip", "mimeType": "application/zip", "buffer": backup})
    screen.sees("Restore this backup?")
    screen.tap("Restore")
    screen.sees("The backup is sound.")


def test_language_theme_and_keyboard_are_this_screens_own(screen):
    root = screen.page.locator("html")
    screen.open("settings").tap("Language and screen")
    expect(screen.front.get_by_text("machine-translated")).to_have_count(2)
    screen.tap("Dark")
    expect(root).to_have_attribute("data-theme", "dark")
    screen.tap("Off")
    screen.tap(screen.front.get_by_text("فارسی"))
    expect(root).to_have_attribute("dir", "rtl")
    expect(root).to_have_attribute("data-theme", "dark")

    screen.open("results").tap(screen.page.locator(".heading input"))
    expect(screen.page.locator(".keyboard")).to_be_hidden()
