"""Each standard from a new batch to its PDF, by touch at 800 × 480."""

import pytest
from playwright.sync_api import expect

from tests.appliance import PASSWORD


def narrow(lab, standard, **settings):
    """Fewer standards to weigh than the preset asks for."""
    api, path = lab.client("administrator"), f"/methods/{lab.method_id(standard)}"
    method = api.get(path)["method"]
    api("PATCH", path, {"method": {**method, "settings": {**method["settings"], **settings}}})


def plan(screen, method, sample):
    screen.tap("New batch")
    screen.tap_row(method)
    screen.enter("Name", sample)
    screen.check_layout()
    screen.tap("Make the sequence")


def fill_in(screen, line, typed, last=False):
    """The keypad opens on the first empty field by itself."""
    screen.sees(line, screen.page.get_by_role("dialog"))
    screen.type(typed)
    screen.check_layout()
    screen.tap("Save" if last else "Save and go on")


def run_to_report(screen, lab, name):
    """Gives the reported figures, once they have been found on the page and the PDF has come."""
    screen.check_layout()
    screen.tap("Start")
    screen.sees("Next:")
    screen.check_layout()
    lab.finish_batch()
    screen.tap(screen.page.get_by_role("navigation").get_by_role("link", name="Results"))
    screen.sees("Export")
    screen.tap_row(name)
    screen.sees("Simulated", screen.page.locator(".heading"))
    screen.sees("Open the run")
    screen.check_layout()
    api = lab.client()
    [result] = [each for each in api.get("/results")["results"] if each["name"] == name]
    expect(screen.page.locator(".verdict")).to_contain_text(result["headline"][0]["reported"])
    assert screen.download("PDF").startswith(b"%PDF-")
    return api.get(f"/results/{result['id']}")["values"]


def entries(lab):
    return [run["fields"] for run in lab.client().get("/batches/1")["runs"]]


def test_d6417_from_signing_in_to_approval(screen, lab):
    lab.user("administrator")
    lab.user("operator")
    screen.open()
    screen.tap("New batch")
    screen.tap("Sign in")
    screen.sees("User name")
    screen.type(f"operator\t{PASSWORD}")
    screen.press("Enter")
    screen.tap_row("D6417")
    screen.enter("Name", "Oil 7")
    screen.tap("Make the sequence")
    screen.tap("Fill in (1)")
    fill_in(screen, "Line 4", "9.0", last=True)

    values = run_to_report(screen, lab, "Oil 7")

    assert 2 < values["volatility_pct"] < 20
    screen.sees("Boils up to 371 °C")
    screen.sees("Boiling curve")
    screen.tap("Approve")
    screen.sees("Your name goes on")
    screen.tap("Approve")
    screen.sees("Approved by operator")


def test_d5599(screen, lab):
    narrow(lab, "d5599", oxygenates=["mtbe"])
    screen.sign_in("operator").open()
    plan(screen, "D5599", "Gas 1\t7.01\t0.28")
    screen.tap("Fill in (8)")
    for number, mass in enumerate(("0.05", "0.5", "1", "1.5", "1.95"), 1):
        fill_in(screen, f"Standard {number}", f"{mass}\t0.4\t10")
    for line in ("Line 8", "Line 9", "Line 10"):
        screen.sees(line, screen.page.get_by_role("dialog"))
        screen.type("7\t0.28")
        screen.tap("Choose compounds")
        screen.tap(screen.field("MTBE"))
        screen.tap("Done")
        screen.enter("MTBE", "10")
        screen.tap("Save" if line == "Line 10" else "Save and go on")

    run_to_report(screen, lab, "Gas 1")

    typed = entries(lab)
    assert (typed[5]["masses_g"], typed[5]["istd_g"], typed[5]["total_g"]) == ({"mtbe": 1.95}, 0.4, 10)
    assert typed[6] == {"name": "Gas 1", "sample_g": 7.01, "istd_g": 0.28}
    [reference] = lab.client().get("/results?role=reference")["results"]
    assert lab.client().get(f"/results/{reference['id']}")["values"]["mtbe"] == pytest.approx(10, rel=0.02)
    screen.tap(screen.page.locator("summary").filter(has_text="Calibration 1"))
    screen.sees("Residuals of MTBE")


def test_gost_25219_a_by_a_marker_run(screen, lab):
    narrow(lab, "gost25219-a", factors="theoretical")
    screen.sign_in("operator").open()
    plan(screen, "method A", "Acids 1")

    values = run_to_report(screen, lab, "Acids 1")

    assert set(values) == {"C5", "C6", "C7", "C8", "C9"}
    assert sum(values.values()) == pytest.approx(100)


def test_a_mixtures_masses_are_typed_once_for_all_its_runs(screen, lab):
    narrow(lab, "gost25219-a", fraction="C5-C6")
    screen.sign_in("operator").open()
    plan(screen, "method A", "Acids 1")
    screen.tap("Fill in (20)")
    acids = list(entries(lab)[0]["masses_g"])
    for number in range(1, 6):
        fill_in(screen, f"Mixture {number}", "\t".join([f".{number + 3}"] * len(acids)), last=number == 5)

    expect(screen.control("Start")).to_be_visible()
    assert [each["masses_g"] for each in entries(lab)[4:8]] == [dict.fromkeys(acids, 0.5)] * 4


def test_gost_25219_b(screen, lab):
    narrow(lab, "gost25219-b", fraction="C10-C13")
    screen.sign_in("operator").open()
    plan(screen, "method B", "Esters 1")
    screen.tap("Fill in (5)")
    acids = list(entries(lab)[0]["masses_g"])
    for number in range(1, 6):
        fill_in(screen, f"Mixture {number}", "\t".join([f".{number + 1}"] * len(acids)), last=number == 5)

    values = run_to_report(screen, lab, "Esters 1")

    assert sum(values.values()) == pytest.approx(100)
