"""A user at the console, in Chromium. Controls are found by what a user reads on them."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.harness import PATIENCE, tool

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
SETTLED = "body:not(:has([aria-disabled])) main[aria-busy=false]:not([inert])"
AUDIT = """async () => (await axe.run({ resultTypes: ["violations"] })).violations
    .filter(found => ["serious", "critical"].includes(found.impact))
    .map(found => [found.id, found.nodes[0].html])"""
NARROW, WIDE = {"width": 360, "height": 740}, {"width": 1280, "height": 900}

expect.set_options(timeout=1000 * PATIENCE / 2)


@contextmanager
def chromium():
    path = tool("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


class User:
    def __init__(self, browser, url, axe=""):
        self.url, self._axe = url, axe
        self.page = page = browser.new_page(viewport=WIDE)
        self.main, self.trouble = page.locator("main"), page.locator("#trouble")
        self.requests, self.complaints = [], []
        page.set_default_timeout(1000 * PATIENCE / 2)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("dialog", self._answer)

    def _answer(self, dialog):
        if dialog.type != "confirm":
            self.complaints.append(dialog.message)
        dialog.accept()

    def leave(self):
        """Nothing was loaded from elsewhere, no script failed, and the policy was never broken."""
        self.page.close()
        assert all(url.startswith((self.url, "data:")) and "?" not in url for url in self.requests)
        assert all("Failed to load resource" in text for text in self.complaints), self.complaints

    def visit(self, address=""):
        self.page.goto(f"{self.url}/{address}")
        return self.waits()

    def waits(self):
        self.page.evaluate("new Promise(resolve => setTimeout(resolve))")  # for `hashchange`
        self.page.wait_for_selector(SETTLED)
        return self

    def signs_in(self, token):
        self.field("Token").fill(token)
        return self.presses("Sign in")

    def presses(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.waits()

    def follows(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        return self.waits()

    def field(self, label, group=None):
        within = self.page.get_by_role("group", name=group, exact=True) if group else self.page
        return within.get_by_label(
            re.compile(rf"^\s*{re.escape(label).replace('/', r'[/]')}")
        ).first

    def types(self, label, text, group=None):
        self.field(label, group).fill(str(text))
        self.page.keyboard.press("Tab")
        return self.waits()

    def chooses(self, label, option, group=None):
        self.field(label, group).select_option(label=option)
        return self.waits()

    def ticks(self, label):
        self.field(label).click()
        return self.waits()

    def opens(self, *paths):
        self.page.set_input_files("input[type=file]", paths)
        return self.waits()

    def drops(self, name, content):
        script = """([name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }"""
        self.page.evaluate(script, [name, list(content)])
        return self.waits()

    def downloads(self, name):
        with self.page.expect_download() as download:
            self.presses(name)
        return download.value.path().read_bytes()

    def sees(self, text, where=None):
        expect(self.page.locator(where) if where else self.main).to_contain_text(text)
        return self

    def figure(self, name):
        """The number on a tile."""
        tile = self.page.locator(".tiles div").filter(has_text=name).first
        return float(tile.locator("dd").inner_text().split()[0].replace(",", ""))

    @property
    def job_id(self):
        return re.search(r"job=([\w-]+)", self.page.url)[1]

    def audits(self):
        """On a phone's width, where most can go wrong: axe-core, and no scrolling sideways."""
        self.page.set_viewport_size(NARROW)
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(self._axe)
        self.page.evaluate("new Promise(requestAnimationFrame)")  # for `resize`
        assert self.page.evaluate(AUDIT) == []
        assert self.page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"]
        self.page.set_viewport_size(WIDE)
        return self
