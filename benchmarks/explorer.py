"""Measure the explorer in headless Chromium: the file, opening it, and the answer to a click.

python benchmarks/explorer.py EDGES [TYPES]

Or make the README's screenshot:

python benchmarks/explorer.py --screenshot
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from harness import print_machine, print_table, timed

import stc_toolkit as stc

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests"))
from browser import chromium, wait_for_paint  # noqa: E402

WINDOW = {"width": 1280, "height": 760}
CLICKS = 5

# Each click is timed in the page, from the release of the button to the frame with its answer.
STOPWATCH = """addEventListener("pointerup", ({ timeStamp }) => {
    const frame = () => new Promise((next) => requestAnimationFrame(() => setTimeout(next)));
    window.answered = (async () => {
        do await frame(); while (document.getElementById("picture").ariaBusy === "true");
        await frame();
        return (performance.now() - timeStamp) / 1000;
    })();
}, true)"""


def click(page, x, y):
    page.mouse.move(x, y)
    wait_for_paint(page)
    page.mouse.click(x, y)
    return page.evaluate("answered")


def press(page, button):
    button.scroll_into_view_if_needed()
    box = button.bounding_box()
    return click(page, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def click_around(page):
    """Click each of the best-connected people in the picture, one of their ties, and go back."""
    seconds = {"a person": [], "a tie": [], "whole network": []}
    for rank in range(CLICKS):
        name = page.locator("#names span").nth(rank).bounding_box()
        seconds["a person"].append(click(page, name["x"] + name["width"] / 2, name["y"] + 16))
        seconds["a tie"].append(press(page, page.locator("tbody button").nth(rank)))
        seconds["whole network"].append(press(page, page.locator("nav button").last))
    return {f"{what} s": f"{median(own):.2f} ({max(own):.2f})" for what, own in seconds.items()}


def measure(path):
    with chromium() as browser:
        page = browser.new_page(viewport=WINDOW)
        _, opening = timed(lambda: (page.goto(path.as_uri()), wait_for_paint(page)))
        page.evaluate(STOPWATCH)
        return {"MB": path.stat().st_size / 1e6, "open s": opening, **click_around(page)}


def benchmark(edges, types="3"):
    print_machine()
    result = stc.solve(edges, int(types))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "page.html"
        _, writing = timed(lambda: result.explore(path))
        print_table([{"ties": len(result.ties()), "write s": writing, **measure(path)}])
    print("\nA click's time is the median, with the longest in parentheses.")


def screenshot():
    result = stc.solve(stc.datasets.load("lesmis"), types=3)
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1180, "height": 700}, device_scale_factor=1.5)
        page.set_content(result.explore().html)
        wait_for_paint(page)
        page.fill("#search", "Valjean")
        page.keyboard.press("Enter")
        page.get_by_label("sort by circle").check()
        page.mouse.move(0, 0)
        wait_for_paint(page)
        page.screenshot(path=ROOT / "docs" / "images" / "explorer.png")


if __name__ == "__main__":
    screenshot() if sys.argv[1:] == ["--screenshot"] else benchmark(*sys.argv[1:])
