"""Makes the pictures in docs/images from the pages themselves: `python -m tools.screenshots`.

The appliance runs in this process on the simulated chromatograph, so that each picture is of the same moment each time.
"""

import io
import logging
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from PIL import Image

from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from retrogc.instrument import choose
from retrogc.simulation import typical_runs
from tests.appliance import Lab
from tests.web.browser.screen import Screen
from tests.web.browser.serving import chromium, served

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SETTLE_MS = 1500


def _tuned_lab(folder: Path) -> Lab:
    """As `retrogc serve --sim` has it."""
    lab = Lab(folder)
    lab.wall_clock.moment = datetime.now(UTC)
    lab.link = LocalLink(Controller(lab.rig, tuning=choose(None).tuning))
    lab.restart_service()
    return lab


def _start_oils(lab: Lab, name: str) -> None:
    api = lab.client("operator")
    lines = [{"role": run.role, "fields": run.fields} for run in typical_runs("d6417")]
    batch = api.post("/batches", {"method_id": lab.method_id("d6417"), "name": name, "lines": lines})
    api.post(f"/batches/{batch['batch']['id']}/start")


def _record(lab: Lab) -> None:
    """One finished batch, and a second in the middle of its ladder."""
    api, path = lab.client("administrator"), f"/methods/{lab.method_id('d6417')}"
    method = api.get(path)["method"]
    method["settings"]["limits"] = [{"key": "volatility_pct", "max": 15}]
    api("PATCH", path, {"method": method})
    _start_oils(lab, "Morning oils")
    lab.finish_batch()
    _start_oils(lab, "Afternoon oils")
    lab.run_until(lambda: lab.store.runs.active().role == "calibration" and (lab.link.status().elapsed_s or 0) > 1500)


def _save(screen: Screen, name: str) -> None:
    screen.page.wait_for_timeout(SETTLE_MS)
    picture = Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")
    picture.quantize(256, dither=Image.Dither.NONE).save(IMAGES / f"{name}.png", optimize=True)
    print(f"docs/images/{name}.png")


def _edit_a_peak(screen: Screen) -> None:
    screen.open("runs/2")
    screen.tap(screen.page.get_by_role("row").filter(has_text="C16").get_by_role("button"))
    screen.tap("Edit peaks")
    screen.sees("Preview")
    screen.tap("Zoom out")


def _weigh_samples(screen: Screen, lab: Lab) -> None:
    screen.open(f"batches/new?method={lab.method_id('d5599')}")
    screen.enter("Name", "Tank 4\t7.0132\t0.28")


def main() -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        lab = _tuned_lab(Path(folder))
        _record(lab)
        with served(lab) as address, chromium() as browser:
            with Screen(browser, address, lab, theme="dark") as screen:
                _save(screen.sign_in("operator").open(), "instrument")
                _edit_a_peak(screen)
                _save(screen, "peaks")
            with Screen(browser, address, lab) as screen:
                _save(screen.sign_in("operator").open("results/1"), "result")
                _weigh_samples(screen, lab)
                _save(screen, "batch")
        lab.close()


if __name__ == "__main__":
    main()
