"""The app as it is served, in a real browser. AppTest hides what a page change forgets, and draws nothing."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import docx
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
  && !/[0-9] s so far/.test(document.body.innerText)"""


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
        self.sees("Next: check the criteria")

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
        self.follow("Next: see the result")
        self.sees("Next: check the criteria")

    def reload(self):
        """The kinds of question that the browser asked first."""
        asked = []
        self.page.once("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
        self.page.reload()
        self.main.get_by_role("heading", level=1).first.wait_for()
        self.settle()
        return asked

    def click(self, words):
        self.main.get_by_role("button", name=words).first.click()

    def follow(self, words):
        self.main.get_by_role("link", name=words).click()

    def box(self, label):
        return self.main.get_by_role("textbox", name=label, exact=True)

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
    expect(tab.main.get_by_test_id("stMetricValue").first).to_have_text(median)
    expect(tab.main.locator("svg.marks").last).to_contain_text(f"Median {median}")
    expect(tab.main.locator("svg.marks").last).not_to_contain_text("…")

    tab.go("Take away")
    summary = pd.read_excel(tab.download("tables (Excel)", tmp_path), "summary", engine="calamine").iloc[0]
    expected = result.change.to_dict() | result.probabilities
    assert summary[list(expected)].to_dict() == pytest.approx(expected, rel=1e-12)
    project = tab.download("Project file", tmp_path)
    assert jara_command("assess", project, "--json").json["change"] == result.change.to_dict()
    assert listening(server) == {"127.0.0.1"}


def test_a_choice_takes_its_reason_with_one_click_and_can_be_taken_back(server, open_tab, depleted):
    tab = open_tab(server.address)
    tab.upload("depleted.csv", depleted)
    tab.type("Generation length (years)", "6")
    tab.follow("Next: see the result")
    tab.sees("Least Concern")
    expect(tab.main.get_by_role("heading", name="Your choice: does a decline continue?")).to_be_in_viewport()
    expect(tab.main.locator("svg.marks").first).to_contain_text("EN if a decline continues")
    tab.click("Choose")
    tab.sees("Nothing has changed yet")
    # The box is not left first.
    tab.box("Your reason").press_sequentially("A new **fishery** opens.")
    tab.click("Choose")
    tab.sees("if the trend continues; LC so far")
    tab.reload()
    tab.sees("The reason that you gave: A new **fishery** opens.")
    expect(tab.sidebar).to_contain_text("Continuing decline: Yes")
    tab.click("Let the counts decide")
    tab.sees("Least Concern")
    expect(tab.box("Your reason")).to_have_value("")
    expect(tab.sidebar).not_to_contain_text("fishery")

    years = tab.sidebar.get_by_role("combobox", name="Years of the trend")
    tab.sidebar.get_by_text("Projection and rules").click()
    years.fill("1975")
    years.press("Enter")
    expect(tab.sidebar).to_contain_text("Years of the trend: 1975")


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
    assert tab.reload() == ["beforeunload"], "the browser asks first, as it does before a tab is closed"
    project = jara.open_project(tab.download("Project file", tmp_path))
    assert project.series.values[0].tolist() == [1200, 333]
    assert project.settings.changed() == {"model": "census", "generation_length": 4}


WORDS = {
    "Scientific name": "Spheniscus demersus",
    "Assessors": "The test's own <b>group</b>",
    "Data sources": "Counts of nests at each colony.",
    "Source of the generation length": "A life table.",
    "Threats": "Too little prey, which continues.",
    "Reasons for the assumptions": "Every colony is counted, and no threat has eased.",
}


@pytest.fixture
def penguins(request):
    """The African Penguin's counts to 2023, or else simulated colonies that decline as steeply."""
    with suppress(pytest.skip.Exception):
        return (request.getfixturevalue("shared") / "data/field/Afr_penguin_2023_JARAinput.csv").read_bytes()
    rows = [
        f"{1984 + n},{9000 * 0.93**n + n % 3 * 40:.0f},{4000 * 0.94**n + n % 4 * 9:.0f}" for n in range(40)
    ]
    return "\n".join(["Year,Simulated north,Simulated south", *rows]).encode()


def test_from_a_spreadsheet_to_a_word_report_with_a_reload_and_a_second_visitor(
    server, open_tab, penguins, tmp_path
):
    """The actions are numbered. Typing and the reloads are not counted."""
    tab = open_tab(server.address)
    tab.upload("penguins.csv", penguins)  # 1 and 2
    tab.main.get_by_role("button", name="Choose").nth(1).click()  # 3
    tab.sees("Your choice: generation length")
    tab.type("Generation length (years)", "10")
    tab.follow("Next: see the result")  # 4
    tab.sees("Critically Endangered")
    tab.follow("Next: check the criteria")  # 5
    expect(tab.main.get_by_role("heading", level=1, name="Criteria")).to_be_in_viewport()
    tab.main.get_by_text("(b) An index of abundance").click()  # 6
    tab.sees(re.compile(r"CR A[\db+]*4b"))
    tab.follow("Next: write the report")  # 7
    tab.sees("Still to be supplied")
    *early, last = WORDS
    for label in early:
        tab.box(label).fill(WORDS[label])
    tab.reload()
    for label in early:
        expect(tab.box(label)).to_have_value(WORDS[label])

    # Another browser, and another tab of this one, are both given the address that this tab shows.
    other, beside = open_tab(server.address).page, tab.context.new_page()
    for page in (other, beside):
        page.goto(tab.page.url)
        expect(page.get_by_test_id("stSidebar")).to_contain_text("Simulated seabird")
        expect(page.get_by_role("textbox", name="Threats", exact=True)).to_have_value("")
        assert "penguins" not in page.content()
        page.close()

    # The box is not left first, and the button is clicked only once.
    tab.box(last).fill(WORDS[last])
    tab.click("Make the report")  # 8
    tab.main.get_by_text("Making the report").wait_for()
    tab.page.reload()
    report = docx.Document(tab.download("Word", tmp_path))  # 9
    cells = [cell.text for table in report.tables for row in table.rows for cell in row.cells]
    text = "\n".join([*(paragraph.text for paragraph in report.paragraphs), *cells])
    assert "Critically Endangered" in text and re.search(r"CR A[\db+]*4b", text)
    assert [words for words in WORDS.values() if words not in text] == []
    assert not re.search(r"\[[A-Za-z][^\]]*\]|(?i:to be supplied|a draft|incomplete)", text)
    preview = tab.main.frame_locator("iframe")
    # A link of the contents stays within the report.
    preview.locator("main a[href^='#']").last.click()
    expect(preview.get_by_role("heading", level=1).first).not_to_be_in_viewport()
    expect(preview.locator("body")).to_contain_text(WORDS["Assessors"])
    assert tab.download("PDF", tmp_path).read_bytes().startswith(b"%PDF")

    ticket = tab.page.evaluate("sessionStorage.jara")
    tab.go("Help")
    tab.click("Clear my work")
    tab.page.get_by_role("button", name="Clear it all").locator("visible=true").click()
    expect(tab.sidebar).to_contain_text("Simulated seabird")
    tab.settle()
    # Even the ticket from before now brings nothing back.
    tab.page.evaluate("ticket => { sessionStorage.jara = ticket; window.onbeforeunload = null }", ticket)
    tab.page.reload()
    tab.sees("no longer kept")
    assert "penguins" not in tab.page.content()


def test_two_regions_are_combined_and_outlast_a_reload(server, open_tab, messy, tmp_path, jara_command):
    tab = open_tab(server.address)
    tab.upload("comptages.csv", messy)
    tab.answer()
    tab.go("Regions")
    tab.click("Assess these groups as regions")
    tab.sees("Next: see the result for the whole")
    grid = tab.main.get_by_test_id("stDataFrame").first
    grid.dblclick(position={"x": 0.35 * grid.bounding_box()["width"], "y": 52})
    tab.page.locator(".gdg-input").fill("3")
    tab.page.keyboard.press("Enter")
    tab.sees("The tables have changed")
    tab.click("Combine these regions")
    expect(tab.sidebar).to_contain_text("The regions differ in: Generation length")
    tab.settle()
    tab.follow("Next: see the result for the whole")
    tab.sees("Next: check the criteria")
    tab.reload()
    tab.go("Take away")
    whole = jara_command("assess", tab.download("Project file", tmp_path), "--json").json
    assert [part["generation_length"] for part in whole["parts"]] == [3, 4]
    tab.go("Criteria")
    expect(tab.main).to_contain_text(whole["listing"]["headline"])


def test_two_files_are_dropped_together_and_a_bad_cell_is_mended(server, open_tab, tmp_path):
    tab = open_tab(server.address)
    tab.go("Data")
    tables = {"index_se.csv": "0.1,0.2,0.1,0.3", "index.csv": "90,8O,85,70"}
    files = [
        {
            "name": name,
            "mimeType": "text/csv",
            "buffer": "\n".join(
                ["year,A", *map("{},{}".format, range(2001, 2005), cells.split(","))]
            ).encode(),
        }
        for name, cells in tables.items()
    ]
    tab.main.locator("input[type=file]").first.set_input_files(files)
    tab.sees("Use these corrections")
    grid = tab.main.get_by_test_id("stDataFrame").first
    grid.scroll_into_view_if_needed()
    grid.dblclick(position={"x": 200, "y": 52})
    tab.page.locator(".gdg-input").fill("80")
    tab.click("Use these corrections")
    tab.sees("B3 from '8O' to '80'")
    tab.go("Take away")
    series = jara.open_project(tab.download("Project file", tmp_path)).series
    assert (series.values[1, 0], series.se[1, 0]) == (80, 0.2)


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
              return figures.length == 2 && figures.every(figure => figure.getAttribute('width') < 380) }"""
        )
        assert "#F1F3F5" in tab.main.locator("svg.marks").first.inner_html()
        assert listening(server) == {"127.0.0.1"}


def test_a_port_in_use_is_refused_in_words(server, jara_command):
    outcome = jara_command("app", "--no-browser", "--port", urlsplit(server.address).port)
    assert outcome.status == 2 and "already running" in " ".join(outcome.err.split())


def test_a_species_opens_from_the_sorted_table_of_a_batch(server, open_tab):
    tab = open_tab(server.address)
    rates = {"Simulated ant": 1.02, "Simulated zebra": 0.9}
    rows = [f"{name},{2000 + n},{round(5000 * rate**n)}" for name, rate in rates.items() for n in range(15)]
    tab.go("Many species")
    file = {
        "name": "many.csv",
        "mimeType": "text/csv",
        "buffer": "\n".join(["species,year,count", *rows]).encode(),
    }
    tab.main.locator("input[type=file]").first.set_input_files(file)
    tab.sees("Give one generation length")
    box = tab.main.get_by_role("spinbutton", name="Generation length (years)", exact=True)
    box.fill("3")
    box.press("Enter")
    tab.click("Assess all the species")
    tab.sees("Click a heading to sort")
    grid = tab.main.get_by_test_id("stDataFrame").last
    grid.scroll_into_view_if_needed()
    # The grid is drawn on a canvas. Two clicks sort the names backwards, and the third opens the first row.
    for x, y in ((100, 18), (100, 18), (35, 53)):
        grid.hover(position={"x": x, "y": y})
        grid.click(position={"x": x, "y": y}, delay=50)
        tab.page.wait_for_timeout(700)
    tab.sees("Listing in 2014")
    expect(tab.main.get_by_role("heading", level=1)).to_contain_text("Simulated zebra")
    expect(tab.main).to_contain_text("EN A2+3+4")
