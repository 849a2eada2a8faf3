"""How long the app takes to answer, from the key that is pressed to the figures redrawn in Chromium.

python benchmarks/dashboard.py
"""

import io
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import psutil
from common import print_table, real_data
from playwright.sync_api import Page, sync_playwright

import jara_core as jara

DATA = {
    "Cape Gannet, 6 colonies": ("published/Cape_gannet.csv", 20.2),
    "African Penguin, 26 colonies": ("field/Afr_penguin_2023_JARAinput.csv", 10.0),
}
GENERATION_LENGTHS = (6, 7, 8, 9, 11, 12, 13)
# Far enough apart that each changes the numbers on the page.
FIXED_ERRORS = (0.4, 0.15, 0.45, 0.2, 0.5, 0.25, 0.55)

# Seconds from the next Enter until the numbers have changed, and until two figures have been drawn anew.
_STOPWATCH = """() => {
  const numbers = () => [...document.querySelectorAll('[data-testid=stMetricValue]')].map(x => x.textContent).join()
  const before = numbers()
  window.lap = new Promise((resolve, reject) => document.addEventListener('keydown', () => {
    const start = performance.now(), taken = () => (performance.now() - start) / 1000
    const drawn = () => [...document.querySelectorAll('svg.marks')].filter(x => !old.has(x) && x.querySelector('path'))
    const old = new Set(document.querySelectorAll('svg.marks'))
    let first = null
    const look = () => {
      if (first === null && numbers() && numbers() != before) first = taken()
      if (first !== null && drawn().length >= 2) resolve([first, taken()])
      else if (taken() > 60) reject(`No redraw: ${before} to ${numbers()}, with ${drawn().length} new figures`)
      else setTimeout(look, 10)
    }
    look()
  }, { once: true, capture: true }))
}"""


@contextmanager
def app() -> Iterator[tuple[psutil.Popen, Page]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)):
        sys.exit("This needs Chromium or Chrome on PATH.")
    command = [sys.executable, "-m", "jara_core", "app", "--no-browser", "--port", str(port)]
    server = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        with sync_playwright() as playwright:
            quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
            browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
            page = browser.new_page(
                viewport={"width": 1366, "height": 900}, base_url=f"http://127.0.0.1:{port}"
            )
            page.set_default_timeout(120_000)
            while not server.net_connections():
                if server.poll() is not None:
                    sys.exit("The app did not start.")
                time.sleep(0.1)
            yield server, page
    finally:
        server.kill()


def await_figures(page: Page) -> None:
    page.locator("svg.marks", has_text="Population trajectory").wait_for()


def bring(page: Page, file: str, generation_length: float) -> None:
    settings = jara.Settings(model="census", generation_length=generation_length, fixed_error=0.1)
    series, project = jara.read_series(real_data(file)), io.BytesIO()
    jara.save_project(jara.Project(series, settings), project)
    page.get_by_role("link", name="Data").first.click()
    page.locator("input[type=file]").first.set_input_files(
        {"name": "brought.json", "mimeType": "application/json", "buffer": project.getvalue()}
    )
    page.locator("svg.marks", has_text=series.names[0]).wait_for()
    page.get_by_role("link", name="Next: see the result").click()
    await_figures(page)


def change(server: psutil.Popen, page: Page, label: str, values: Sequence[float]) -> list[str]:
    """The median times over values that the app has not seen, so that none is answered from its cache."""
    box, laps = page.get_by_role("spinbutton", name=label, exact=True), []
    for value in values:
        box.fill(str(value))
        page.wait_for_timeout(1000)
        page.evaluate(_STOPWATCH)
        used = sum(server.cpu_times()[:2])
        box.press("Enter")
        laps.append([*page.evaluate("window.lap"), sum(server.cpu_times()[:2]) - used])
    return [f"{statistics.median(times):.2f} s" for times in zip(*laps, strict=True)]


def rows() -> Iterator[list[str]]:
    with app() as (server, page):
        start = time.perf_counter()
        page.goto("/")
        await_figures(page)
        yield ["Simulated seabird", "The first visit", "", f"{time.perf_counter() - start:.1f} s", ""]
        page.get_by_test_id("stSidebar").get_by_text("The model", exact=True).click()
        for name, (file, generation_length) in DATA.items():
            bring(page, file, generation_length)
            yield [name, "Fixed error (a refit)", *change(server, page, "Fixed error", FIXED_ERRORS)]
            yield [
                name,
                "Generation length",
                *change(server, page, "Generation length (years)", GENERATION_LENGTHS),
            ]


if __name__ == "__main__":
    print_table(["Data", "Change", "To new numbers", "To new figures", "Server CPU"], rows())
