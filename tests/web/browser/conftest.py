import os

import pytest

from tests.web.browser.screen import Screen
from tests.web.browser.serving import chromium, chromium_path, served


@pytest.fixture(scope="session")
def browser():
    if not chromium_path() and not os.environ.get("CI"):
        pytest.skip("Chromium is not on the PATH, and RETROGC_CHROMIUM does not name it")
    with chromium() as browser:
        yield browser


@pytest.fixture
def screen(browser, lab):
    """The appliance's own 800 × 480 touchscreen, with nobody signed in. It must end with a clean console."""
    with served(lab) as address, Screen(browser, address, lab) as screen:
        yield screen
