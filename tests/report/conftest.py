import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed; 'make browser' installs it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class Reader:
    """A report in a browser tab."""

    def __init__(self, page):
        self.page = page

    def open(self, path):
        self.page.goto(path.as_uri())
        self.settle()

    def settle(self):
        self.page.wait_for_selector("main[aria-busy=false]")

    def follow(self, action):
        """Do something that leads to another page, and wait for that."""
        self.page.evaluate("document.querySelector('main').ariaBusy = 'true'")
        action()
        self.settle()

    def go(self, address):
        if not self.page.url.endswith(f"#{address}"):
            self.follow(lambda: self.page.evaluate("to => { location.hash = to }", address))

    def page_ids(self):
        ids = self.page.eval_on_selector_all("template", "all => all.map(one => one.id)")
        return [id_.removeprefix("page-") for id_ in ids]

    def plot(self, script):
        return self.page.eval_on_selector(".plot", f"plot => {script}")

    def pixel(self, x, y):
        """Where a point of the chart is in the window."""
        area = self.page.locator(".nsewdrag").first.bounding_box()
        (left, right), (bottom, top) = (self.plot(f"plot.layout.{a}axis.range") for a in "xy")
        across, down = (x - left) / (right - left), (y - top) / (bottom - top)
        return area["x"] + across * area["width"], area["y"] + down * area["height"]

    @property
    def title(self):
        return self.page.locator("h1").first.inner_text()


@pytest.fixture
def reader(browser):
    """Fails the test on any console error, and on any request but for the file itself."""
    page, trouble = browser.new_page(viewport={"width": 1280, "height": 1100}), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "blob:", "data:")) or trouble.append(r.url)
    )
    yield Reader(page)
    page.close()
    assert not trouble
