"""How long a report takes to write and to open. Needs Chromium: see `make browser`."""

import shutil
import tempfile
import time
from pathlib import Path

from harness import header, parser, pesp_sat, row
from playwright.sync_api import Page, sync_playwright

READY = "main[aria-busy=false]"


def slowest_page(page: Page) -> float:
    seconds = []
    for id_ in page.eval_on_selector_all("template", "all => all.map((one) => one.id.slice(5))"):
        started = time.monotonic()
        page.evaluate(
            "to => { document.querySelector('main').ariaBusy = 'true'; location.hash = to }", id_
        )
        page.wait_for_selector(READY)
        seconds.append(time.monotonic() - started)
    return max(seconds)


def main() -> None:
    data = parser(__doc__).parse_args().data
    header("Network", "Written in (s)", "MB", "Usable after (s)", "Slowest page (s)")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, source in (
            ("Swiss Netzgrafik", "netzgrafik/netzgrafik_demo_standalone_github.json"),
            ("TimPassLib Schweiz", "timpasslib/Schweiz_Fernverkehr"),
        ):
            report = Path(folder, f"{name}.html")
            written = pesp_sat("report", data / source, "-o", report).seconds
            page, started = browser.new_page(), time.monotonic()
            page.goto(report.as_uri())
            page.wait_for_selector(READY)
            figures = (
                written,
                report.stat().st_size / 1e6,
                time.monotonic() - started,
                slowest_page(page),
            )
            row(name, *(f"{figure:.1f}" for figure in figures))
            page.close()


if __name__ == "__main__":
    main()
