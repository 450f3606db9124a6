"""Every page at every size: accessible, within the screen, light to load, and with names that stay text."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.appliance import Lab
from tests.web.browser.screen import Screen
from tests.web.browser.serving import served

MARKUP = "<img src=x onerror=alert(1)><b>&amp;{name}\"'" + "W" * 70
MAX_PAGE_BYTES = 250_000
PAGES = [
    *("batches", "batches/new", "batches/new?method=2", "batches/1", "batches/2", "runs", "runs/2", "runs/3"),
    *("results", "results/1", "quality", "calibrations", "calibrations/1", "methods", "methods/1", "methods/3"),
    *("settings", "settings/laboratory", "settings/tests", "settings/training", "settings/system", "settings/users"),
    *("settings/delivery", "settings/backup", "settings/audit", "materials", ""),
]
SERIOUS = """async () => (await axe.run(document, { resultTypes: ["violations"] })).violations
  .filter(({ impact }) => ["serious", "critical"].includes(impact))
  .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`)"""


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """A lab with one finished batch and one that waits for an injection, with markup in every name."""
    lab = Lab(tmp_path_factory.mktemp("busy"))
    api, method_id = lab.client("administrator"), lab.method_id("d6417")
    method = api.get(f"/methods/{method_id}")["method"]
    method["settings"]["limits"] = [{"key": "volatility_pct", "max": 1}]
    api("PATCH", f"/methods/{method_id}", {"method": {**method, "name": MARKUP}, "reason": MARKUP})
    sample = {"role": "sample", "fields": {"name": MARKUP}}
    reference = {"role": "reference", "fields": {"name": MARKUP + "2", "expected": 9}}
    lines = [{"role": "blank"}, {"role": "calibration"}, sample, reference]
    api.post("/batches", {"method_id": method_id, "name": MARKUP, "lines": lines})
    api.post("/batches/1/start")
    lab.finish_batch()
    api.post("/tokens", {"name": MARKUP})
    api.post("/batches", {"method_id": method_id, "name": MARKUP, "lines": [sample, sample], "manual": True})
    api.post("/batches/2/start")
    lab.run_until(lambda: lab.link.status().waiting_for_injection)
    with served(lab) as address:
        yield address, lab
    lab.close()


def inspect(screen, axe):
    screen.check_layout()
    assert screen.page.locator("img, b").count() == 0, screen.page.url
    if axe:
        assert screen.page.evaluate(SERIOUS) == [], screen.page.url


@pytest.mark.parametrize(
    ("size", "language", "theme", "axe"),
    [
        ((800, 480), "en", "light", True),
        ((720, 1280), "fa", "dark", True),
        ((800, 480), "ru", "light", False),
        ((1440, 900), "en", "dark", False),
    ],
)
def test_every_page(browser, busy, size, language, theme, axe):
    with Screen(browser, *busy, size=size, language=language, theme=theme) as screen:
        screen.sign_in("administrator").open()
        expect(screen.page.locator("html")).to_have_attribute("data-link", "live")
        if axe:
            screen.page.evaluate(AXE_SCRIPT)
        for path in PAGES:
            screen.visit(path)
            expect(screen.page.locator("main .empty .icon-warning")).to_have_count(0)
            inspect(screen, axe)

        screen.visit("quality")
        screen.tap(screen.page.locator("a.row-main"))
        screen.page.wait_for_selector(".plot canvas")
        inspect(screen, axe)
        screen.visit("batches/2")
        screen.tap(screen.page.locator("button.row-main"))
        screen.tap(screen.page.locator(".dialog input"))
        expect(screen.page.locator(".dialog input").first).to_have_value(MARKUP)
        inspect(screen, axe)


def test_markup_is_shown_as_it_was_typed_and_results_are_compared(browser, busy):
    with Screen(browser, *busy) as screen:
        screen.open().sees(f"Inject {MARKUP} now")
        screen.visit("results/1")
        expect(screen.page.locator("h1")).to_have_text(MARKUP)
        reported = busy[1].client().get("/results/1")["reported"]["volatility_pct"]
        screen.tap("More")
        screen.tap("Compare with another result")
        for other, verdict in ((reported, "The results agree"), ("50", "The results do not agree")):
            screen.field("The other value").fill(other)
            screen.tap("Compare")
            screen.sees(verdict)


def test_a_change_of_column_is_recorded(browser, busy):
    with Screen(browser, *busy) as screen:
        screen.sign_in("administrator").open("calibrations").tap("New column")
        screen.enter("Reason", "worn")
        screen.tap("Save")
        screen.sees("has been recorded")
        screen.visit("settings/audit")
        screen.tap_row("Column changed")
        screen.sees("worn", screen.front)


@pytest.mark.parametrize("path", ["batches/1", "runs/3", "methods/3"])
def test_a_page_weighs_under_250_kb_in_its_wordiest_language(browser, busy, path):
    with Screen(browser, *busy, language="ru") as screen:
        assert 50_000 < screen.open(path).weight_bytes() < MAX_PAGE_BYTES
