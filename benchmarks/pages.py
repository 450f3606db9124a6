"""The pages in Chromium: their weight, how fast the longest run opens, and what twenty live pages cost others."""

import logging
import statistics
import tempfile
import time
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from firmware.files.writers import trace_csv
from firmware.language import LANGUAGES
from methods.trace import Trace
from tests.appliance import QUICK_METHOD, Lab, form
from tests.web.browser.screen import Screen
from tests.web.browser.serving import chromium, served

SLICES, STEP_S, PEAKS = 720_000, 0.02, 200
LIVE_PAGES = 20
PAGES = ("", "batches/new?method=1", "batches/1", "runs/1", "results", "results/1", "methods/1", "settings/users")

_OPEN_RUN = """() => new Promise((done) => {
  const began = performance.now();
  const look = () => requestAnimationFrame(document.querySelector(".stage canvas") ? finish : look);
  const finish = () => done(performance.now() - began);
  location.hash = "#/runs/1";
  look();
})"""


def _import_long_run(lab: Lab) -> np.ndarray:
    """Four hours at 50 Hz, with peaks far narrower than a pixel. Gives their times in minutes."""
    time_s = (np.arange(SLICES) + 0.5) * STEP_S
    signal = np.random.default_rng(0).normal(2, 0.002, SLICES)
    apexes = np.linspace(3000, SLICES - 3000, PEAKS).astype(int)
    for apex in apexes:
        signal[apex - 100 : apex + 101] += 10 * np.exp(-0.5 * (np.arange(-100, 101) / 10) ** 2)
    content = trace_csv(Trace(start_s=STEP_S / 2, step_s=STEP_S, signal=signal, unit="mV"))
    api = lab.client("administrator")
    api.post("/batches", {"method_id": lab.method_id("custom")})
    api("POST", "/batches/1/files", **form(content, line={"role": "sample", "fields": {"name": "Long"}}))
    return time_s[apexes] / 60


def _weights(browser, address: str, lab: Lab) -> None:
    def weigh(language: str, path: str) -> int:
        # A new browser each time: what comes from a cache is not counted.
        with Screen(browser, address, lab, language=language) as screen:
            return screen.sign_in("administrator").open(path).weight_bytes()

    heaviest = max(PAGES, key=lambda path: weigh("en", path))
    weights = ", ".join(f"{weigh(language, heaviest) / 1000:.0f} kB in {language}" for language in LANGUAGES)
    print(f"The heaviest page, #/{heaviest}, as sent: {weights} (target 250)")


def _long_run(browser, address: str, lab: Lab, apexes_min: np.ndarray) -> None:
    times_ms = []
    for _ in range(5):
        # Neither the service nor the browser has seen the run or its page.
        lab.restart_service()
        with Screen(browser, address, lab) as screen:
            times_ms.append(screen.open("settings").page.evaluate(_OPEN_RUN))
    print(f"4 h at 50 Hz, from the tap to the drawn trace: {statistics.median(times_ms):.0f} ms (target 1000)")
    shown = lab.client().get("/runs/1/trace?points=2400")
    times_min, signal = np.array(shown["time_min"]), np.array(shown["signal"])
    kept = sum(signal[np.abs(times_min - apex) < 0.005].max(initial=0) > 11.99 for apex in apexes_min)
    print(f"  {kept} of {PEAKS} peaks at their full height in {signal.size} points (target all)")


def _answers_ms(address: str, lab: Lab, seconds: int) -> list[float]:
    times_ms = []
    for _ in range(seconds * 4):
        lab.advance(0.25)
        time.sleep(0.25)
        began_s = time.perf_counter()
        with urllib.request.urlopen(f"{address}/api/v1/results") as answer:
            answer.read()
        times_ms.append(1000 * (time.perf_counter() - began_s))
    return times_ms


def _live_pages(browser, address: str, lab: Lab) -> None:
    api = lab.client("administrator")
    method = {**QUICK_METHOD, "program": {"initial_c": 40, "initial_hold_min": 60, "slice_hz": 50}}
    batch = api.post("/batches", {"method_id": api.post("/methods", method)["id"], "lines": [{"role": "sample"}]})
    api.post(f"/batches/{batch['batch']['id']}/start")
    lab.run_until(lambda: (lab.link.status().elapsed_s or 0) > 600, step_s=60)
    alone_ms = statistics.median(_answers_ms(address, lab, 3))
    with ExitStack() as stack:
        screens = [stack.enter_context(Screen(browser, address, lab)).open() for _ in range(LIVE_PAGES)]
        beside_ms = _answers_ms(address, lab, 15)
        live = sum(screen.page.locator("html").get_attribute("data-link") == "live" for screen in screens)
    print(f"The list of results beside {LIVE_PAGES} live pages ({live} still live), their browsers on the same cores:")
    print(f"  {statistics.median(beside_ms):.0f} ms, at worst {max(beside_ms):.0f} ms; {alone_ms:.0f} ms with none")


def main() -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder))
        apexes_min = _import_long_run(lab)
        with served(lab) as address, chromium() as browser:
            _weights(browser, address, lab)
            _long_run(browser, address, lab, apexes_min)
            _live_pages(browser, address, lab)
        lab.close()


if __name__ == "__main__":
    main()
