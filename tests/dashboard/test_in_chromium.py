"""The app as it is served, in a real browser. AppTest hides what a page change forgets, and draws nothing."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import jara_core as jara
from jara_core.dashboard.navigation import SECTIONS

pytestmark = [pytest.mark.browser, pytest.mark.slow]

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 240
# An image that these would load is asked of the app's own server, where the test can see the request.
MARKUP = ("<img src=/marked-up.png>", "![x](/marked-up.png)", "**bold** :red[red] $x$")
SETTLED = """() => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState == 'notRunning'
  && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]')
  && !document.body.innerText.includes('s so far')"""


def listening(server):
    connections = server.net_connections()
    return {item.laddr.ip for item in connections if item.status == psutil.CONN_LISTEN}


@contextmanager
def served(words, folder, **environment):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = psutil.Popen(
        [sys.executable, "-m", *words, str(port)],
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not listening(server):
            assert server.poll() is None and time.monotonic() < deadline, "the app did not start"
            time.sleep(0.2)
        server.address = f"http://127.0.0.1:{port}"
        yield server
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """``jara app``, away from the checkout, and under an environment that asks for another address."""
    words = ["jara_core", "app", "--no-browser", "--port"]
    with served(words, tmp_path_factory.mktemp("app"), STREAMLIT_SERVER_ADDRESS="127.0.0.2") as found:
        yield found


class Tab:
    """A browser tab of its own. A request for anywhere but the server is noted, and never sent."""

    def __init__(self, browser, address, **style):
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 900}} | style)
        self.context.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.foreign, self.requests, self.faults = [], [], []
        self.context.route(lambda url: urlsplit(url).netloc != urlsplit(address).netloc, self._refuse)
        self.page = self.context.new_page()
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.faults.append(error))
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.page.goto(address)
        self.sees("Most probable category")

    def _refuse(self, route):
        self.foreign.append(route.request.url)
        route.abort()

    def sees(self, words):
        self.main.get_by_text(words).first.wait_for()
        self.settle()

    def settle(self):
        for _ in range(2):
            self.page.wait_for_timeout(300)
            self.page.wait_for_function(SETTLED)

    def go(self, title, heading=None):
        section = next(name for name, pages in SECTIONS.items() if title in [page[1] for page in pages])
        if section:
            self.page.get_by_test_id("stTopNavSection").filter(has_text=section).locator(
                "visible=true"
            ).click()
        self.page.get_by_role("menuitem" if section else "link", name=title).locator(
            "visible=true"
        ).first.click()
        self.main.get_by_role("heading", level=1, name=heading or title).wait_for()
        self.settle()

    def upload(self, name, content):
        self.go("Data")
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.main.locator("input[type=file]").first.set_input_files(file)
        self.sees("Your choice")

    def type(self, label, value):
        box = self.sidebar.get_by_role("spinbutton", name=label, exact=True)
        box.fill(value)
        box.press("Enter")

    def answer(self):
        self.main.get_by_role("button", name="Choose").nth(1).click()
        self.sees("Your choice: generation length")
        self.type("Generation length (years)", "4")
        self.main.get_by_role("button", name="See the result").click()
        self.sees("Most probable category")

    def download(self, words, folder):
        with self.page.expect_download() as arrival:
            self.main.get_by_role("button", name=words).first.click()
        arrival.value.save_as(path := folder / arrival.value.suggested_filename)
        return path


@pytest.fixture
def open_tab(browser):
    tabs = []
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    yield lambda address, **style: tabs.append(Tab(browser, address, **style)) or tabs[-1]
    for tab in tabs:
        tab.context.close()
    assert [item for tab in tabs for item in (*tab.foreign, *tab.faults)] == []


def test_from_a_messy_file_to_a_download(server, open_tab, messy, library, tmp_path, jara_command):
    tab = open_tab(server.address)
    tab.upload("comptages.csv", messy)
    tab.sees("2 series, 2001 to 2015")
    tab.answer()
    tab.type("Generation length (years)", "3.5")
    result = library({"draws": 4000}, generation_length=3.5)
    median = f"{result.change.median:.1f}%".replace("-", "−")
    deciding = jara.apply_criteria(result).reductions[result.listing.window.criterion].change.median
    expect(tab.main.get_by_test_id("stMetricValue").first).to_have_text(f"−{-deciding:.1f}%")
    expect(tab.main.locator("svg.marks").first).to_contain_text(result.listing.code)
    expect(tab.main.locator("svg.marks").nth(1)).to_contain_text(f"Median {median}")
    expect(tab.main.locator("svg.marks").last).to_contain_text("Population trajectory")
    expect(tab.main.locator("svg.marks").last).not_to_contain_text("…")

    tab.go("Take away")
    summary = pd.read_excel(tab.download("tables (Excel)", tmp_path), "summary", engine="calamine").iloc[0]
    expected = result.change.to_dict() | result.probabilities
    assert summary[list(expected)].to_dict() == pytest.approx(expected, rel=1e-12)
    project = tab.download("Project file", tmp_path)
    assert jara_command("assess", project, "--json").json["change"] == result.change.to_dict()
    assert listening(server) == {"127.0.0.1"}


def test_work_outlasts_other_pages_and_a_slip_of_the_hand(server, open_tab, messy, tmp_path):
    tab = open_tab(server.address)
    tab.upload("comptages.csv", messy)
    tab.answer()
    tab.go("Data")
    grid = tab.main.get_by_test_id("stDataFrame").first
    grid.scroll_into_view_if_needed()
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 60, "y": 52})
    tab.page.locator(".gdg-input").fill("333")
    tab.page.keyboard.press("Enter")
    tab.sees("Long Skerry in 2001 from 340 to 333")

    # The lab has a sidebar of its own, so the study's controls leave the page.
    tab.go("Simulation lab")
    tab.go("Take away")
    expect(tab.sidebar.get_by_role("spinbutton", name="Generation length (years)")).to_have_value("4")
    with tab.page.expect_event("dialog") as question:
        tab.page.evaluate("setTimeout(() => location.reload())")
    question.value.dismiss()
    project = jara.open_project(tab.download("Project file", tmp_path))
    assert project.series.values[0].tolist() == [1200, 333]
    assert project.settings.changed() == {"model": "census", "generation_length": 4}


def test_names_stay_text_on_every_page_and_reach_no_other_visitor(server, open_tab):
    tab = open_tab(server.address)
    rows = [f"{2000 + n},{900 - 31 * n},{500 - 9 * n + n % 3 * 20},{70 + n % 4 * 5}" for n in range(16)]
    tab.upload("__mine__ <i>.csv", "\n".join([",".join(["year", *MARKUP]), *rows]).encode())
    tab.answer()
    tab.main.get_by_role("textbox", name="Keep this result").fill(MARKUP[1])
    tab.main.get_by_role("button", name="Pin").click()
    tab.sees(f"Pinned as “{MARKUP[1]}”")
    headings = {"Result": "__mine__ <i>.csv", "How firm is it?": "How firm"}
    for title in [page[1] for pages in SECTIONS.values() for page in pages][::-1]:
        tab.go(title, headings.get(title))
        expect(tab.page.locator("img[src*=marked-up], .katex, [data-testid=stAlert]")).to_have_count(0)
        expect(
            tab.page.locator("strong", has_text="bold").or_(tab.page.locator("strong", has_text="mine"))
        ).to_have_count(0)
    tab.go("Data")
    tab.main.get_by_role("combobox", name="Leave out series").click()
    for name in MARKUP:
        expect(tab.page.get_by_role("option", name=name)).to_be_visible()
    assert [url for url in tab.requests if "marked-up" in url] == []

    other = open_tab(server.address)
    for title in ("Data", "Compare scenarios"):
        other.go(title)
        assert "mine" not in other.page.content() and "marked-up" not in other.page.content()


def test_the_checkout_is_private_too_and_figures_fit_a_narrow_dark_screen(open_tab):
    words = ["streamlit", "run", "app.py", "--server.headless", "true", "--server.port"]
    with served(words, ROOT) as server:
        tab = open_tab(server.address, viewport={"width": 400, "height": 800}, color_scheme="dark")
        tab.page.wait_for_function(
            """() => { const figures = [...document.querySelectorAll('svg.marks')]
              return figures.length == 3 && figures.every(figure => figure.getAttribute('width') < 380) }"""
        )
        assert "#F1F3F5" in tab.main.locator("svg.marks").first.inner_html()
        assert listening(server) == {"127.0.0.1"}


def test_a_port_in_use_is_refused_in_words(server, jara_command):
    outcome = jara_command("app", "--no-browser", "--port", urlsplit(server.address).port)
    assert outcome.status == 2 and "already running" in " ".join(outcome.err.split())
