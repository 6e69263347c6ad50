"""Headless Chromium, for the explorer's tests, its benchmark and its screenshot."""

import shutil
from contextlib import contextmanager

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def chromium():
    """Start the browser that is on the PATH, and keep it off the network."""
    from playwright.sync_api import sync_playwright

    if CHROMIUM is None:
        raise FileNotFoundError("chromium is not on the PATH. On Debian: apt install chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS) as browser,
    ):
        yield browser


def wait_for_paint(page):
    """Return once the explorer has drawn all that it was asked to."""
    page.wait_for_selector("#picture[aria-busy=false]")
    page.evaluate("new Promise((next) => requestAnimationFrame(() => setTimeout(next)))")
