"""A browser used as a person uses a touchscreen: by the words on it, and through its own keyboard."""

import re
import time
from pathlib import Path

from playwright.sync_api import expect

from tests.appliance import PASSWORD

PATIENCE_MS = 20_000
expect.set_options(timeout=PATIENCE_MS)

_LAYOUT_FAULTS = """() => {
  const faults = [];
  const name = (element) => (element.ariaLabel ?? element.textContent).slice(0, 40) || element.outerHTML.slice(0, 80);
  for (const box of document.querySelectorAll("html, body, #bar, #navigation, #page, .dialog-body, .keyboard")) {
    if (box.scrollWidth > box.clientWidth) faults.push(`scrolls sideways: ${box.id || box.className || box.tagName}`);
  }
  for (const control of document.querySelectorAll("a[href], button, input, select, textarea, summary")) {
    const { width, height } = (control.closest("label") ?? control).getBoundingClientRect();
    const small = control.checkVisibility() && Math.min(width, height) < 43.9;
    if (small) faults.push(`${width} × ${height}: ${name(control)}`);
  }
  const stop = document.querySelector(".stop");
  const { x, y, width, height } = stop.getBoundingClientRect();
  if (!stop.contains(document.elementFromPoint(x + width / 2, y + height / 2))) faults.push("Stop is out of reach");
  return faults;
}"""

_KEY = """(name) => {
  const keys = [...document.querySelectorAll(".keyboard:not([hidden]) .key")];
  const box = keys.find((key) => (key.ariaLabel ?? key.textContent) === name)?.getBoundingClientRect();
  return box && [box.x + box.width / 2, box.y + box.height / 2];
}"""


class Screen:
    def __init__(self, browser, address, lab, size=(800, 480), language="en", theme="light", touch=True):
        self.address, self.lab, self.touch = address, lab, touch
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, has_touch=touch, color_scheme=theme, timezone_id="UTC"
        )
        self.context.add_cookies([{"name": "language", "value": language, "url": address}])
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.errors = []
        self.expected_errors = []
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("request", self._watch)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
        assert [error for error in self.errors if not any(each in error for each in self.expected_errors)] == []

    def _watch(self, request):
        if not request.url.removeprefix("blob:").startswith(self.address):
            self.errors.append(f"asked another host: {request.url}")

    def sign_in(self, role):
        """By the API, where signing in is not what is being tested."""
        self.lab.user(role)
        assert self.context.request.post(f"{self.address}/api/v1/session", data={"name": role, "password": PASSWORD}).ok
        return self

    def open(self, path=""):
        if self.page.url != "about:blank":
            self.page.goto("about:blank")
        self.page.goto(f"{self.address}/{'?kiosk=1' * self.touch}#/{path}")
        self.page.wait_for_selector("main:not([aria-busy]) h1", state="attached")
        return self

    def visit(self, path):
        """Another page, without loading the scripts again."""
        self.page.evaluate(
            "(hash) => new Promise((done) => { onhashchange = () => done(); location.hash = hash; })", f"#/{path}"
        )
        self.page.wait_for_selector("main:not([aria-busy]) h1", state="attached")

    @property
    def front(self):
        """The topmost dialog, or else the page."""
        return self.page.locator(".shade:not([inert]), main:not([inert])")

    def control(self, name):
        return self.front.get_by_role("button", name=name, exact=True).or_(
            self.front.get_by_role("link", name=name, exact=True)
        )

    def tap(self, target):
        """A button or link by its name, or a locator."""
        found = self.control(target) if isinstance(target, str | re.Pattern) else target
        found.first.tap() if self.touch else found.first.click()

    def tap_row(self, text):
        self.tap(self.front.locator(".row-main").filter(has_text=text))

    def field(self, label):
        return self.front.get_by_label(label, exact=True)

    def press(self, key):
        place = self.page.evaluate(_KEY, key)
        assert place, f"the keyboard has no key {key!r}"
        self.page.touchscreen.tap(*place)

    def type(self, text):
        """On the page's own keyboard. A tab is its Next key."""
        for character in text:
            if character.isupper():
                self.press("Shift")
            self.press({" ": "Space", "\t": "Next"}.get(character, character))

    def enter(self, label, text):
        self.tap(self.field(label))
        self.type(text)

    def sees(self, text, within=None):
        expect((within or self.page).get_by_text(text).first).to_be_visible()

    def download(self, name):
        with self.page.expect_download() as saving:
            self.tap(name)
        return Path(saving.value.path()).read_bytes()

    def drag(self, *fingers):
        """Each finger is ((x, y), (x, y)): where it comes down and where it lifts."""
        browser = self.context.new_cdp_session(self.page)
        began_s = time.time() - 2

        def touch(kind, after_s, points):
            browser.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points, "timestamp": began_s + after_s}
            )

        for step in range(5):
            points = [
                {"id": number, "x": x0 + (x1 - x0) * step / 4, "y": y0 + (y1 - y0) * step / 4}
                for number, ((x0, y0), (x1, y1)) in enumerate(fingers)
            ]
            touch("touchMove" if step else "touchStart", step / 20, points)
        # The finger rests before it lifts. Otherwise the browser sees a fling, and spends the next tap on ending it.
        touch("touchEnd", 1, [])
        browser.detach()

    def weight_bytes(self):
        """Of everything that the page has loaded, as it was sent: data aside, and with no credit for caching."""
        loaded = self.page.evaluate("() => performance.getEntries().map((each) => [each.name, each.encodedBodySize])")
        return sum(size or 0 for address, size in loaded if "/api/" not in address)

    def check_layout(self):
        """No sideways scroll, no target under 44 px, and Stop within reach."""
        assert self.page.evaluate(_LAYOUT_FAULTS) == [], self.page.url
