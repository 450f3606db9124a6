"""Sequences on the touchscreen, in counted taps. Typing into a field that has the focus already is not counted."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from firmware.service import repeating
from tests.appliance import Lab
from tests.sequences import STANDARD, check, line, make, states, until_made, valve_method


@pytest.fixture(params=["controlling", "listening"])
def lab(request, tmp_path, monkeypatch):
    monkeypatch.setattr("firmware.records.accounts.SCRYPT_COST", (16, 8, 1))
    lab = Lab(tmp_path / "data", listen=request.param == "listening")
    yield lab
    lab.close()


@contextmanager
def taps(screen, count):
    """The page itself counts them, but for those on its keyboard."""
    counting = "() => { window.taps = 0; onclick = (event) => (taps += !event.target.closest('.keyboard')); }"
    screen.page.evaluate(counting)
    yield
    assert screen.page.evaluate("taps") == count
    screen.check_layout()


def closed(screen):
    expect(screen.page.locator(".shade")).to_have_count(0)


def test_a_list_and_a_material_make_a_batch_which_is_copied_queued_and_followed_by_one_more(screen, lab, api):
    method_id = valve_method(api)
    screen.sign_in("operator").open("materials")
    with taps(screen, 6):
        screen.tap("New material")
        screen.field("Method").select_option(label="Valve")
        expect(screen.field("Amounts").or_(screen.front.get_by_text("Amounts")).first).to_be_visible()
        for label, text in (("Name", "Mix"), ("Lot", "L7"), ("Expiry", "2020-03-01")):
            screen.field(label).fill(text)
        screen.tap("Choose compounds")
        screen.tap(screen.field("X"))
        screen.tap(screen.field("Y"))
        screen.tap("Done")
        screen.field("X").fill("2")
        screen.field("Y").fill("2")
        screen.tap("Save")
        screen.sees("Expired")

    screen.visit(f"batches/new?method={method_id}")
    with taps(screen, 3):
        screen.tap("Paste a list")
        screen.field("Samples").fill("Sample\tVial\tInjections\tComment\nA\t12\t2\tcloudy\n")
        screen.tap("Add")
        expect(screen.field("Tray position").first).to_have_value("12")
        screen.tap("Make the sequence")
        expect(screen.front.get_by_text("Tray 12")).to_have_count(2)
    with taps(screen, 3):
        screen.tap("Fill in (1)")
        screen.field("Material").select_option(label="Mix, lot L7 · Expired")
        screen.sees("It expired on 2020-03-01.")
        screen.field("Reason for using it").fill("Checked")
        screen.tap("Save")
        screen.sees("Mix, lot L7")
        screen.tap("Start")
        lab.run_until(lambda: lab.store.runs.active(), limit_s=3000)
    expect(screen.page).to_have_url(re.compile("#/$"))

    screen.visit("batches/1")
    with taps(screen, 3):
        screen.tap("More")
        screen.tap_row("Copy the batch")
        screen.tap("Copy")
        screen.sees("Valve 2026-03-02 #2")
    # The reason for using an expired material is given anew for each batch.
    screen.sees("Fill in (1)")
    api("DELETE", "/runs/4")
    api("DELETE", "/runs/5")
    with taps(screen, 1):
        screen.tap("Add to the queue")
        screen.sees("In the queue")
    until_made(lab, 4, by_hand=True)
    screen.visit("results/2")
    screen.sees("Mix, lot L7, was used after its expiry on 2020-03-01.")

    with taps(screen, 3):
        screen.tap(screen.page.locator("#navigation").get_by_role("link", name="Batches"))
        screen.sees("Valve 2026-03-02 #2")
        screen.tap("One more sample")
        expect(screen.field("Name")).to_be_focused()
        screen.type("b")
        screen.tap("Start")
        closed(screen)
    until_made(lab, 5, by_hand=True)
    assert [(each["name"], each["provisional"]) for each in api.get("/batches/3")["results"]] == [("b", False)]


def test_a_failed_check_pauses_is_redone_and_a_line_repeats_until_the_flame_goes_out(screen, lab, api, monkeypatch):
    monkeypatch.setattr(repeating, "TURNS_A_BATCH", 2)
    path = make(api, valve_method(api, on_failed_check="pause"), STANDARD, check("QC", vial="Empty vial"), line("Gas"))
    lab.finish_batch()
    lab.store.runs.update(2, vial="")
    screen.sign_in("operator").open("batches/1")
    screen.sees("A check failed")
    with taps(screen, 3):
        screen.tap("More for line 3")
        screen.tap_row("Repeat at intervals")
        expect(screen.field("Every so many minutes")).to_be_focused()
        screen.type("3")
        screen.tap("Save")
        screen.sees("A run every 3 min.")
    with taps(screen, 1):
        screen.tap("Redo")
        screen.sees("Left out")
    until_made(lab, 4)
    assert states(api, path)[1:4] == [("QC", "left out"), ("QC", "complete"), ("Gas 1", "complete")]
    screen.sees("Gas 1", screen.front.locator("a[href^='#/results/']"))
    assert api.get(path)["batch"]["state"] == "running"
    expect(screen.front.get_by_text("Provisional")).to_have_count(0)

    until_made(lab, 5)
    lab.step()
    expect(screen.page).to_have_url(re.compile("#/batches/2$"))
    api.post("/simulator/faults", {"name": "flame_out"})
    lab.finish_batch()
    screen.sees("as if the flame had gone out")
    assert states(api, "/batches/2") == [("Gas 3", "complete"), ("Gas 4", "queued")]
    assert [each["passed"] for each in api.get("/batches/2")["results"]] == [False]
    with taps(screen, 2):
        screen.tap("Stop repeating")
        screen.sees("The line is no longer repeated.")
        screen.tap("Trend")
        expect(screen.front.locator(".plot h2")).to_have_text(["X", "Y", "Total"])
