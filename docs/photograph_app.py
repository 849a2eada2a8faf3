"""Retake the app's first page and the manual's opening walk: ``python docs/photograph_app.py ADDRESS``.

Start the app first. This needs Playwright, Chromium and Poppler's pdftoppm.
"""

import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

from draw_figures import save_small
from PIL import Image
from playwright.sync_api import Page, sync_playwright

WORDS = {
    "Scientific name": "Avis exempli",
    "Assessors": "An example, from the manual",
    "Data sources": "These counts are made up.",
    "Source of the generation length": "It is made up too.",
    "Threats": "Fishing has reduced its food, and goes on.",
    "Reasons for the assumptions": "The three colonies hold the whole population.",
}


def settle(page: Page, text: str) -> None:
    page.get_by_text(text).locator("visible=true").first.wait_for()
    page.wait_for_timeout(2000)
    page.get_by_test_id("stStatusWidget").wait_for(state="detached")
    page.wait_for_timeout(2000)


def photograph(page: Page, name: str, text: str) -> None:
    settle(page, text)
    save_small(page.screenshot(), f"walk-{name}")


def first_pages(pdf: Path) -> bytes:
    pages = [
        Image.open(
            io.BytesIO(subprocess.check_output(["pdftoppm", "-png", "-r", "90", "-f", n, "-l", n, str(pdf)]))
        )
        for n in "12"
    ]
    both, stream = Image.new("RGB", (2 * pages[0].width + 30, pages[0].height + 20), "grey"), io.BytesIO()
    for number, picture in enumerate(pages):
        both.paste(picture, (10 + number * (picture.width + 10), 10))
    both.save(stream, "png")
    return stream.getvalue()


def opening(page: Page) -> None:
    """In a window that is tall enough for the whole of the first figure."""
    page.set_viewport_size({"width": 1200, "height": 1030})
    settle(page, "Next: check the criteria")
    save_small(page.screenshot(), "app")
    page.set_viewport_size({"width": 1200, "height": 860})


def walk(page: Page) -> None:
    counts = re.findall(
        r"(?s)```csv counts.csv\n(.*?)```", Path(__file__).with_name("index.md").read_text("utf-8")
    )[0]
    page.get_by_role("link", name="Data").locator("visible=true").first.click()
    page.locator("input[type=file]").first.set_input_files(
        {"name": "counts.csv", "mimeType": "text/csv", "buffer": counts.encode()}
    )
    photograph(page, "data", "Your choice")
    page.get_by_role("button", name="Choose").nth(1).click()
    page.get_by_text("Your choice: generation length").wait_for()
    length = page.get_by_role("spinbutton", name="Generation length (years)", exact=True).last
    length.fill("9")
    length.press("Enter")
    page.get_by_text("Next: see the result").first.click()
    photograph(page, "result", "Next: check the criteria")
    page.get_by_text("Next: check the criteria").first.click()
    page.get_by_text("(b) An index of abundance").click()
    photograph(page, "criteria", "Next: write the report")
    page.get_by_text("Next: write the report").first.click()
    for label, words in WORDS.items():
        page.get_by_role("textbox", name=label, exact=True).fill(words)
    page.get_by_role("button", name="Make the report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="PDF").click()
    page.get_by_role("heading", level=1).first.scroll_into_view_if_needed()
    photograph(page, "report", "Word")
    save_small(first_pages(download.value.path()), "walk-pages")


if __name__ == "__main__":
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        tab = browser.new_page(viewport={"width": 1200, "height": 860})
        tab.set_default_timeout(90_000)
        tab.goto(sys.argv[1])
        opening(tab)
        walk(tab)
