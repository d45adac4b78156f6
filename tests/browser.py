"""A real Chromium, for the pages that dgntui writes."""

from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.commands import PATIENCE
from tests.tools import require

_QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@contextmanager
def chromium():
    path = require("chromium")
    expect.set_options(timeout=PATIENCE * 1000)  # its own 5 s can run out while a page plays
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def opened(browser, file, **options):
    """The page. At the end, it must have asked for nothing but its file, and had no error."""
    address, requests, errors = Path(file).resolve().as_uri(), [], []
    with browser.new_context(offline=True, **options) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(address)
        yield page
    assert (requests, errors) == ([address], [])


def settle(page):
    """Wait until what was last asked for has been drawn."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
