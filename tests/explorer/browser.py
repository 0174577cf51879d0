"""A real Chromium. As a program, it checks that a page opens and shows a text."""

import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PROGRAM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


@contextmanager
def chromium():
    with sync_playwright() as driver, driver.chromium.launch(executable_path=PROGRAM) as browser:
        yield browser


@contextmanager
def opened(browser, path, width=1300, height=800):
    """The page, once it shows. A console error, or a request for anything else, is a failure."""
    address, faults = Path(path).resolve().as_uri(), []
    with browser.new_context(viewport={"width": width, "height": height}) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        own = (address, "blob:")
        page.on("request", lambda to: to.url.startswith(own) or faults.append(to.url))
        page.goto(address)
        try:
            settled(page.frames[-1])
            yield page
        finally:
            assert faults == []


def settled(page):
    page.wait_for_selector("body[aria-busy=false]")


if __name__ == "__main__":
    with chromium() as browser, opened(browser, sys.argv[1]) as page:
        expect(page.locator("#panel h2")).to_have_text(sys.argv[2])
