"""The first five minutes at the touchscreen, listening and controlling, in counted taps."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.appliance import QUICK_METHOD, Lab, assay, sample
from tests.web.browser.screen import Screen
from tests.web.browser.serving import served
from tests.web.browser.test_every_page import PAGES

SHORT = {"name": "Short", "standard": "custom", "program": {"run_min": 0.5}}

# Typing is not counted. Sounds and notifications are noted on their way to the browser, which has no speaker here.
WATCH = """
  Object.assign(window, { taps: 0, tones: [], told: [] });
  addEventListener("pointerdown", (event) => event.target.closest(".keyboard") || window.taps++, true);
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (at) { tones.push(this.frequency.value); start.call(this, at); };
  window.Notification = class { static permission = "granted"; static requestPermission() {}
    constructor(title, { body }) { told.push(body); } };
"""


@contextmanager
def at_the_instrument(browser, folder, **rig):
    lab = Lab(folder, **rig)
    with served(lab) as address, Screen(browser, address, lab) as screen:
        screen.context.add_init_script(WATCH)
        lab.advance(1)
        yield screen.sign_in("administrator"), lab, lab.client("administrator")
    lab.close()


@pytest.fixture
def listening(browser, tmp_path):
    with at_the_instrument(browser, tmp_path, listen=True, detectors=2, autosampler=False) as found:
        yield found


@pytest.fixture
def controlling(browser, tmp_path):
    with at_the_instrument(browser, tmp_path) as found:
        yield found


@contextmanager
def in_taps(screen, count):
    screen.page.evaluate("taps = 0")
    yield
    assert screen.page.evaluate("taps") == count


def state(screen):
    return screen.page.locator(".readout-state strong")


def chart(screen):
    return screen.page.locator(".live .chart")


def shown_range(screen):
    return [
        float(end) for end in re.search(r"from (\S+) to (\S+) min", chart(screen).get_attribute("aria-label")).groups()
    ]


def pick(screen, text):
    """From a dialog that may still be on its way. The page behind it has rows of the same names."""
    screen.tap(screen.page.locator(".dialog .row-main").filter(has_text=text))


def told(screen, text):
    screen.page.wait_for_function("(text) => told.some((each) => each.includes(text))", arg=text)


def alerts_on(screen):
    screen.open("settings").tap("Language and screen")
    for label in ("Sound for ready, finished and fault", "Browser notifications"):
        screen.tap(screen.page.get_by_role("group", name=label).get_by_role("button", name="On"))
    screen.tap("Close")
    screen.visit("")


def test_the_first_injection_on_a_gc_that_runs_its_own_oven(listening):
    screen, lab, api = listening
    alerts_on(screen)
    expect(state(screen)).to_have_text("Listening")
    expect(screen.page.locator(".readout .label")).to_have_text(["State", "Time left", "FID", "TCD", "Simulated GC"])
    with in_taps(screen, 1):
        screen.tap("Record")
        expect(state(screen)).to_have_text("Recording")
    lab.advance(200)

    with in_taps(screen, 2):
        screen.tap("Name it")
        expect(screen.page.locator(".keyboard")).to_be_visible()
        screen.type("oil")
        screen.tap("Save")
        screen.sees("oil", screen.page.locator(".caption"))
    with in_taps(screen, 2):
        screen.tap("Extend")
        pick(screen, "5 min")
        screen.sees("5 min longer")
    assert lab.link.status().duration_s == 65 * 60

    first = api.get("/runs/1/live-peaks")["peaks"][0]
    expect(chart(screen)).to_have_attribute("aria-label", re.compile(f"{first['rt_min']:.2f}"))
    expect(chart(screen)).to_have_attribute("aria-label", re.compile(r"FID from .*TCD from"))
    screen.check_layout()
    whole = shown_range(screen)
    screen.tap("Zoom in")
    zoomed = shown_range(screen)
    assert zoomed[1] - zoomed[0] == pytest.approx((whole[1] - whole[0]) / 2, abs=0.02)
    box = chart(screen).bounding_box()
    middle = box["y"] + box["height"] / 2
    screen.drag(((300, middle), (450, middle)))
    assert shown_range(screen)[0] < zoomed[0] - 0.3
    screen.tap("Show the whole run")
    assert shown_range(screen) == whole

    with in_taps(screen, 2):
        screen.tap("End the run")
        screen.sees("has ended")
        lab.advance(2)
        screen.tap("Latest result")
        expect(screen.page.locator("h1")).to_have_text("oil")
    told(screen, "oil is finished.")
    assert screen.page.evaluate("tones.slice(-3)") == [880, 660, 523]
    assert api.get("/batches")["batches"] == []


def test_the_gcs_own_start_is_recorded_named_live_and_given_to_a_line(listening):
    screen, lab, api = listening
    earlier = api.post("/record", {"name": "Before", "minutes": 3})["id"]
    lab.run_until(lambda: api.get("/results")["results"], 60)
    time_min = max(api.get(f"/runs/{earlier}")["view"]["peaks"], key=lambda peak: peak["area"])["rt_min"]
    table = {"compounds": [{"name": "Main", "rt_min": time_min}]}
    method_id = api.post("/methods", {**SHORT, "program": {"run_min": 3}, "settings": table})["id"]
    api("PUT", "/settings/default-method", {"method_id": method_id})
    api.post("/batches", {"method_id": method_id, "lines": [{"role": "sample", "fields": {"name": "Tank 4"}}]})
    lab.run_until(lambda: lab.link.status().gc_ready, 60)

    screen.open().tap("Start the GC")
    expect(state(screen)).to_have_text("Recording")
    lab.advance(170)
    expect(chart(screen)).to_have_attribute("aria-label", re.compile(r"Main \d"))
    with in_taps(screen, 2):
        screen.tap("Over an earlier run")
        pick(screen, "Before")
        screen.sees("Before", screen.page.locator(".live .legend"))

    lab.advance(15)
    screen.sees("Last run: Run")
    with in_taps(screen, 3):
        screen.tap("Name it")
        pick(screen, "Tank 4")
        screen.tap("Give it")
        screen.sees("Saved.")
    assert [result["name"] for result in api.get("/results")["results"]] == ["Tank 4", "Before"]


def test_recording_on_an_oven_with_a_relay_a_stop_and_a_fault(controlling):
    screen, lab, api = controlling
    method_id = api.post("/methods", {**QUICK_METHOD, "program": QUICK_METHOD["program"] | {"run_min": 3}})["id"]
    alerts_on(screen)
    screen.visit(f"methods/{method_id}")
    screen.tap("More")
    pick(screen, "Make it the default")
    screen.sees("now use this method")
    screen.visit("")
    relay = lab.link.status().relays[0]
    with in_taps(screen, 2):
        screen.tap("Relays")
        screen.tap(f"{relay}: off")
        expect(screen.control(f"{relay}: on")).to_be_visible()
    screen.tap("Close")
    screen.sees(f"The relay {relay} is on.")

    with in_taps(screen, 1):
        screen.tap("Record")
        expect(state(screen)).not_to_have_text("Idle")
    lab.run_until(lambda: (lab.link.status().elapsed_s or 0) > 20)
    screen.tap("Extend")
    pick(screen, "1 min")
    screen.sees("1 min longer")
    screen.tap(screen.page.get_by_role("button", name="Stop"))
    screen.sees("Stopped.")
    lab.advance(2)
    with in_taps(screen, 3):
        screen.tap("Use it as it is")
        screen.tap("The last peak was out")
        screen.tap("Use it")
        expect(screen.control("Latest result")).to_be_visible()
    assert "The last peak was out" in str(api.get("/results/1"))

    api.post("/record", {"name": "By hand", "manual": True})
    lab.run_until(lambda: lab.link.status().waiting_for_injection)
    told(screen, "Inject By hand now")
    screen.tap("Start the run")
    expect(state(screen)).not_to_have_text("Ready")
    lab.advance(10)
    with in_taps(screen, 1):
        screen.tap("End the run")
        screen.sees("has ended")
    lab.advance(2)
    told(screen, "By hand is finished.")
    api.post("/simulator/faults", {"name": "thermocouple_open"})
    lab.run_until(lambda: lab.link.status().fault, 1)
    told(screen, lab.link.status().fault.message)


def test_every_page_while_listening_and_a_method_without_an_oven(listening):
    screen, lab, api = listening
    batch = assay(api, sample("S", 150))["batch"]
    api.post("/record", {"minutes": 0.2})
    lab.advance(15)
    lines = [{"role": "sample", "fields": {"name": "A"}}]
    second = api.post("/batches", {"method_id": api.post("/methods", SHORT)["id"], "lines": lines})["batch"]["id"]
    api.post("/simulator/faults", {"name": "never_ready"})
    api.post(f"/batches/{second}/start")
    lab.advance(5)
    screen.open().sees("Waiting for the GC's ready line.")
    short = api.get(f"/batches/{second}")["batch"]["method_id"]

    for path in (*PAGES, f"batches/{second}", f"methods/{short}", "runs/5", "results/2", ""):
        screen.visit(path)
        expect(screen.page.locator("main .empty .icon-warning")).to_have_count(0)
        screen.check_layout()
        assert not re.search(r"NaN|undefined|null", screen.page.locator("body").inner_text()), path
    assert "°C" not in screen.page.locator("body").inner_text()

    screen.visit(f"methods/{batch['method_id']}")
    screen.sees("What the GC was set to")
    screen.enter("Run time, min", "12")
    screen.tap("Save")
    screen.sees("Save a new version")
    expect(screen.front.locator(".notice")).to_have_count(0)
    screen.tap("Close")
    screen.tap(screen.front.get_by_text("No oven program"))
    expect(screen.page.get_by_text("What the GC was set to")).to_be_hidden()
    screen.tap("Save")
    screen.sees("This change lapses Calibration 1")
    screen.tap("Save")
    screen.sees("Version 2")
    saved = api.get(f"/methods/{batch['method_id']}")
    assert (saved["corners"], saved["method"]["program"]["run_min"]) == ([], 12)
